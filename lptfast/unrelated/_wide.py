"""A table with a row for each job and a column for each machine, or the other way round."""

import re

import numpy as np

from lptfast._files.cells.header_units import telling
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.unit_words import dimensions, has_days
from lptfast._files.columns.amounts import misfit
from lptfast._files.columns.column_units import converted
from lptfast._files.columns.number_column import Column
from lptfast._files.columns.quantities import (
    apply_quantity,
    quantity_columns,
    settle_quantity,
)
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.columns.sizes import Sizes
from lptfast._files.columns.unit_column import take_shown_units
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.units import TIME, Unit
from lptfast.unrelated._cells import clear_impossible, holds_a_time, holds_times, read_times
from lptfast.unrelated._headers import (
    heading,
    headings,
    heads_jobs,
    heads_times,
    is_property,
    is_rate,
    refuse_rates,
    unit_of_all,
)

Names = tuple[str, ...] | None


def read_wide(
    table: Table, wanted: str | None, named: int | None = None
) -> tuple[Floats, Names, Names, Unit | None]:
    """The times, the names of the rows and of the columns, and the unit.

    `named` is the column of the rows' names, where those are the machines.
    """
    source = table.source
    if source.size_column is not None:
        raise source.error(
            f"{source.option('size_column')} needs rows of job, machine and time: give "
            f"{source.option('machine_column')} too, or {source.option('machines')} instead"
        )
    quantities = [c for c in quantity_columns(table) if not re.search(r"\d", table.header[c])]
    of_jobs = named is not None
    taken = [table.chosen("name_column"), named, *quantities]
    columns = _listed(table, wanted) if wanted is not None else _timed(table, taken, of_jobs)
    _refuse_short_rows(table, columns[-1])
    refuse_rates(table, columns)
    if of_jobs:
        quantities = []
    elif heads_jobs(table.header[0]) and columns[0] and source.name_column is None:
        named = name_column(table, [*columns, *quantities]) if table.is_numeric(0) else 0
    else:
        named = name_column(table, [*columns, *quantities])
    if named is None and columns[0] and 0 not in quantities:
        named = 0
    _drop_margin(table, named, columns)
    names, common = {}, unit_of_all(table, named)
    for column, (names[column], own) in headings(table, columns).items():
        clear_impossible(table, column)
        take_shown_units(table, column)
        if (own and not is_rate(table.header[column])) or not source.unit:
            table.units[column] = own or table.units.get(column) or common
    cells, unit = _in_one_unit(table, columns, [read_times(table, c) for c in columns])
    if wanted is None and (kept := _without_extremes(table, columns, cells)) != columns:
        cells, columns = cells[:, [columns.index(column) for column in kept]], kept
    if wanted is None and not of_jobs:
        _doubt_last_column(table, columns, cells)
    jobs, title = None if named is None else table.names(named), table.titles(columns)
    sizes = Sizes(Column(np.ones(table.n_rows), unit), columns, "")
    quantity = settle_quantity(table, sizes, quantities, [], named is not None)
    if quantity is not None:
        (factors, _), rows, how = apply_quantity(table, sizes.column, quantity)
        cells, title = cells[rows], title + how
        np.multiply(cells, factors[:, None], out=cells, where=np.isfinite(cells))
        jobs = jobs and tuple(np.array(jobs, object)[rows])
    table.account_for(title, [*columns, named, quantity])
    machines = tuple(names[column] for column in columns)
    return np.ascontiguousarray(cells), jobs, machines if all(machines) else None, unit


def _listed(table: Table, wanted: str) -> list[int]:
    """The columns that the option `machines` names."""
    source = table.source
    if wanted.strip().isdecimal() and wanted.strip() not in table.header:
        raise source.error(f"{source.option('machines')} takes names or columns, not their number")
    by_name = {heading(cell).name.casefold(): c for c, cell in enumerate(table.header) if cell}

    def known(name: str) -> bool:
        return name.casefold() in by_name or bool(table.called(name))

    listed = split_names(wanted, known, split_words=lambda text: [text]) or [wanted]
    found = (
        by_name[name.casefold()] if name not in table.header and name.casefold() in by_name
        else table.the_one_called(name, "machines")
        for name in listed
    )  # fmt: skip
    return sorted(set(found))


def _refuse_short_rows(table: Table, last: int) -> None:
    """Where spaces separate the cells, an empty one would shift those after it."""
    merged = len(table.header) == 2 and "  " in table.header[0]  # read as a name and a number
    if merged or (table.delimiter == " " and "" in table.data[last]):
        raise table.source.error("a time is missing, and spaces do not show which: write - for it")


