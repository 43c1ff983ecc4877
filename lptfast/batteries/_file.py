"""A file of jobs with energies: a table, or an instance of Boccia, Masone, Sterle and Murino."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.header_units import gist, names_a_duration
from lptfast._files.cells.headers import words
from lptfast._files.columns.number_column import Column, read_other
from lptfast._files.columns.roles import is_id
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.formats.benchmarks import check_words
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.job_table import jobs_and_rows
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.checker import AMOUNT
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast._model.units import CHARGE, ENERGY, POWER, TIME

_ENERGY = {"energy", "energies", "consumption", "energie", "energia", "verbrauch", "consommation"}
_MAYBE_ENERGY = {"battery", "charge", "drain", "soc", "akku", "batterie"}
_STORED = (ENERGY, CHARGE)
_SETTINGS = ("N_MACHINES", "N_JOBS", "CHARGING_TIME", "INITIAL_CHARGE")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)


class Trips(NamedTuple):
    """What a file says. Only the authors' format has the last two, and the jobs' `machines`."""

    jobs: Jobs
    energies: Column
    capacity: float | None = None
    recharge_time: float | None = None


def load_trips(
    source: Source, energy_column: str | None = None, stored: Sequence[str] = ()
) -> Trips:
    """`energy_column` is a header, or a number from 1. `stored` has the capacity's dimensions."""
    settings: dict[str, float] = {}
    table = read_table(source, {"asp_bc": lambda source, text: _instance(source, text, settings)})
    if source.quantity == "multiply":
        option = source.option("quantity", "repeat")
        raise source.error(f"a quantity cannot multiply jobs with energies: give {option}")
    column = _energy_column(table, energy_column, stored)
    if not table.n_rows:
        jobs, energies = Jobs(np.empty(0), None, table.machines), Column(np.empty(0), None)
    else:
        if column == table.chosen("name_column"):
            raise source.error(f"{table.title(column)} cannot be both the names and the energies")
        jobs, rows = jobs_and_rows(table, [column])
        values, unit = _read_energies(table, column, stored)
        energies = Column(values[rows], unit)
        if source.account is not None and source.name in source.account.origins:
            source.account.origins[source.name] += f", using {table.title(column)}"
    return Trips(jobs, energies, settings.get("INITIAL_CHARGE"), settings.get("CHARGING_TIME"))


def _energy_column(table: Table, chosen: str | None, stored: Sequence[str]) -> int:
    source = table.source
    if chosen is not None:
        alike = [
            c
            for c in table.columns
            if words(chosen) and [*gist(table.header[c], _STORED)] == words(chosen)
        ]
        if len(alike) == 1 and not table.called(chosen):
            return alike[0]
        return table.the_one_called(chosen, "energy_column")
    if not any(table.header):
        numeric = [c for c in table.columns if table.is_numeric(c) or _has_energies(table, c)]
        if len(numeric) == 3 and is_id(table, numeric[0]):
            del numeric[0]
        if len(numeric) == 2 and source.size_column is None:
            numeric.sort(key=lambda column: _has_energies(table, column))
            source.size_column = numeric[0] + 1
            source.note(
                f"it has no header, so {table.titles(numeric)} are read as duration and energy"
            )
            return numeric[1]
    free = [  # the h in "kW h" is no hour
        c for c in table.columns if not names_a_duration(table.header[c]) or _has_energies(table, c)
    ]
    free = [column for column in free if words(table.header[column])[-1:] != ["unit"]]
    own = {column: dimensions_in(table, column, _STORED) for column in free}
    if any(own[column] & set(stored) for column in free):  # then no other unit is a candidate
        free = [column for column in free if not own[column] or own[column] & set(stored)]
    for found in (
        [column for column in free if _ENERGY & set(words(table.header[column]))],
        [column for column in free if _has_energies(table, column)],
        [column for column in free if _MAYBE_ENERGY & set(words(table.header[column]))],
        [column for column in free if own[column] & set(stored)],
        [
            c for c in free if any(re.match("[km]?(wh|ah|j)/", each) for each in own[c])
        ],  # refused later
    ):
        if len(found) == 1:
            return found[0]
        if found:
            options = source.option("energy_column", *map(table.label, found))
            raise source.error(f"the energies could be in {table.titles(found)}: give {options}")
    raise source.error(
        f"none of {table.titles(table.columns)} is headed 'energy': choose one with "
        f"{source.option('energy_column')}"
    )


