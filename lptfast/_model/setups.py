"""Set-ups: sizes that a machine pays once, just before the first of their jobs that it runs."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.outcome import Outcome


class Paid(NamedTuple):
    """Each time that a machine pays one, by machine and then in running order."""

    setups: Integers
    jobs: Integers  # that it comes before
    sizes: Floats


class Setups(NamedTuple):
    """Job ``jobs[i]`` needs set-up ``owners[i]``. The pairs are distinct, and sorted."""

    labels: tuple[Hashable, ...]
    sizes: Floats
    owners: Integers
    jobs: Integers

    def paid(self, sizes: Floats, assignment: Integers) -> Paid:
        """Where each machine runs its jobs, of these sizes, largest first."""
        n, order = len(sizes), np.argsort(-sizes, kind="stable")
        order = order[np.argsort(assignment[order], kind="stable")]
        turns = np.empty(n, np.int64)
        turns[order] = np.arange(n)
        owners, turns = distinct_pairs(self.owners, turns[self.jobs], n)
        first = (np.diff(owners, prepend=-1) != 0) | (
            np.diff(assignment[order[turns]], prepend=-1) != 0
        )
        running = np.argsort(turns[first], kind="stable")
        setups = owners[first][running]
        return Paid(setups, order[turns[first][running]], self.sizes[setups])

    def before_each(self, sizes: Floats, assignment: Integers) -> Floats:
        """The total size that is paid just before each job."""
        paid = self.paid(sizes, assignment)
        return np.bincount(paid.jobs, paid.sizes, len(sizes)).astype(float)

    def timed(self, outcome: Outcome) -> list[tuple[Hashable, int, float, float]]:
        """For each that is paid: its label, the machine, and when it starts and ends."""
        (sizes, _, fleet), (order, offsets, starts, ends) = outcome.problem, outcome.timeline
        setups, jobs, paid = self.paid(sizes, outcome.assignment)
        speeds, _, loads, _ = fleet.filled()
        machines, used = outcome.assignment[jobs], np.diff(offsets) > 0
        ready = np.empty(len(sizes))  # when the machine is done with what comes before each job
        ready[order] = np.roll(ends[order], 1)
        ready[order[offsets[:-1][used]]] = (loads / speeds)[used]
        is_last, times = (
            (np.diff(jobs, append=-1) != 0).tolist(),
            (paid / speeds[machines]).tolist(),
        )
        found = []
        for i, job in enumerate(jobs.tolist()):
            start = float(ready[job])
            ready[job] = starts[job] if is_last[i] else min(start + times[i], starts[job])
            found.append((self.labels[setups[i]], int(machines[i]), start, float(ready[job])))
        return found


def distinct_pairs(owners: Integers, items: Integers, count: int) -> tuple[Integers, Integers]:
    """Each pair once, in order. The items are below `count`."""
    pairs = np.sort(owners * count + items)
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
