"""A file of machines: a row for each, or for each kind with a count."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lptfast._files.cells.headers import header_unit, says, words
from lptfast._files.cells.values import product
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.columns.roles import name_column
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import FLEET_REQUIREMENTS, Requirement
from lptfast._model.units import UNITS, Unit, Units, time_of, units_for

MAX_FLEET = 1_000_000
_HEADERS = "name, speed, count, range, initial load and most jobs"
_JOBS = "(?:job|parcel|task|trip)s?"
_COUNT = Requirement(
    lambda values: (values >= 0) & (values <= MAX_FLEET) & (values == np.floor(values)),
    f"a whole number from 0 to {MAX_FLEET:,}",
)
_AS_SIZES = ("max_size", "initial_loads")
_BLANKS = {
    "speeds": None,
    "max_size": np.inf,
    "initial_loads": 0.0,
    "max_jobs": np.inf,
    "count": 1.0,
}


class NamedFleet(NamedTuple):
    arguments: dict[str, Any]  # for `lpt`
    names: tuple[str, ...] | None = None
    units: Units = Units()


class Kinds(NamedTuple):
    """The rows of a fleet's table."""

    names: tuple[str, ...] | None
    counts: Integers


def load_fleet(source: Source, unit: Unit | None = None) -> NamedFleet:
    """The machines, for sizes in this unit. Of the options, it takes those on text and numbers."""
    return fleet_of(read_table(source.for_side_file()), unit)[0]


def fleet_of(
    table: Table, unit: Unit | None, taken: Sequence[int] = ()
) -> tuple[NamedFleet, Kinds]:
    """The machines in a table. The `taken` columns have another use."""
    source, columns = table.source, _find_columns(table, taken)
    timed = unit is not None and unit.base == "seconds"
    read = {
        key: read_column(
            table,
            column,
            FLEET_REQUIREMENTS.get(key, _COUNT),
            _BLANKS[key],
            timed and key in _AS_SIZES,
        )
        for key, column in columns.items()
    }
    values, units = _in_one_unit(table, columns, read, unit)
    counts = values.pop("count", np.ones(table.n_rows)).astype(np.int64)
    if not 0 < counts.sum() <= MAX_FLEET:
        raise source.error(
            f"it has {counts.sum():,} machines, but must have from 1 to {MAX_FLEET:,}"
        )
    used = [*columns.values(), *taken]
    named = name_column(table, used)
    unused = [c for c in table.columns if c != named and c not in used and table.is_numeric(c)]
    if "speeds" not in columns and not all(says(table.header[c], "memory") for c in unused):
        raise source.error(f"no column is headed speed: rename one of {table.titles(unused)}")
    if unused:
        more = f", and limits for {source.option('needs')}" * source.from_command
        source.note(f"{table.titles(unused)}: not used, as a fleet has only {_HEADERS}{more}")
    arguments = {key: np.repeat(column, counts) for key, column in values.items()}
    kinds = Kinds(None if named is None else table.names(named), counts)
    names = kinds.names and _number_copies(
        np.repeat(np.array(kinds.names, object), counts).tolist()
    )
    return NamedFleet({"machines": int(counts.sum()), **arguments}, names, units), kinds


def _in_one_unit(
    table: Table, columns: dict[str, int], read: dict[str, Column], unit: Unit | None
) -> tuple[dict[str, Floats], Units]:
    """Ranges, loads and speeds are brought to the unit of the sizes, where both sides have one."""
    values = {key: column.values for key, column in read.items()}
    owns = {key: own for key in _AS_SIZES if key in read and (own := read[key].unit)}
    speed, time = read["speeds"].unit if "speeds" in read else None, None
    if speed is not None and speed.base.endswith(" a second"):
        time = time_of(speed)  # and its unit is what is done in that time
        owns["speeds"] = Unit(product(speed.amount, time.amount), speed.base.partition(" ")[0])
    for key, own in owns.items():
        title = table.title(columns[key])
        if unit is None:
            table.source.note(
                f"the sizes have no unit, so they are assumed to be in {own.symbol}", title
            )
            unit = own
        elif own.base != unit.base and key == "speeds":
            table.source.note(
                f"the sizes are in {unit.base}, so only the ratios of these speeds are used", title
            )
            time = None
        elif own.base != unit.base:
            raise table.source.error(
                f"this column is in {own.base}, but the sizes are in {unit.base}", title
            )
        elif own != unit:
            table.source.note("this column is converted to the unit of the sizes", title)
            with np.errstate(over="ignore"):
                values[key] = values[key] * own.amount / unit.amount
    plain = "speeds" not in values or bool((values["speeds"] == 1).all())
    return values, Units(unit, time) if time else units_for(unit, plain)


def _find_columns(table: Table, taken: Sequence[int]) -> dict[str, int]:
    if not any(table.header) or table.header == ["name", "size"] or table.header == ["size"]:
        numeric = [
            column for column in table.columns if table.is_numeric(column) and column not in taken
        ]
        if len(numeric) > 1:
            raise table.source.error(
                f"it has no header to tell {table.titles(numeric)} apart: add a header row, "
                f"choosing from {_HEADERS}"
            )
        return {"speeds": numeric[0] if numeric else len(table.header) - 1}
    found: dict[str, list[int]] = {}
    for column, header in enumerate(table.header):
        if column not in taken and (key := _meaning(header)):
            found.setdefault(key, []).append(column)
    for key, columns in found.items():
        table.only(columns, key.replace("_", " "))
    return {key: columns[0] for key, columns in found.items()}


def _meaning(header: str) -> str | None:
    found = [w for w in words(header) if w not in ("of", "number", "no") and w not in UNITS]
    text = "".join(found)
    if says(header, "speed") or ((unit := header_unit(header)) and unit.base.endswith(" a second")):
        return "speeds"
    if re.fullmatch(f"(max|maximum|most){_JOBS}|{_JOBS}limit", text):
        return "max_jobs"
    if says(header, "range") or re.match(f"max(imum)?({_JOBS})?(size|distance|duration)", text):
        return "max_size"
    if re.match("(initial|current|pre)load|(loads?|backlog|initial)$", text):
        return "initial_loads"
    return "count" if len(found) == 1 and says(header, "count") else None


def _number_copies(names: list[str]) -> tuple[str, ...]:
    """Machines that share a name become name-1, name-2 and so on."""
    total, last, taken = Counter(names), Counter[str](), set(names)
    for i, name in enumerate(names):
        while total[name] > 1 and (names[i] == name or names[i] in taken):
            last[name] += 1
            names[i] = f"{name}-{last[name]}"
        taken.add(names[i])
    return tuple(names)
