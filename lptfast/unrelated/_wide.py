"""A table with a row for each job and a column for each machine."""

import re

import numpy as np

from lptfast._files.cells.header_units import header_unit
from lptfast._files.cells.headers import names_a_moment, names_an_id, says, words
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.unit_words import dimensions, has_days, is_unit
from lptfast._files.columns.amounts import misfit
from lptfast._files.columns.column_units import converted
from lptfast._files.columns.number_column import Column
from lptfast._files.columns.quantities import (
    apply_quantity,
    may_count,
    quantity_columns,
    settle_quantity,
)
from lptfast._files.columns.roles import is_id, name_column
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.columns.sizes import Sizes
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.units import TIME, Unit
from lptfast.unrelated._cells import holds_times, mark_impossible, read_times

Names = tuple[str, ...] | None
# Headers of what a job has, and not of a machine. A bracket after one is passed over.
_OF_JOBS = re.compile(
    "priority|prio|weight|cost|price|value|notes?|comments?|remarks?|description|status|due|rank"
    "|deadline|size|batch( size)?|param(eter)?s|version|level|difficulty|memory|year|week|month"
    "|(total|sum|average|avg|mean|median|minimum|maximum|best|worst|fastest|slowest)( time)?"
    "|speedup"
)
# A unit counts only where it is set apart, as a machine may be called H100, Min or Miles.
_WITH_A_UNIT = re.compile(
    r"(.*?\S) *[(\[](?:in )?([^()\[\]]+)[)\]]|(.+?)[_ ](ms|s|sec|seconds|min|minutes|h|hrs|hours)"
)


def read_wide(table: Table, wanted: str | None) -> tuple[Floats, Names, Names, Unit | None]:
    """The times, the names of the jobs and of the machines, and the unit."""
    source = table.source
    if source.size_column is not None:
        raise source.error(
            f"{source.option('size_column')} needs rows of job, machine and time: give "
            f"{source.option('machine_column')} too, or {source.option('machines')} instead"
        )
    quantities = [c for c in quantity_columns(table) if not re.search(r"\d", table.header[c])]
    columns = _listed(table, wanted) if wanted is not None else _machines(table, quantities)
    named = name_column(table, [*columns, *quantities])
    if named is None and columns[0] and 0 not in quantities:
        named = 0
    names, common = {}, _unit_of_all(table, named)
    for column in columns:
        names[column], own = _name_and_unit(table.header[column])
        if own or not source.unit:
            table.units[column] = own or table.units.get(column) or common
        mark_impossible(table, column)
    cells, unit = _in_one_unit(table, columns, [read_times(table, c) for c in columns])
    if wanted is None and (kept := _without_extremes(table, columns, cells)) != columns:
        cells, columns = cells[:, [columns.index(column) for column in kept]], kept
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
    by_name = {_name_and_unit(cell)[0].casefold(): c for c, cell in enumerate(table.header) if cell}

    def known(name: str) -> bool:
        return name.casefold() in by_name or bool(table.called(name))

    listed = split_names(wanted, known, split_words=lambda text: [text]) or [wanted]
    found = (
        by_name[name.casefold()] if name not in table.header and name.casefold() in by_name
        else table.the_one_called(name, "machines")
        for name in listed
    )  # fmt: skip
    return sorted(set(found))


def _machines(table: Table, quantities: list[int]) -> list[int]:
    """The columns of numbers that are about nothing else."""
    source, chosen = table.source, table.chosen("name_column")
    found = [
        column
        for column in table.columns
        if column not in (chosen, *quantities)
        and holds_times(table, column)
        and (table.header[column] or (table.sample(column) and not any(table.header)))
        and not _is_about_jobs(table, column)
    ]
    measured = {column: _dimensions(table, column) for column in found}
    if any(TIME in (own or [TIME]) for own in measured.values()):
        found = [column for column in found if TIME in (measured[column] or [TIME])]
    if not found:
        raise source.error(
            f"none of {table.titles(table.columns)} looks like a machine's times: list the columns "
            f"with {source.option('machines')}"
        )
    return found


def _is_about_jobs(table: Table, column: int) -> bool:
    header = re.sub(r" *[(\[].*", "", table.header[column])
    if not any(table.header):
        return column == 0 and len(table.header) > 1 and table.n_rows > 3 and is_id(table, 0)
    if re.search(r"\d", header) or (len(header) == 1 and header.isalpha()):
        return False
    said = words(header)
    heads_names = column == 0 and len(said) == 1 and (says(header, "job") or says(header, "name"))
    return bool(
        heads_names or names_an_id(header) or names_a_moment(header) or may_count(table, column)
        or _OF_JOBS.fullmatch(" ".join(said))
    )  # fmt: skip


def _dimensions(table: Table, column: int) -> set[str]:
    """Those that its cells, or the unit in its header, allow."""
    bare = table.copy()
    bare.header = [""] * len(table.header)
    written = _name_and_unit(table.header[column])[1]
    return dimensions_in(bare, column) or set(dimensions(written) if written else ())


def _name_and_unit(header: str) -> tuple[str, str]:
    """As "A100 (ms)" has both, but "A100 (80 GB)" and "Anna (B)" are only names."""
    if match := _WITH_A_UNIT.fullmatch(header):
        name, unit = match[1] or match[3], match[2] or match[4]
        if is_unit(unit) and (len(unit) > 1 or unit in "smhd$€£%"):
            return name, unit
    return header, ""


def _unit_of_all(table: Table, named: int | None) -> str:
    """One that the header of the names gives, as "Task (minutes)" does; or ""."""
    unit = None if named is None else header_unit(table.header[named])
    return unit.symbol if unit and unit.base == TIME else ""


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


def _without_extremes(table: Table, columns: list[int], cells: Floats) -> list[int]:
    """Max and Min are people, unless they hold each job's longest and shortest time."""
    names = [_name_and_unit(table.header[column])[0].lower() for column in columns]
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
