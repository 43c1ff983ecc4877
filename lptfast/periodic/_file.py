"""A table of categories, each with its entries, first control and interval."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lptfast._files.cells.headers import words
from lptfast._files.cells.unit_words import meanings
from lptfast._files.cells.values import CLOCK, WITH_DAYS, as_shown, read_cell, tidy
from lptfast._files.columns.column_units import stated_unit
from lptfast._files.columns.number_column import read_counts
from lptfast._files.columns.unit_column import take_shown_units, take_units, unit_column
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.checker import Requirement
from lptfast._model.numbers import show
from lptfast._model.units import MINUTE, SECOND, TIME, Unit
from lptfast.periodic._race import MAX_CATEGORIES, MAX_MINUTES

# By option: what the column holds, the words that head it, and those that do if no other has one.
_ROLES = {
    "interval_column": ("intervals", "interval intervals intervall intervalle intervalo intervallo "
                        "startintervall startabstand period periods", "gap spacing abstand"),
    "control_column": ("first controls", "control controls ctrl resource resources posten kontrola "
                       "kontroll balise poste baliza rasti", "first st code"),
    "size_column": ("entries", "entries entrants runners competitors athletes participants "
                    "starters teilnehmer meldungen inscrits pocet",
                    "count counts starts entry anzahl antal number size"),
    "name_column": ("categories", "category categories class classes kategorie klasse klass "
                    "categorie categoria sarja", "name cat course group"),
}  # fmt: skip
_COUNT = Requirement(
    lambda values: (values >= 0) & (values <= MAX_MINUTES) & (values.round() == values),
    f"a whole number from 0 to {MAX_MINUTES:,}",
)
# Headers that have a word of some role, and mean something else.
_MISLEADING = re.compile(
    r"^((number|no|count|total) (of )?)?controls$|(first|st) (start|name)|start (number|time)|\bfee"
    "| unit$"
)
_NO_CONTROL = re.compile(r"|[-?]+|tb[adc]|n/?a|none|null|nan|#.*[!?]|#n/a")
_LONG = 30  # minutes; an interval from here on is more likely a slip


class Categories(NamedTuple):
    """Those that have entries, in the file's order."""

    counts: dict[str, int]
    controls: list[str]  # each as it is first written
    intervals: list[int]


def load_categories(
    source: Source, control_column: str | None = None, interval_column: str | None = None
) -> Categories:
    """The two columns are each a header, or a number from 1."""
    if source.quantity is not None:
        raise source.error(f"{source.option('quantity')} does not apply to a start list")
    source.headers = frozenset(" ".join(role[1] for role in _ROLES.values()).split())
    table = read_table(source)
    given = interval_column, control_column, source.size_column, source.name_column
    interval, control, entries, name = _columns(table, dict(zip(_ROLES, given, strict=True)))
    if (units := unit_column(table, interval)) is not None:
        take_units(table, interval, units)
    take_shown_units(table, interval)
    counts = _counts(table, entries)
    empty = [row for row, count in enumerate(counts) if not count]
    named = ", ".join(show(table.names(name)[row]) for row in empty[:4])
    table.leave_out(empty, f"no entries in {named}{', ...' * (len(empty) > 4)}")
    if not table.n_rows:
        raise source.error("no category has any entries")
    source.check_count(table.n_rows, "categories", MAX_CATEGORIES)
    used = [name, entries, control, interval]
    table.account_for(table.titles(used), used)
    by_name = dict(zip(_names(table, name), filter(None, counts), strict=True))
    intervals = [_minutes(table, row, interval) for row in range(table.n_rows)]
    return Categories(by_name, _controls(table, control), intervals)


