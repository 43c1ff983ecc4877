"""The columns that flags name for placement constraints, and the fleet's limits for them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lptfast._files.cells.header_units import gist, telling
from lptfast._files.cells.headers import says, words
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.spellings import composed
from lptfast._files.cells.values import read_either
from lptfast._files.columns.amounts import dimensions_of, in_unit_of, read_amount
from lptfast._files.columns.number_column import Column, read_other
from lptfast._files.readers.fleet import Kinds
from lptfast._files.readers.job_table import jobs_and_rows
from lptfast._files.readers.label_columns import NOTHING, read_labels
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import AMOUNT, FLEET_REQUIREMENTS
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show

_MOST_IN_SETS = 5_000_000  # jobs times the sets that stand for pairs of them
_ANY = {*NOTHING - {"none"}, "any", "all", "*"}
_AROUND_A_LIMIT = {"max", "maximum", "limit", "capacity", "total", "available", "needed", "peak"}


class ConstraintFlags(NamedTuple):
    """Each names a column, except that a limit may also be an amount."""

    together: str | None = None
    allowed: str | None = None
    move_costs: str | None = None
    apart: Sequence[str] | None = None
    needs: Sequence[str] = ()
    limits: Sequence[str] = ()


class ConstrainedJobs:
    """A table of jobs with columns for constraints."""

    def __init__(self, table: Table, flags: ConstraintFlags) -> None:
        if flags.limits and len(flags.limits) != len(flags.needs):
            raise ValueError("give one --limits for each --needs, in the same order")
        self.table, self.flags = table, flags
        named = zip(flags._fields, flags[:3], strict=False)
        self.columns = {
            flag: table.the_one_called(name, flag) for flag, name in named if name is not None
        }
        self.resources = [table.the_one_called(name, "needs") for name in flags.needs]
        self.apart = [c for name in flags.apart or () for c in _several(table, name, "apart")]
        taken = [*self.columns.values(), *self.apart, *self.resources]
        amounts = [*self.resources, self.columns.get("move_costs")]
        if set(filter(table.is_numeric, table.columns)) <= set(taken):  # so they are the sizes too
            taken = [column for column in taken if column not in amounts]
        taken = [column for column in taken if words(table.header[column]) != ["name"]]
        self.jobs: Jobs
        self.jobs, self.rows = jobs_and_rows(table, taken, self.apart)
        expected = [dimensions_of(limit) for limit in flags.limits] or [()] * len(flags.needs)
        self.needs = list(map(self._numbers, self.resources, [0.0] * len(expected), expected))
        self.resource_names = list(flags.needs)
        # Jobs that labels cannot keep apart each need all of a resource that is made for them.
        self._sets: list[Floats] = []

    def arguments(
        self, machines: int, names: Sequence[str] | None, kinds: Kinds | None
    ) -> dict[str, Any]:
        """For `solve` or `rebalance`, but for the limits."""
        found: dict[str, Any] = {}
        for flag, column in self.columns.items():
            if flag == "move_costs":
                found[flag] = self._numbers(column, None).values
            elif flag == "allowed":
                found[flag] = _allowed(self.table, column, machines, names, kinds)[self.rows]
            else:
                found[flag] = self._labels(column, flag)
        if self.apart:
            found["apart"] = self._apart_labels()
        if self.needs or self._sets:
            found["needs"] = np.column_stack([*(need.values for need in self.needs), *self._sets])
        return found

    def _apart_labels(self) -> Any:
        """With several columns, jobs are kept apart if they agree in all."""
        table = self.table
        if len(self.apart) == 1:
            return self._labels(self.apart[0], "apart")
        if len(self.flags.apart or ()) > 1:
            table.source.note(
                f"jobs are kept apart if they agree in all of {table.titles(self.apart)}"
            )
        columns = (read_labels(table, column, "apart", None).labels for column in self.apart)
        labels = (label if any(label) else None for label in zip(*columns, strict=True))
        return np.fromiter(labels, object, table.n_rows)[self.rows]

    def _labels(self, column: int, flag: str) -> Any:
        table, names = self.table, self.jobs.names
        if names is not None and not isinstance(self.rows, slice):  # some rows are repeated
            by_row = dict(zip(self.rows.tolist(), names, strict=True))
            names = tuple(by_row.get(row, "") for row in range(table.n_rows))
        labels, sets = read_labels(table, column, flag, names)
        table.source.check_count(len(sets) * len(self.jobs), "jobs times pairs", _MOST_IN_SETS)
        for rows in sets:
            self._sets.append(np.isin(np.arange(table.n_rows), rows)[self.rows].astype(float))
            self.resource_names.append(
                f"the place of {' or '.join(show(names[r]) for r in rows)}" if names else ""
            )
        return np.array(labels, object)[self.rows]

    def limit_columns(self, fleet: Table | None) -> list[int | None]:
        """For each resource, the fleet's column; or None where the flag gives an amount."""
        found: list[int | None] = []
        for i, column in enumerate(self.resources):
            given = self.flags.limits[i] if self.flags.limits else None
            if given is not None and (fleet is None or read_either(given, lenient=True)):
                found.append(None)
            elif fleet is None:
                raise ValueError(
                    "--needs requires --limits: an amount such as 16GB, or a column of the fleet"
                )
            elif given is not None:
                found.append(fleet.the_one_called(given, "limits"))
            else:
                found.append(
                    _matching_column(fleet, self.table.header[column], self.flags.needs[i])
                )
        return found

    def limits(self, machines: int, fleet: Table | None, kinds: Kinds | None) -> Floats:
        """Machines x resources, in the units of the needs."""
        found, source = [], self.table.source
        for i, column in enumerate(self.limit_columns(fleet)):
            need, whose = self.needs[i], f"the needs in {self.table.title(self.resources[i])}"
            counts: Any = machines
            if column is None or fleet is None or kinds is None:
                what, hints = "--limits", telling(self.table.header[self.resources[i]])
                read = read_amount(
                    self.flags.limits[i], what, source, source.note, need.unit, hints
                )
            else:
                what, counts = f"the fleet's {fleet.title(column)}", kinds.counts
                hints = [need.unit.dimension] if need.unit else []
                read = read_other(fleet, column, FLEET_REQUIREMENTS["max_size"], np.inf, hints)
            limits = in_unit_of(read, need, what, whose, source, source.note).values
            found.append(np.repeat(limits, counts))
        return np.column_stack([*found, *[np.ones(machines)] * len(self._sets)])

    def _numbers(self, column: int, blank: float | None, expected: Sequence[str] = ()) -> Column:
        values, unit = read_other(self.table, column, AMOUNT, blank, expected)
        return Column(values[self.rows], unit)