def _timed(table: Table, taken: list[int | None], of_jobs: bool) -> list[int]:
    """The columns of times that are about nothing else."""
    source, header = table.source, table.header
    if any(header):
        free = [c for c in table.columns if header[c] and not is_property(table, c, of_jobs)]
    else:
        free = [c for c in table.columns if table.sample(c) and (c or not _numbers_rows(table))]
    free = [column for column in free if column not in taken]
    found = [column for column in free if holds_times(table, column)]
    if found:  # among machines, a column with some times and much else gets an error of its own
        first, sure = max(found[0] - 1, 1), set(found)
        names = next((c for c in table.columns if c not in sure and not holds_times(table, c)), -1)
        found = [
            c for c in free if c in sure or (c >= first and c != names and holds_a_time(table, c))
        ]
    units = headings(table, found)
    timed = [c for c in found if _may_be_time(table, c, units[c].unit) and not is_rate(header[c])]
    found = timed or found
    named = [c for c in found if not (heads_times(header[c]) and telling(header[c]))]
    if len(named) > 1 and not of_jobs:
        found = named  # without a Duration beside them
    if not found:
        raise source.error(
            f"none of {table.titles(table.columns)} looks like a machine's times: list the columns "
            f"with {source.option('machines')}"
        )
    if len(found) == 1 and heads_times(header[found[0]]):
        raise source.error(
            f"it has one time for each job, in {table.title(found[0])}: use lptfast schedule, or "
            f"give {source.option('machine_column')} if a column names the machines"
        )
    return found


def _numbers_rows(table: Table) -> bool:
    """Whether the first column of a text without a header counts from 0 or 1."""
    if table.place_word == "index" or len(table.header) < 2 or table.n_rows < 4:
        return False
    first = int(table.data[0][0].strip() != "0")
    return all(cell.strip() == str(row) for row, cell in enumerate(table.data[0], first))


def _may_be_time(table: Table, column: int, written: str) -> bool:
    """By the units in its cells, or else by that in its header."""
    bare = table.copy()
    bare.header = [""] * len(table.header)
    allowed = dimensions_in(bare, column) or (dimensions(written) if written else ())
    return TIME in (allowed or [TIME])


def _drop_margin(table: Table, named: int | None, columns: list[int]) -> None:
    """A pivot table's last row is labelled as its last column is, as with "All"."""
    last, source = table.columns[-1], table.source
    if named is None or last in (named, *columns) or table.n_rows < 2 or source.total_row == "keep":
        return
    if table.data[named][-1].strip() == table.header[last] != "" and table.is_numeric(last):
        advice = f"{source.option('total_row', 'keep')} keeps it"
        table.leave_out([table.n_rows - 1], "the margin of a pivot table", advice)


def _in_one_unit(
    table: Table, columns: list[int], read: list[Column]
) -> tuple[Floats, Unit | None]:
    """In the smallest of the columns' units."""
    source, cells = table.source, np.empty((table.n_rows, len(columns)))
    units = {own: column for column, (_, own) in zip(columns, read, strict=True) if own}
    unit = min(units, default=None)
    for j, (column, (values, own)) in enumerate(zip(columns, read, strict=True)):
        if unit is not None and own is None and (np.isfinite(values) & (values != 0)).any():
            advice = (
                source.option("unit", "s", "min", "h")
                if unit.base == TIME
                else source.option("unit")
            )
            measured = [c for c, (_, has) in zip(columns, read, strict=True) if has]
            if len(measured) > 1:
                listed = ",".join(str(c + 1) for c in measured)
                advice = f"{source.option('machines', listed)} if it is no machine, or {advice}"
            raise source.error(
                f"it has no unit, but {table.title(units[unit])} has one: give {advice}",
                table.title(column),
            )
        if unit is not None and own is not None and own.dimension != unit.dimension:
            raise source.error(misfit(own, unit, table.title(column), "other times"))
        cells[:, j] = converted(values, own, unit) if unit and own and own != unit else values
    if unit is not None and len(units) > 1:
        days = f", {source.about_days()}" * (source.day is None and any(map(has_days, units)))
        source.note(f"the machines' units differ, so all times are read in {unit.symbol}{days}")
    return cells, unit


def _doubt_last_column(table: Table, columns: list[int], cells: Floats) -> None:
    """Whatever its header, it may be the sum or the mean of the others."""
    if min(cells.shape) < 3 or not re.fullmatch(r"\D{3,}", table.header[columns[-1]]):
        return
    others, last = cells[:200, :-1], cells[:200, -1]
    if (others == last[:, None]).all():
        return
    given = np.isfinite(others)
    with np.errstate(all="ignore"):
        totals = others.sum(axis=1, where=given)
        for what, values in ("sum", totals), ("mean", totals / given.sum(axis=1)):
            if np.allclose(last, values, 1e-6, 0):
                lists = (",".join(str(c + 1) for c in some) for some in (columns[:-1], columns))
                raise table.source.error(
                    f"it is the {what} of the other machines' times, and may not be a machine: "
                    f"give {table.source.option('machines', *lists)}",
                    table.title(columns[-1]),
                )


def _without_extremes(table: Table, columns: list[int], cells: Floats) -> list[int]:
    """Max and Min are people, unless they hold each job's longest and shortest time."""
    names = [heading(table.header[column]).name.lower() for column in columns]
    others = cells[:, [name not in ("max", "min") for name in names]]
    if not 1 < others.shape[1] < len(columns):
        return columns
    extremes = {
        "min": others.min(axis=1),
        "max": others.max(axis=1, initial=0, where=others < np.inf),
    }
    return [
        column
        for j, (column, name) in enumerate(zip(columns, names, strict=True))
        if name not in extremes or not np.array_equal(cells[:, j], extremes[name])
    ]