def _columns(table: Table, given: dict[str, str | int | None]) -> list[int]:
    """In the order of `_ROLES`."""
    source = table.source
    found = {o: table.the_one_called(str(c), o) for o, c in given.items() if c is not None}
    if len(set(found.values())) < len(found):
        raise source.error(f"{', '.join(map(source.option, found))} must name different columns")
    if not any(table.header) and len(table.header) == len(_ROLES) and not found:
        source.note("it has no header, so it is read as category, entries, first control, interval")
        return [3, 2, 1, 0]
    for tier in (1, 2):
        for option, role in _ROLES.items():
            free = [c for c in table.columns if c not in found.values() and option not in found]
            fits = [c for c in free if set(role[tier].split()) & set(words(table.header[c]))]
            fits = [c for c in fits if not _MISLEADING.search(" ".join(words(table.header[c])))]
            if option == "control_column":  # "controls" may be how many a course has
                fits = [c for c in fits if re.search("(?i)first|1|erst", table.header[c])] or fits
            if len(fits) > 1:
                flags = source.option(option, *map(table.label, fits))
                raise source.error(f"the {role[0]} could be in {table.titles(fits)}: give {flags}")
            if fits:
                found[option] = fits[0]
    for option, role in _ROLES.items():
        if option not in found:
            raise source.error(
                f"none of {table.titles(table.columns)} is headed as the {role[0]}: choose one "
                f"with {source.option(option)}"
            )
    source.notes[:] = [note for note in source.notes if "is taken for the header" not in note]
    return [found[option] for option in _ROLES]


def _counts(table: Table, column: int) -> list[int]:
    for row, cell in enumerate(table.data[column]):
        reading = read_cell(tidy(cell), ".") or read_cell(tidy(cell), ",")
        if reading and (reading.unit in (CLOCK, WITH_DAYS) or meanings(reading.unit)):
            raise table.fault(row, column, "is not a number of entries")
    return [int(count) for count in read_counts(table, column, _COUNT)]


def _names(table: Table, column: int) -> tuple[str, ...]:
    names, rows = table.names(column), dict[str, int]()
    for row, name in enumerate(names):
        if not name:
            raise table.fault(row, column, "is not a valid category name")
        if (first := rows.setdefault(name, row)) != row:
            raise table.fault(row, column, f"is also the category of {table.where(first)}")
    return names


def _controls(table: Table, column: int) -> list[str]:
    """31, 031 and 31.0 are one control, and so are A1 and a1."""
    spelt: dict[str, str] = {}
    controls = []
    for row, cell in enumerate(table.names(column)):
        if _NO_CONTROL.fullmatch(key := tidy(cell)):
            raise table.fault(row, column, "is not a first control, but every category needs one")
        if number := re.fullmatch(r"#?0*(\d+)([.,]0+)?", key):
            key = cell = number[1]
        controls.append(spelt.setdefault(key, cell))
    return controls


def _minutes(table: Table, row: int, column: int) -> int:
    """A bare number is in minutes, and 2:00 is two of them, unless the file or a flag says not."""
    source, cell = table.source, table.data[column][row]
    shown = tidy(as_shown(cell))
    if re.fullmatch("0?[1-9]:00", shown):  # typed into a workbook, this is stored as hours
        cell = shown
    text = re.sub(r"(?<=:\d\d) ?min(ute)?s?$", "", tidy(cell))
    readings = (read_cell(text, mark) for mark in source.decimal or ".,")
    if (reading := next(filter(None, readings), None)) is None:
        raise table.fault(row, column, "is not a valid interval; write it like 2, 2 min or 2:00")
    hours = "h:mm" in (source.clock or table.header[column].lower())
    units: dict[str, Sequence[Unit]] = {
        "": [stated_unit(table, column, [TIME]) or MINUTE],
        CLOCK: [MINUTE if hours else SECOND],
    }
    timed = [
        unit for unit in units.get(reading.unit) or meanings(reading.unit) if unit.base == TIME
    ]
    minutes = reading.value * timed[0].size(source.day) / 60 if timed else 0
    if not (0.5 < minutes <= MAX_MINUTES and abs(minutes - round(minutes)) < 1e-4):
        clock = reading.unit == CLOCK and not hours and reading.value < 30
        advice = f"; {source.option('clock', 'h:mm')} reads it as hours and minutes" * clock
        raise table.fault(row, column, f"is not a whole number of minutes, at least 1{advice}")
    if minutes >= _LONG and not stated_unit(table, column) and not re.search("[a-z]", shown):
        raise table.fault(
            row, column,
            f"would be an interval of {minutes:.0f} minutes: write '{minutes:.0f} min' if it is, "
            f"or else like '2 min' or '120 s'",
        )  # fmt: skip
    return round(minutes)