def _several(table: Table, name: str, flag: str) -> list[int]:
    """One column, or several that commas or plus signs separate."""
    exact = name.strip().casefold() in map(str.casefold, table.header)
    return [
        table.the_one_called(part, flag) for part in ([name] if exact else re.split("[,+]", name))
    ]


def _gist(header: str) -> list[str]:
    return [word for word in gist(header) if word not in _AROUND_A_LIMIT]


def _matching_column(fleet: Table, header: str, name: str) -> int:
    found = [c for c in fleet.columns if _gist(fleet.header[c]) == _gist(header) != []]
    found = found or [
        c for c in fleet.columns if fleet.header[c].casefold() == header.casefold() != ""
    ]
    found = found or (fleet.having("memory") if says(header, "memory") else [])
    if len(found) != 1:
        raise fleet.source.error(
            f"{len(found) or 'none'} of {fleet.titles(fleet.columns)} could be the limits for "
            f"--needs {name}: give --limits a column or an amount"
        )
    return found[0]


def _allowed(
    table: Table, column: int, machines: int, names: Sequence[str] | None, kinds: Kinds | None
) -> Any:
    """Rows x machines. A cell lists machines or kinds of them, by name or else by index."""
    called: dict[str, list[int]] = defaultdict(list)
    for j, name in enumerate(names or map(str, range(machines))):
        called[name].append(j)
    if kinds is not None and kinds.names is not None:
        called |= {kind: [] for kind in kinds.names if kind not in called}  # perhaps a count of 0
        for j, kind in enumerate(np.repeat(np.array(kinds.names, object), kinds.counts)):
            called[kind].append(j)
    called = {name.casefold(): found for name, found in called.items()} | called
    called = {composed(name): found for name, found in called.items()}
    cells, rows = list(map(composed, table.names(column))), {}
    table.source.check_count(len(cells) * machines, "pairs of a job and a machine", 10**9)
    for row, cell in enumerate(cells):
        if cell not in rows:
            rows[cell] = np.full(machines, cell not in called and cell.strip().lower() in _ANY)
            for name in [] if rows[cell].all() else _listed(cell, called):
                if name not in called and name.casefold() not in called:
                    known = "those of the fleet" if names else f"the numbers 0 to {machines - 1}"
                    which = f"has {show(name)}, which " * (name != cell)
                    raise table.fault(
                        row, column, f"{which}is not a machine: the machines are {known}"
                    )
                rows[cell][called.get(name, called.get(name.casefold()))] = True
    return np.array([rows[cell] for cell in cells], bool).reshape(len(cells), machines)


def _listed(cell: str, called: dict[str, list[int]]) -> list[str]:
    """The machines' names in a cell, in any case. It may be a list as JSON or Python writes it."""
    if cell.casefold() in called:
        return [cell]
    listed = cell.strip().strip("[]")
    names = split_names(listed, lambda name: name.casefold() in called, padding=" \"'")
    return [name if name in called else name.removesuffix(".0") for name in names]
