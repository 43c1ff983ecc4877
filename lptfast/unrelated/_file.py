"""A file of times: a column for each machine, or rows of job, machine and time."""

import re
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import names_an_id, says
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.spellings import composed
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.sizes import read_sizes, size_formula
from lptfast._files.columns.unit_column import take_units, unit_column
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.plan import machine_columns
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import show
from lptfast._model.units import Unit
from lptfast.unrelated import _input
from lptfast.unrelated._cells import holds_times, mark_impossible, read_times
from lptfast.unrelated._wide import read_wide

_MOST_PAIRS = 10**8


class TimesRead(NamedTuple):
    times: _input.Table
    unit: Unit | None


def load_times(source: Source, machines: str | None, machine_column: str | None) -> TimesRead:
    """`machines` lists those to use, and `machine_column` is a header or a number from 1."""
    source.machines_in_header = machine_column is None
    table = read_table(source)
    if machine_column is not None:
        column: int | None = table.the_one_called(machine_column, "machine_column")
    else:
        column = _machine_column(table, machines is not None)
    if column is None:
        cells, jobs, names, unit = read_wide(table, machines)
        return TimesRead(_input.check_table(cells, jobs, names, in_place=True), unit)
    return _read_long(table, column, machines)


def _machine_column(table: Table, has_machines: bool) -> int | None:
    """The column that names each row's machine, if the table is of that kind."""
    source, header = table.source, table.header
    timed = [c for c in table.columns[:200] if holds_times(table, c) and table.sample(c)]
    if any(header):
        # "Worker 1" and "GPU" may head a machine's times. Beside them, no column is headed "time".
        headed = [c for c in machine_columns(table) if not re.search(r"\d", header[c])]
        sized = source.size_column is not None or any(says(cell, "size") for cell in header)
        found = [c for c in headed if c not in timed or (sized and _has_pairs(table, c))]
        if not found and len(timed) == 1:
            found = [c for c in table.columns[1:3] if c not in timed and _has_pairs(table, c)]
        if len(found) > 1 or (found and len(set(timed) - set(found)) > 1 and not sized):
            options = source.option("machine_column", *map(table.label, found))
            if len(found) > 1 or not has_machines:
                raise source.error(
                    f"the machines could be in {table.titles(found)}: give {options}, or "
                    f"{source.option('machines')} with the columns of their times"
                )
            return None
        return found[0] if found else None
    if len(header) != 3 or 2 not in timed:
        return None
    if 1 not in timed:
        return 1
    whole = all(cell.strip().isdecimal() for cell in table.sample(1))
    if whole and _has_pairs(table, 1) and not has_machines:
        columns = source.option("machines", "1,2,3" if 0 in timed else "2,3")
        raise source.error(
            f"it could have rows of job, machine and time: give "
            f"{source.option('machine_column', '2')} if it has, or else {columns}"
        )
    return None


def _has_pairs(table: Table, column: int) -> bool:
    """Whether jobs repeat, but no pair of a job and a cell of this column does."""
    others = [c for c in table.columns[:200] if c != column]
    named = [c for c in others if says(table.header[c], "job") or names_an_id(table.header[c])]
    jobs, machines = table.names((named or others or [column])[0]), table.names(column)
    return len(set(jobs)) < len(jobs) == len(set(zip(jobs, machines, strict=True)))


def _read_long(table: Table, column: int, wanted: str | None) -> TimesRead:
    source = table.source
    if source.quantity in ("repeat", "multiply"):
        raise source.error(f"{source.option('quantity')} needs a column for each machine")
    if not any(table.header) and source.size_column is None and len(table.header) == 3:
        source.size_column = 3 if column != 2 else 2
    candidates = [c for c in table.columns if c != column and says(table.header[c], "size")]
    for candidate in filter(lambda c: holds_times(table, c), candidates):
        mark_impossible(table, candidate)
    formula = size_formula(table, [column])
    used, title = list(formula.columns), formula.title(table)
    if len(used) > 1:
        (values, unit), used, title = read_sizes(table, [column])
    else:
        if (units := unit_column(table, used[0], [column])) is not None:
            take_units(table, used[0], units)
        mark_impossible(table, used[0])
        values, unit = read_times(table, used[0])
        used += [] if units is None else [units]
    named = name_column(table, [*used, column])
    if named is None and not any(table.header):
        named = next((c for c in table.columns if c not in (*used, column)), None)
    if named is None:
        raise source.error(f"no column names the jobs: give {source.option('name_column')}")
    (jobs, rows), (machines, columns) = (_numbered(table, c) for c in (named, column))
    source.check_count(len(jobs) * len(machines), "pairs of a job and a machine", _MOST_PAIRS)
    pairs = rows * len(machines) + columns
    _refuse_repeats(table, pairs, named, column)
    cells = np.full(len(jobs) * len(machines), np.inf)
    cells[pairs] = values
    kept = _kept(source, machines, wanted)
    table.account_for(f"{title} on {table.title(column)}", [*used, named, column])
    times = np.ascontiguousarray(cells.reshape(len(jobs), len(machines))[:, kept])
    names = tuple(machines[j] for j in kept)
    return TimesRead(_input.check_table(times, jobs, names, in_place=True), unit)


def _numbered(table: Table, column: int) -> tuple[tuple[str, ...], Integers]:
    """The column's names in order of appearance, and each row's number among them."""
    numbers: dict[str, int] = {}
    found = [numbers.setdefault(composed(name), len(numbers)) for name in table.names(column)]
    if "" in numbers:
        raise table.fault(found.index(numbers[""]), column, "is not a name, but each row needs one")
    alike: dict[str, str] = {}
    for name in numbers:
        if (other := alike.setdefault(name.casefold(), name)) != name:
            table.source.note(
                f"{show(other)} and {show(name)} are read as different names", table.title(column)
            )
            break
    return tuple(numbers), np.array(found, np.int64)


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
