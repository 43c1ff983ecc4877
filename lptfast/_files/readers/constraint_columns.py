"""The columns that flags name for placement constraints, and the fleet's limits for them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lptfast._files.cells.headers import says, words
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.values import is_number
from lptfast._files.columns.amounts import in_unit, read_amount_of
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.readers.fleet import Kinds
from lptfast._files.readers.job_table import jobs_and_rows
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import AMOUNT, FLEET_REQUIREMENTS
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast._model.units import UNITS

_NOTHING = {"", "-", "none", "n/a", "null", "nan"}
_ANY = {*_NOTHING - {"none"}, "any", "all", "*"}
_AROUND_A_LIMIT = {"max", "maximum", "limit", "capacity", "total", "available", "needed", "peak"}


class ConstraintFlags(NamedTuple):
    """Each names a column, except that a limit may also be an amount."""

    together: str | None = None
    apart: str | None = None
    allowed: str | None = None
    move_costs: str | None = None
    needs: Sequence[str] = ()
    limits: Sequence[str] = ()


class ConstrainedJobs:
    """A table of jobs with columns for constraints."""

    def __init__(self, table: Table, flags: ConstraintFlags) -> None:
        if flags.limits and len(flags.limits) != len(flags.needs):
            raise ValueError("give one --limits for each --needs, in the same order")
        self.table, self.flags = table, flags
        named = zip(flags._fields, flags[:4], strict=False)
        self.columns = {
            flag: _column(table, name, flag) for flag, name in named if name is not None
        }
        self.resources = [_column(table, name, "needs") for name in flags.needs]
        taken = [*self.columns.values(), *self.resources]
        amounts = [*self.resources, self.columns.get("move_costs")]
        if set(filter(table.is_numeric, table.columns)) <= set(taken):  # so they are the sizes too
            taken = [column for column in taken if column not in amounts]
        taken = [column for column in taken if words(table.header[column]) != ["name"]]
        self.jobs: Jobs
        self.jobs, self.rows = jobs_and_rows(table, taken)
        self.needs = [self._numbers(column, 0.0) for column in self.resources]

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
                cells = [cell.strip() for cell in self.table.names(column)]
                labels = [None if cell.lower() in _NOTHING else cell for cell in cells]
                found[flag] = np.array(labels, object)[self.rows]
        if self.needs:
            found["needs"] = np.column_stack([column.values for column in self.needs])
        return found

    def limit_columns(self, fleet: Table | None) -> list[int | None]:
        """For each resource, the fleet's column; or None where the flag gives an amount."""
        found: list[int | None] = []
        for i, column in enumerate(self.resources):
            given = self.flags.limits[i] if self.flags.limits else None
            if given is not None and (fleet is None or is_number(given)):
                found.append(None)
            elif fleet is None:
                raise ValueError(
                    "--needs requires --limits: an amount such as 16GB, or a column of the fleet"
                )
            elif given is not None:
                found.append(_column(fleet, given, "limits"))
            else:
                found.append(
                    _matching_column(fleet, self.table.header[column], self.flags.needs[i])
                )
        return found

    def limits(self, machines: int, fleet: Table | None, kinds: Kinds | None) -> Floats:
        """Machines x resources, in the units of the needs."""
        found, source = [], self.table.source
        for i, column in enumerate(self.limit_columns(fleet)):
            unit, whose = self.needs[i].unit, f"the needs in {self.table.title(self.resources[i])}"
            if column is None or fleet is None or kinds is None:
                amount = read_amount_of(self.flags.limits[i], "--limits", unit)
                found.append(
                    np.repeat(in_unit(amount, unit, "--limits", whose, source.note), machines)
                )
            else:
                read = read_column(fleet, column, FLEET_REQUIREMENTS["max_size"], np.inf)
                what = f"the fleet's {fleet.title(column)}"
                if read.unit is None and unit is not None:
                    source.note(f"{what} has no unit, so it is assumed to be in {unit.symbol}")
                found.append(np.repeat(in_unit(read, unit, what, whose, source.note), kinds.counts))
        return np.column_stack(found)

    def _numbers(self, column: int, blank: float | None) -> Column:
        table = replace(self.table, source=replace(self.table.source, unit=None))  # of the sizes
        values, unit = read_column(table, column, AMOUNT, blank)
        return Column(values[self.rows], unit)


def _gist(header: str) -> list[str]:
    return [word for word in words(header) if word not in UNITS and word not in _AROUND_A_LIMIT]


def _column(table: Table, name: str, flag: str) -> int:
    """As for --size-column; or the header without its unit."""
    bare = [[word for word in words(header) if word not in UNITS] for header in table.header]
    alike = [column for column in table.columns if bare[column] == words(name) != []]
    if len(alike) == 1 and not table.called(name):
        return alike[0]
    return table.the_one_called(name, flag)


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
    cells, rows = table.names(column), {}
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
