"""What one cell can mean: a number in either decimal convention, a duration, or a measure."""

import re
import unicodedata
from typing import NamedTuple, Self

from lptfast._model.units import UNITS

SECONDS = {word: unit.amount for word, unit in UNITS.items() if unit.base == "seconds"} | {
    "m": 60.0
}
LONGEST = 64  # characters; a longer cell is text

_NUMBER = {
    point: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([{other} '’])(?:\d{{3}}\1)*\d{{3}}"  # noqa: RUF001
        rf"|[1-9]\d?(?:{re.escape(other)}\d\d)+{re.escape(other)}\d{{3}}|\d+|(?=[{point}]\d))"
        rf"(?:[{point}]\d*)?(?:e[+-]?\d+)?|[+-]?(?:nan|inf|infinity)",
        re.ASCII,
    )
    for point, other in (".,", ",.")
}
_CLOCK = re.compile(
    r"(?:(\d+) days?,? )?(?:(\d+):(?=[0-5]\d:))?(\d+):([0-5]\d)([.,]\d+)?", re.ASCII
)
_PART = re.compile(r" ?(\d[\d.,' ]*?|[.,]\d+) ?([a-zμ]+)\.?,?")
_OTHER_UNITS = ["[$€£%°x]", "k?g", "[kt]", "lbs?", "pcs", "pts", "points", "tokens"]
_MEASURE = re.compile(
    r"([$€£]?) ?([+-]?[\d.,' ]*\d) ?"
    f"(|{'|'.join([*_OTHER_UNITS, *(w for w, u in UNITS.items() if u.base != 'seconds')])})"
)
_SLURM = re.compile(r"(\d{1,4})-([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


class Typed(str):
    """A cell of a workbook or an array: its value as `read_cell` takes it, and how it was shown."""

    __slots__ = ("shown",)
    shown: str

    def __new__(cls, value: str, shown: str) -> Self:
        cell = super().__new__(cls, value)
        cell.shown = shown
        return cell


class Uncomputed(str):
    """A formula whose value the workbook does not have."""

    __slots__ = ()


def as_shown(cell: str) -> str:
    """What a person saw in the cell."""
    return cell.shown if type(cell) is Typed else cell


class Reading(NamedTuple):
    """A cell's value, and what kind it is."""

    value: float
    # "" for a bare number; "s" for a duration in seconds; ":" for a clock time in two parts,
    # counted in the smaller; or else a unit as it was written, of which "m" may be minutes.
    unit: str


def tidy(cell: str) -> str:
    """The cell without the typography and the quoting that spreadsheets add."""
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\N{MINUS SIGN}", "-")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def read_cell(text: str, point: str, durations: bool = True) -> Reading | None:
    """A tidy cell, if it can be read with this decimal mark."""
    if len(text) > LONGEST:
        return None
    if (number := _number(text, point)) is not None:
        return Reading(number, "")
    measure = _MEASURE.fullmatch(text)
    if measure and (number := _number(measure[2], point)) is not None:
        return Reading(number, measure[1] + measure[3])
    return (_clock(text) or _duration(text, point)) if durations else None


def is_number(cell: str) -> bool:
    """Whether the cell holds a number or a duration, in any convention."""
    text = tidy(cell)
    return any(read_cell(text, point) for point in ".,")


def _number(text: str, point: str) -> float | None:
    if not _NUMBER[point].fullmatch(text):
        return None
    return float(re.sub(rf"[^\w+{point}-]", "", text).replace(",", "."))


def _clock(text: str) -> Reading | None:
    if slurm := _SLURM.fullmatch(text):
        text = "{} days {}:{}:{}".format(*slurm.groups("00"))
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    days, hours, minutes, seconds, fraction = (part or "0" for part in match.groups())
    whole = ((int(days) * 24 + int(hours)) * 60 + int(minutes)) * 60 + int(seconds)
    if match[1] and not match[2]:
        return None
    value = float(f"{whole}.{fraction[1:] or 0}")
    return Reading(value, "s" if match[2] or match[5] else ":")


def _duration(text: str, point: str) -> Reading | None:
    """Such as 90 min, 1h 30m, 1h30 or PT1H30M."""
    if re.fullmatch(r"p(\d+d)?t.+", text):
        text = text[1:].replace("t", "", 1)
    if re.fullmatch(r"\d+ ?h ?[0-5]\d", text):
        text += "m"
    total, place = 0.0, 0
    while part := _PART.match(text, place):
        number = _number(part[1], point)
        if number is None or part[2] not in SECONDS:
            return None
        total, place = total + product(number, SECONDS[part[2]]), part.end()
    return Reading(total, "s") if 0 < place == len(text) else None


def product(number: float, unit: float) -> float:
    """The product, without the rounding error in the last digit that 1.1 * 3600 has."""
    return number if unit == 1 else float(f"{number * unit:.15g}")
