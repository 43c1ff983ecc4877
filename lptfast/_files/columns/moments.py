"""Times of day and dates, which are no durations; but the time between two is one."""

import re
from datetime import UTC, datetime

import numpy as np

from lptfast._files.cells.header_units import header_unit
from lptfast._files.cells.headers import words
from lptfast._files.cells.values import as_shown, tidy
from lptfast._files.columns.column_units import converted
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import FINITE
from lptfast._model.units import DAY, SECOND, TIME, Unit

_STARTS = {"start", "started", "starts", "begin", "begins", "beginn", "debut", "inicio"}
_ENDS = {"end", "ended", "ends", "finish", "finished", "stop", "ende", "fin"}
_FROM, _TO = {"from", "von", "in"}, {"to", "until", "bis", "out"}  # also said of places
_WHEN = re.compile(
    "pick|pickup|drop|dropoff|depart(ure)?|arriv(e|al)|eta|etd|appointment|scheduled|window|slot"
    "|opens?|closes?|when|at|clock|uhrzeit|day"
)
_HOW_LONG = re.compile(
    "durations?|elapsed|runtime|length|took|spent|taken|dauer|estimate|total|run"
)
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def _clock_seconds(cell: str) -> float | None:
    match = _CLOCK.fullmatch(text := tidy(as_shown(cell)))
    if not match or not (match[4] or ":" in text) or int(match[1]) > (12 if match[4] else 24):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2] or 0) + float(match[3] or 0)


def _date_seconds(cell: str) -> float | None:
    try:
        moment = datetime.fromisoformat(cell.strip()) if _DATE.match(cell.strip()) else None
    except ValueError:
        return None
    return None if moment is None else moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def holds_clocks(table: Table, column: int) -> bool:
    """Whether its cells are such as 08:30, 2:15 pm or 2026-03-01 08:30."""
    sample = table.sample(column)
    timed = (_clock_seconds(c) is not None or (":" in c and _date_seconds(c)) for c in sample)
    return 2 * sum(map(bool, timed)) > len(sample)


def time_of_day(table: Table, column: int) -> str | None:
    """Gives "sure" where the header agrees with the cells, and "maybe" where only they say so."""
    header, found = table.header[column], words(table.header[column])
    seconds = [_clock_seconds(cell) for cell in table.sample(column)]
    if not header or header_unit(header) or any(map(_HOW_LONG.fullmatch, found)) or not seconds:
        return None
    if None not in seconds and all(re.search(r"(?i)[ap]\.?m", c) for c in table.sample(column)):
        return "sure"
    if table.source.clock or not all(
        s is not None and not s % 60 and s >= 4 * 3600 for s in seconds
    ):
        return None
    return "sure" if any(map(_WHEN.fullmatch, found)) else "maybe"


def start_and_end(table: Table) -> tuple[int, int] | None:
    """The two columns, if the table has one of each that can be read."""
    for first, second in ((_STARTS, _ENDS), (_FROM, _TO)):
        found = [
            [c for c in table.columns if not kind.isdisjoint(words(table.header[c]))]
            for kind in (first, second)
        ]
        readable = [
            [
                c
                for c in columns
                if holds_clocks(table, c)
                or (first is _STARTS and (table.is_numeric(c) or _holds_dates(table, c)))
            ]
            for columns in found
        ]
        if len(readable[0]) == len(readable[1]) == 1 and readable[0] != readable[1]:
            return readable[0][0], readable[1][0]
    return None


def _holds_dates(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return 2 * sum(_date_seconds(cell) is not None for cell in sample) > len(sample)


def time_between(table: Table, start: int, end: int) -> Column:
    """For each row. A clock that goes back has passed midnight."""
    source, where = table.source, table.titles([start, end])
    dated = all(_holds_dates(table, column) for column in (start, end))
    clocked = (
        not dated and source.clock != "m:ss" and all(holds_clocks(table, c) for c in (start, end))
    )
    unit: Unit | None
    other: Unit | None
    if dated or clocked:
        (first, unit), (last, other) = ((_moments(table, c, dated), SECOND) for c in (start, end))
    else:
        (first, unit), (last, other) = (
            read_column(table, c, FINITE, None, [TIME]) for c in (start, end)
        )
        if unit and other and unit.dimension != other.dimension:
            raise source.error("the start and the end have incompatible units", where)
        if unit and other and unit != other:
            last = converted(last, other, unit)
        unit = unit or other
    with np.errstate(over="ignore"):
        values = last - first
    if clocked and (values < 0).any():
        source.note("an end time before its start time is assumed to be on the next day", where)
        values[values < 0] += DAY.amount
    for row in np.flatnonzero(~((values >= 0) & np.isfinite(values)))[:1]:
        raise table.fault(
            row, end, f"is before its start, {as_shown(table.data[start][row]).strip()}"
        )
    if dated and not holds_clocks(table, end):
        source.note(
            "a job's last day is not counted: its duration is the end date minus the start date",
            where,
        )
        return Column(values / DAY.amount, DAY.with_day(source.day))
    return Column(_without_noise(values, np.maximum(abs(first), abs(last))), unit)


def _moments(table: Table, column: int, dated: bool) -> Floats:
    read, seconds = _date_seconds if dated else _clock_seconds, np.empty(table.n_rows)
    for row, cell in enumerate(table.data[column]):
        if (moment := read(cell)) is None:
            raise table.fault(row, column, f"is not a {'date' if dated else 'time of day'}")
        seconds[row] = moment
    return seconds


def _without_noise(differences: Floats, magnitudes: Floats) -> Floats:
    """0.3 - 0.1 is 0.2: a difference has no more decimals than its terms had room for."""
    with np.errstate(all="ignore"):
        scale = 10 ** (14 - np.ceil(np.log10(magnitudes))).clip(0, 22)
        rounded = np.rint(differences * scale) / scale
    return np.where(abs(rounded - differences) <= 1e-15 * magnitudes, rounded, differences)
