"""A file of jobs with energies: a table, or an instance of Boccia, Masone, Sterle and Murino."""

import re
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import names_a_duration, words
from lptfast._files.columns.roles import is_id
from lptfast._files.formats.benchmarks import check_words
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.job_table import jobs_and_rows
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast.batteries._energy_units import header_symbol, read_energies, split_measure

_ENERGY = {"energy", "energies", "consumption", "energie", "energia", "verbrauch", "consommation"}
_MAYBE_ENERGY = {"battery", "charge", "drain", "soc", "akku", "batterie"}
_SETTINGS = ("N_MACHINES", "N_JOBS", "CHARGING_TIME", "INITIAL_CHARGE")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)


class Trips(NamedTuple):
    """What a file says. Only the authors' format has the last two, and the jobs' `machines`."""

    jobs: Jobs
    energies: Floats
    symbol: str | None = None  # of the energies' unit
    capacity: float | None = None
    recharge_time: float | None = None


def load_trips(source: Source, energy_column: str | None = None) -> Trips:
    """`energy_column` is a header, or a number from 1."""
    settings: dict[str, float] = {}
    table = read_table(source, {"asp_bc": lambda source, text: _instance(source, text, settings)})
    if source.quantity == "multiply":
        option = source.option("quantity", "repeat")
        raise source.error(f"a quantity cannot multiply jobs with energies: give {option}")
    column = _energy_column(table, energy_column)
    if not table.n_rows:
        jobs, energies, symbol = Jobs(np.empty(0), None, table.machines), np.empty(0), None
    else:
        if column == table.chosen("name_column"):
            raise source.error(f"{table.title(column)} cannot be both the names and the energies")
        jobs, rows = jobs_and_rows(table, [column])
        energies, symbol = read_energies(table, column)
        energies = energies[rows]
        if source.account is not None and source.name in source.account.origins:
            source.account.origins[source.name] += f", using {table.title(column)}"
    return Trips(
        jobs, energies, symbol, settings.get("INITIAL_CHARGE"), settings.get("CHARGING_TIME")
    )


def _energy_column(table: Table, chosen: str | None) -> int:
    source = table.source
    if chosen is not None:
        alike = [
            c for c in table.columns if words(chosen) and _gist(table.header[c]) == words(chosen)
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
    for found in (
        [column for column in free if _ENERGY & set(words(table.header[column]))],
        [column for column in free if _has_energies(table, column)],
        [column for column in free if _MAYBE_ENERGY & set(words(table.header[column]))],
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


def _gist(header: str) -> list[str]:
    """Its words, without the unit."""
    symbol = header_symbol(header)
    return words(re.sub(f"(?i){symbol}(?![a-z])", "", header) if symbol else header)


def _has_energies(table: Table, column: int) -> bool:
    """By the unit in its header or its cells. A J or a percentage could be anything."""
    symbols = {split_measure(cell)[1] for cell in table.sample(column)[:20]}
    return bool({header_symbol(table.header[column]), *symbols} - {None, "J", "%"})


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
