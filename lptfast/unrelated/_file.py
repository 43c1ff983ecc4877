"""A file of times: a column or a row for each machine, or rows of job, machine and time."""

from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import says
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.spellings import composed
from lptfast._files.columns.number_column import Column
from lptfast._files.columns.quantities import apply_quantity, quantity_columns, settle_quantity
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.sizes import Sizes, read_sizes, size_formula
from lptfast._files.columns.unit_column import take_shown_units, take_units, unit_column
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import show
from lptfast._model.units import Unit
from lptfast.unrelated import _input
from lptfast.unrelated._cells import clear_impossible, holds_times, read_times
from lptfast.unrelated._formats import FORMATS
from lptfast.unrelated._headers import heads_jobs, refuse_rates
from lptfast.unrelated._layout import has_row_for_each_machine, machine_column, settle_top
from lptfast.unrelated._wide import read_wide

_MOST_PAIRS = 10**8


class TimesRead(NamedTuple):
    times: _input.Table
    unit: Unit | None


def load_times(source: Source, machines: str | None, named: str | None) -> TimesRead:
    """`machines` lists those to use. `named` is their column: a header, or a number from 1."""
    source.machines_in_header = named is None or named == "1" or not named.isdecimal()
    table = read_table(source, FORMATS)
    settle_top(table)
    if named is not None:
        column: int | None = table.the_one_called(named, "machine_column")
    else:
        column = machine_column(table, machines is not None)
    if column is None:
        cells, jobs, names, unit = read_wide(table, machines)
    elif has_row_for_each_machine(table, column):
        _numbered(table, column)  # which refuses an empty name
        cells, names, jobs, unit = read_wide(table, None, column)
        kept = _kept(source, names or (), machines)
        cells, names = cells[kept].T.copy(), names and tuple(names[j] for j in kept)
    else:
        return _read_long(table, column, machines)
    return TimesRead(_input.check_table(cells, jobs, names, in_place=True), unit)


def _read_long(table: Table, column: int, wanted: str | None) -> TimesRead:
    source = table.source
    if not any(table.header) and source.size_column is None and len(table.header) == 3:
        source.size_column = 3 if column != 2 else 2
    quantities = [c for c in quantity_columns(table) if c != column]
    sizes = _read_times(table, column)
    (values, unit), used, title = sizes
    refuse_rates(table, used)
    headed = [c for c in table.columns if heads_jobs(table.header[c]) and c not in (*used, column)]
    if len(headed) == 1 and source.name_column is None:
        named: int | None = headed[0]
    else:
        named = name_column(table, [*used, column, *quantities])
    if named is None and not any(table.header):
        named = next((c for c in table.columns if c not in (*used, column)), None)
    if named is None:
        raise source.error(f"no column names the jobs: give {source.option('name_column')}")
    (jobs, rows), (machines, columns) = (_numbered(table, c) for c in (named, column))
    source.check_count(len(jobs) * len(machines), "pairs of a job and a machine", _MOST_PAIRS)
    pairs = rows * len(machines) + columns
    _refuse_repeats(table, pairs, named, column)
    copies = np.ones(len(jobs), np.int64)
    quantity = settle_quantity(table, sizes, quantities, [named, column], True)
    if quantity is not None:
        ones = Column(np.ones(table.n_rows), unit)
        (factors, _), repeated, how = apply_quantity(table, ones, quantity)
        title += how
        if isinstance(repeated, slice):
            np.multiply(values, factors, out=values, where=np.isfinite(values))
        else:
            copies[rows] = counts = np.bincount(repeated, minlength=table.n_rows)
            for row in np.flatnonzero(copies[rows] != counts)[:1].tolist():
                raise table.fault(row, quantity, "differs from this job's quantity on another row")
            source.check_count(int(copies.sum()) * len(machines), "pairs", _MOST_PAIRS)
    cells = np.full(len(jobs) * len(machines), np.inf)
    cells[pairs] = values
    kept = _kept(source, machines, wanted)
    table.account_for(f"{title} on {table.title(column)}", [*used, named, column, quantity])
    times = np.repeat(cells.reshape(len(jobs), len(machines))[:, kept], copies, axis=0)
    jobs = tuple(np.repeat(np.array(jobs, object), copies))
    names = tuple(machines[j] for j in kept)
    return TimesRead(_input.check_table(times, jobs, names, in_place=True), unit)


def _read_times(table: Table, machines: int) -> Sizes:
    for column in table.columns:
        if column != machines and says(table.header[column], "size") and holds_times(table, column):
            clear_impossible(table, column)
    formula = size_formula(table, [machines])
    if len(formula.columns) > 1:
        return read_sizes(table, [machines])
    (column,) = used = list(formula.columns)
    clear_impossible(table, column)
    if (units := unit_column(table, column, [machines])) is not None:
        take_units(table, column, units)
        used.append(units)
    take_shown_units(table, column)
    return Sizes(read_times(table, column), used, formula.title(table))


def _numbered(table: Table, column: int) -> tuple[tuple[str, ...], Integers]:
    """The column's names in order of appearance, and each row's number among them."""
    numbers: dict[str, int] = {}
    names = table.names(column)
    codes = {
        name: numbers.setdefault(composed(name), len(numbers)) for name in dict.fromkeys(names)
    }
    if "" in numbers:
        raise table.fault(names.index(""), column, "is not a name, but each row needs one")
    alike: dict[str, str] = {}
    for name in numbers:
        if (other := alike.setdefault(name.casefold(), name)) != name:
            table.source.note(
                f"{show(other)} and {show(name)} are read as different names", table.title(column)
            )
            break
    return tuple(numbers), np.fromiter(map(codes.__getitem__, names), np.int64, len(names))


def _refuse_repeats(table: Table, pairs: Integers, named: int, column: int) -> None:
    order = np.argsort(pairs, kind="stable")
    for i in np.flatnonzero(np.diff(pairs[order]) == 0)[:1]:
        first, again = order[i : i + 2].tolist()
        job = show(table.names(named)[again])
        raise table.fault(again, column, f"already has a time for {job}, on {table.where(first)}")


def _kept(source: Source, machines: tuple[str, ...], wanted: str | None) -> list[int]:
    if wanted is None:
        return list(range(len(machines)))
    index = {name.casefold(): j for j, name in enumerate(machines)}
    index |= {name: j for j, name in enumerate(machines)}
    listed = split_names(
        composed(wanted), lambda name: name.casefold() in index, split_words=lambda text: [text]
    )
    for name in (name for name in listed if name not in index and name.casefold() not in index):
        raise source.error(
            f"{source.option('machines')} has {show(name)}, which is not among its machines"
        )
    return sorted({index.get(name, index.get(name.casefold(), 0)) for name in listed})