def _has_energies(table: Table, column: int) -> bool:
    """By the unit in its header or its cells. A percentage could be anything."""
    return not dimensions_in(table, column, _STORED).isdisjoint([ENERGY, CHARGE])


def _read_energies(table: Table, column: int, stored: Sequence[str]) -> Column:
    energies = read_other(table, column, AMOUNT, None, [*stored[:1], *_STORED])
    unit = energies.unit
    if unit is not None and (unit.base in (TIME, POWER) or unit.is_rate):
        what = "a rate" if unit.base != TIME else "times"
        raise table.source.error(
            f"{table.title(column)} is in {unit.symbol}, so it holds {what}, not energies: add a "
            "column with what each job uses in all"
        )
    return energies


def _instance(source: Source, text: str, settings: dict[str, float]) -> Table | None:
    """Settings such as ``N_JOBS:50``; then ``D:[`` and ``w:[``, each with a row a job and ``]``."""
    if not re.match(rf"\s*({'|'.join(_SETTINGS)}) ?:", text):
        return None
    check_words(source, text)
    blocks: dict[str, list[tuple[int, str]]] = {}
    block = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        where = f"line {number}"
        if block is None and (opening := re.fullmatch(r"([Dw]) ?: ?\[", line)):
            if opening[1] in blocks:
                raise source.error(f"{show(line)} appears twice", where)
            block = blocks[opening[1]] = []
        elif block is None:
            settings |= _settings(source, line, where)
        elif line == "]":
            block = None
        elif line:
            block.append((number, _one_for_all(source, line, where)))
    if block is not None:
        raise source.error("the file ends inside a block: a ']' is missing")
    for name in "Dw":
        if name not in blocks:
            raise source.error(f"it has no block '{name}:['")
        promised = int(settings.get("N_JOBS", len(blocks["D"])))
        if len(blocks[name]) != promised:
            raise source.error(
                f"it has {promised} jobs, but block '{name}:[' has {len(blocks[name])} rows"
            )
    rows = [[time, used] for (_, time), (_, used) in zip(blocks["D"], blocks["w"], strict=True)]
    vehicles = int(settings["N_MACHINES"]) if "N_MACHINES" in settings else None
    lines = [number for number, _ in blocks["D"]]
    return Table.of_rows(source, ["duration", "energy"], rows, lines, exact=True, machines=vehicles)


def _settings(source: Source, line: str, where: str) -> dict[str, float]:
    found = {}
    for setting in re.sub(" ?: ?", ":", line).split():
        name, _, value = setting.partition(":")
        if name not in _SETTINGS:
            raise source.error(f"{show(setting)} is not one of {', '.join(_SETTINGS)}", where)
        whole = name.startswith("N_")
        if not (re.fullmatch("[0-9]{1,12}", value) if whole else _NUMBER.fullmatch(value)):
            kind = "whole number" if whole else "number"
            raise source.error(
                f"{name} is {show(value)}, but must be a {kind} of at least 0", where
            )
        found[name] = float(value)
    return found


def _one_for_all(source: Source, line: str, where: str) -> str:
    """A row has a number for each vehicle."""
    cells = list(dict.fromkeys(line.split()))
    for cell in cells:
        if not _NUMBER.fullmatch(cell):
            raise source.error(f"{show(cell)} is not a number of at least 0", where)
    if len(set(map(float, cells))) > 1:
        raise source.error(f"{show(line)} differs between vehicles, which must be identical", where)
    return cells[0]
