"""Many lists of indices in two arrays."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Integers


class Lists(NamedTuple):
    """List i is ``items[starts[i] : starts[i + 1]]``."""

    starts: Integers
    items: Integers

    def of(self, i: int) -> Integers:
        return self.items[self.starts[i] : self.starts[i + 1]]

    def owners(self) -> Integers:
        """The list that each item is in."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def lists_of(owners: Integers, items: Integers, count: int) -> Lists:
    """Each owner's items, in their order."""
    starts = np.cumsum(np.append(0, np.bincount(owners, minlength=count)), dtype=np.int64)
    return Lists(starts, items[np.argsort(owners, kind="stable")].astype(np.int64))
