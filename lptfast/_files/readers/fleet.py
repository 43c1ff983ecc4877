"""A file of machines: a row for each, or for each kind with a count."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lptfast._files.cells.header_units import gist, header_unit
from lptfast._files.cells.headers import says, words
from lptfast._files.cells.unit_words import has_days
from lptfast._files.columns.amounts import misfit
from lptfast._files.columns.column_units import converted, scaled
from lptfast._files.columns.number_column import Column, read_counts, read_other
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.columns.unit_column import unit_column
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.label_columns import read_labels
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import FLEET_REQUIREMENTS, Requirement
from lptfast._model.units import (
    AREA,
    BYTES,
    ENERGY,
    LENGTH,
    MASS,
    PER_SECOND,
    SHARE,
    TIME,
    VOLUME,
    Unit,
    Units,
    parts_of_speed,
    units_for,
)

MAX_FLEET = 1_000_000
_HEADERS = "name, speed, count, range, initial load, most jobs and zone"
_ZONE = re.compile("((availability )?zone|az|rack|(failure|fault) domain)( id| name| no)?")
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


def fleet_of_speeds(source: Source, speeds: list[str], unit: Unit | None) -> NamedFleet:
    """The machines of a flag such as 60km/h,40mph."""
    places = range(1, len(speeds) + 1)
    table = Table(source.for_side_file(), ["speed"], [speeds], places, "entry", exact=True)
    return fleet_of(table, unit)[0]


def fleet_of(
    table: Table, unit: Unit | None, taken: Sequence[int] = (), zoned: bool = False
) -> tuple[NamedFleet, Kinds]:
    """The machines in a table, with their zones if those matter. `taken` have another use."""
    source, columns = table.source, _find_columns(table, unit, taken)
    read = {key: _read(table, column, key, unit) for key, column in columns.items()}
    values, units = _in_one_unit(table, columns, read, unit)
    counts = values.pop("count", np.ones(table.n_rows)).astype(np.int64)
    if not 0 < counts.sum() <= MAX_FLEET:
        raise source.error(
            f"it has {counts.sum():,} machines, but must have from 1 to {MAX_FLEET:,}"
        )
    used = [*columns.values(), *taken]
    used += [beside for c in used if (beside := unit_column(table, c)) is not None]
    zones = [c for c in table.columns if _ZONE.fullmatch(" ".join(words(table.header[c])))]
    named = name_column(table, used + zones * zoned)
    if named is None and zones and not table.is_numeric(zones[0]):
        named = zones[0]
    used += zones
    unused = [c for c in table.columns if c != named and c not in used and table.is_numeric(c)]
    if "speeds" not in columns and not all(_is_no_speed(table, c, taken) for c in unused):
        raise source.error(f"no column is headed speed: rename one of {table.titles(unused)}")
    if unused:
        more = f", and limits for {source.option('needs')}" * source.from_command
        source.note(f"{table.titles(unused)}: not used, as a fleet has only {_HEADERS}{more}")
    arguments = {key: np.repeat(column, counts) for key, column in values.items()}
    if zoned and zones:
        arguments["zones"] = np.repeat(_zones(table, zones), counts).tolist()
    kinds = Kinds(None if named is None else table.names(named), counts)
    names = kinds.names and _number_copies(
        np.repeat(np.array(kinds.names, object), counts).tolist()
    )
    return NamedFleet({"machines": int(counts.sum()), **arguments}, names, units), kinds


def _zones(table: Table, columns: list[int]) -> Any:
    """Each row's label, or None. Of several columns, the one headed zone counts."""
    headed = [column for column in columns if "zone" in words(table.header[column])]
    column = table.only(headed or columns, "the zones")
    assert column is not None
    if others := [other for other in columns if other != column]:
        table.source.note(f"the zones are in {table.title(column)}, and not {table.titles(others)}")
    return np.array(read_labels(table, column, "zones", None).labels, object)


def _read(table: Table, column: int, key: str, unit: Unit | None) -> Column:
    requirement, blank = FLEET_REQUIREMENTS.get(key, _COUNT), _BLANKS[key]
    if key in ("count", "max_jobs"):
        return Column(read_counts(table, column, requirement, blank), None)
    expected = [] if key == "speeds" else [unit.dimension if unit else LENGTH]
    return read_other(table, column, requirement, blank, expected)


