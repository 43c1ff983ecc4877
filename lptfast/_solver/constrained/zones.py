"""Zones: sets of machines, such as racks, of which each takes only one job of a label."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.constrained.lists import Lists, lists_of


class Zones(NamedTuple):
    """Numbered from 0. Every machine is in one, and some zone has more than one machine."""

    of_machines: Integers
    machines: Lists  # of each zone

    @property
    def number(self) -> int:
        return len(self.machines.starts) - 1

    def totals(self, amounts: Floats) -> Floats:
        """From an amount for each machine to one for each zone."""
        return np.bincount(self.of_machines, amounts).astype(float)

    def mean_finishes(self, finishes: Floats, speeds: Floats) -> Floats:
        """When each zone would finish, if its machines all did at once."""
        return self.totals(finishes * speeds) / self.totals(speeds)

    def in_order(self, keys: Floats) -> Integers:
        """The machines, zone by zone, by the zones' rising keys."""
        return np.lexsort((self.of_machines, keys[self.of_machines]))

    def reached(self, order: Integers) -> Integers:
        """For each p from 0, the number of zones that the first p machines in this order are in."""
        firsts = np.unique(self.of_machines[order], return_index=True)[1]
        return np.cumsum(np.bincount(firsts + 1, minlength=len(order) + 1), dtype=np.int64)


def numbered(labels: Integers) -> Integers:
    """Each machine's zone, numbered without gaps. One with the label -1 gets a zone of its own."""
    own = np.where(labels < 0, labels.max() + 1 + np.arange(len(labels)), labels)
    return (np.cumsum(np.bincount(own) > 0, dtype=np.int64) - 1)[own]


def make_zones(labels: Integers) -> Zones | None:
    """None if no two machines share one."""
    of_machines, m = numbered(labels), len(labels)
    number = int(of_machines.max()) + 1
    return Zones(of_machines, lists_of(of_machines, np.arange(m), number)) if number < m else None


def zone_kinds(zones: Integers) -> Integers:
    """Equal for machines that can change places: in one zone, or each alone in its own."""
    return np.where(np.bincount(zones)[zones] > 1, zones, -1)
