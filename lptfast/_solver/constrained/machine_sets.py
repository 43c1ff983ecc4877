"""The sets of machines that `allowed` names, in no more memory than it takes to list them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._model.setups import distinct_pairs
from lptfast._solver.constrained.lists import Lists, lists_of

_CELLS_AN_ITEM = 8  # of the table, that take the memory of one item of a list


class MachineSets(NamedTuple):
    """The first sets are the rows of a table, and the others are sorted lists."""

    table: NDArray[np.bool_]  # some rows x machines
    lists: Lists

    def sizes(self) -> Integers:
        return np.append(np.count_nonzero(self.table, axis=1), np.diff(self.lists.starts))

    def have(self, sets: Integers, machines: Integers) -> NDArray[np.bool_]:
        """Whether each set has the machine beside it."""
        rows, m = self.table.shape
        found, listed = np.empty(len(sets), bool), sets >= rows
        found[~listed] = self.table[sets[~listed], machines[~listed]]
        pairs = np.append(self.lists.owners() * m + self.lists.items, np.iinfo(np.int64).max)
        wanted = (sets[listed] - rows) * m + machines[listed]
        found[listed] = pairs[np.searchsorted(pairs, wanted)] == wanted
        return found

    def row(self, i: int) -> NDArray[np.bool_]:
        """One set, as a flag for each machine."""
        rows, m = self.table.shape
        if i < rows:
            return self.table[i]  # type: ignore[no-any-return]
        flags = np.zeros(m, bool)
        flags[self.lists.of(i - rows)] = True
        return flags


def machine_sets(
    owners: Integers, machines: Integers, count: int, m: int
) -> tuple[MachineSets, Integers]:
    """From pairs of a set and a machine. Also each set's new number, or -1 if it has them all."""
    owners, machines = distinct_pairs(owners, machines, m)
    sizes = np.bincount(owners, minlength=count)
    short = sizes * _CELLS_AN_ITEM < m
    long = ~short & (sizes < m)
    numbers, rows = np.full(count, -1, np.int64), np.count_nonzero(long)
    numbers[long], numbers[short] = np.arange(rows), rows + np.arange(np.count_nonzero(short))
    table, in_table, listed = np.zeros((rows, m), bool), long[owners], short[owners]
    table[numbers[owners[in_table]], machines[in_table]] = True
    lists = lists_of(numbers[owners[listed]] - rows, machines[listed], int(short.sum()))
    return MachineSets(table, lists), numbers