def _in_one_unit(
    table: Table, columns: dict[str, int], read: dict[str, Column], unit: Unit | None
) -> tuple[dict[str, Floats], Units]:
    """Ranges, loads and speeds are brought to the unit of the sizes, where both sides have one."""
    source, time = table.source, None
    values = {key: column.values for key, column in read.items()}
    owns = {key: own for key in _AS_SIZES if key in read and (own := read[key].unit)}
    if "speeds" in read and (speed := read["speeds"].unit) is not None:
        title = table.title(columns["speeds"])
        if speed.is_speed:
            owns["speeds"], time = parts_of_speed(speed)  # what is done in that time
        elif speed.base == SHARE:
            values["speeds"] = scaled(values["speeds"], 1, 100)
        elif speed.is_rate or speed.base == TIME:
            raise source.error(f"it is in {speed.symbol}, but must be a speed", title)
        else:
            source.note(f"only the ratios of these speeds in {speed.symbol} are used", title)
    for key, own in owns.items():
        title = table.title(columns[key])
        if unit is None:
            source.note(f"the sizes have no unit, so they are assumed to be in {own.symbol}", title)
            unit = own
        elif own.dimension != unit.dimension and key == "speeds":
            source.note(
                f"the sizes are in {unit.symbol}, so only the ratios of these speeds are used",
                title,
            )
            time = None
        elif own.dimension != unit.dimension:
            raise source.error(misfit(own, unit, "this column", "the sizes"), title)
        elif own.per(unit) != 1:
            days = source.day is None and (has_days(own) or has_days(unit))
            how = f", {source.about_days()}" * days
            source.note(f"this column is converted to the unit of the sizes{how}", title)
            values[key] = converted(values[key], own, unit)
    plain = "speeds" not in values or bool((values["speeds"] == 1).all())
    return values, Units(unit, time.with_day(source.day)) if time else units_for(unit, plain)


def _is_no_speed(table: Table, column: int, taken: Sequence[int]) -> bool:
    """Memory is not; nor, beside the limits that are used, is a mass or a volume."""
    measures = dimensions_in(table, column) & {MASS, VOLUME, LENGTH, AREA, BYTES, ENERGY}
    return says(table.header[column], "memory") or bool(taken and measures)


def _find_columns(table: Table, unit: Unit | None, taken: Sequence[int]) -> dict[str, int]:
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
        if column not in taken and (key := _meaning(header, unit)):
            found.setdefault(key, []).append(column)
    for key, columns in found.items():
        table.only(columns, key.replace("_", " "))
    return {key: columns[0] for key, columns in found.items()}


def _meaning(header: str, unit: Unit | None) -> str | None:
    found = [word for word in gist(header) if word not in ("of", "number", "no")]
    text, own = "".join(found), header_unit(header)
    if words(header)[-1:] == ["unit"]:
        return None
    if says(header, "speed") or (own and own.is_speed and _could_do(own, unit)):
        return "speeds"
    if re.fullmatch(f"(max|maximum|most){_JOBS}|{_JOBS}limit", text):
        return "max_jobs"
    if says(header, "range") or re.match(f"max(imum)?({_JOBS})?(size|distance|duration)", text):
        return "max_size"
    if re.match("(initial|current|pre)load|(loads?|backlog|initial)$", text):
        return "initial_loads"
    return "count" if len(found) == 1 and says(header, "count") else None


def _could_do(speed: Unit, unit: Unit | None) -> bool:
    """Whether a rate is a machine's speed at such sizes, unlike its cost an hour."""
    return speed.is_known or (unit is not None and speed.dimension == unit.dimension + PER_SECOND)


def _number_copies(names: list[str]) -> tuple[str, ...]:
    """Machines that share a name become name-1, name-2 and so on."""
    total, last, taken = Counter(names), Counter[str](), set(names)
    for i, name in enumerate(names):
        while total[name] > 1 and (names[i] == name or names[i] in taken):
            last[name] += 1
            names[i] = f"{name}-{last[name]}"
        taken.add(names[i])
    return tuple(names)
