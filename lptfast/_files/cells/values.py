"""What one cell can mean: a number in either decimal convention, with or without a unit."""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple, Self

from lptfast._files.cells.unit_words import could_be_unit, has_days, is_unit, meanings
from lptfast._model.units import BYTES, SECOND, TIME, Unit

LONGEST = 64  # characters; a longer cell is text
# In place of a unit as it was written: a clock time in two parts, counted in the smaller; and
# seconds that were added up from parts, of which one was days or weeks.
CLOCK, WITH_DAYS = ":", "+"

_NUMBER = {
    point: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([{other} '])(?:\d{{3}}\1)*\d{{3}}"
        rf"|[1-9]\d?(?:{re.escape(other)}\d\d)+{re.escape(other)}\d{{3}}|\d+|(?=[{point}]\d))"
        rf"(?:[{point}]\d*)?(?:e[+-]?\d+)?|[+-]?(?:nan|inf|infinity)",
        re.ASCII | re.IGNORECASE,
    )
    for point, other in (".,", ",.")
}
_CLOCK = re.compile(
    r"(?:(\d+) days?,? )?(?:(\d+):(?=[0-5]\d:))?(\d+):([0-5]\d)([.,]\d+)?", re.ASCII
)
_SLURM = re.compile(r"(\d{1,4})-([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d{1,2})/(\d{1,2})", re.ASCII)
_USUAL_FRACTIONS = (2, 3, 4, 8, 16, 32, 64)  # alone, the others are likelier to be dates
_DIGITS = r"(?:\d+[ -]+)?\d+/\d+|[\d.,]*\d(?:[ '][\d.,]{3,}(?<=\d)(?![\d/]))*"
_MEASURE = re.compile(rf"([$€£¥]?) ?([+-]?(?:[\d.]+[eE][+-]?\d+|{_DIGITS})) ?([^\d ,.].*)?")
_START = re.compile(r"[$€£¥]? ?[+-]?[.,]?[0-9]|[Pp][Tt]?[.,]?[0-9]")  # of any amount
_PART = re.compile(rf"""[ ,-]*({_DIGITS}) ?([A-Za-zμ]+\.?|['"])""")
_WITH_EXACT = re.compile(r"(.+) \((.+)\)")  # as in 3 GB (3,221,225,472 bytes)
_ELAPSED = re.compile("e(m|mins?|h|hrs?|d|days?|w|wks?)")  # Microsoft Project's calendar time
_VULGAR = re.compile("(?<=[0-9])(?=[¼-¾⅐-⅞])")
_TYPOGRAPHY = str.maketrans("\u2212\u2044\u2032\u2019\u201d", "-/''\"")


class Typed(str):
    """A cell of a workbook or an array: its value as `read_cell` takes it, and how it was shown."""

    __slots__ = ("shown", "unit")
    shown: str
    unit: str  # one that only its number format shows

    def __new__(cls, value: str, shown: str, unit: str = "") -> Self:
        cell = super().__new__(cls, value)
        cell.shown, cell.unit = shown, unit
        return cell


class Uncomputed(str):
    """A formula whose value the workbook does not have."""

    __slots__ = ()


def as_shown(cell: str) -> str:
    """What a person saw in the cell."""
    return cell.shown if type(cell) is Typed else cell


class Reading(NamedTuple):
    """A cell's value, and its unit as it was written: "" for none, or `CLOCK` or `WITH_DAYS`."""

    value: float
    unit: str


def as_written(cell: str) -> str:
    """The cell without the typography and the quoting that spreadsheets add."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", _VULGAR.sub(" ", cell)).translate(_TYPOGRAPHY)
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def tidy(cell: str) -> str:
    """The same in lower case."""
    return as_written(cell).lower()


def read_cell(
    text: str, point: str, day: float | None = None, lenient: bool = False
) -> Reading | None:
    """A cell `as_written`, if it can be read with this decimal mark.

    `day` is the seconds in a working day. Where the cell is known to hold an amount, `lenient`
    takes any word for a unit.
    """
    if len(text) > LONGEST:
        return None
    if (number := _number(text, point, lenient)) is not None:
        return Reading(number, "")
    if not _START.match(text):
        return None
    text = text.replace("''", '"')
    if text.endswith("?") and text[-2:-1].isalpha():  # an estimate, in Microsoft Project
        text = text[:-1]
    measure = _measure(text, point)
    if measure and is_unit(measure.unit):
        return measure
    found = _clock(text.lower()) or _in_parts(text, point, day) or _with_exact(text, point)
    if found is None and lenient and measure and could_be_unit(measure.unit):
        return None if re.search(r"\d[A-Z]+$", text) and len(measure.unit) < 3 else measure  # 2XL
    return found


def read_either(cell: str, lenient: bool = False) -> Reading | None:
    """With a decimal point, or else a comma."""
    text = as_written(cell)
    found = read_cell(text, ".", None, lenient)
    return found or (read_cell(text, ",", None, lenient) if "," in text or "." in text else None)


def is_number(cell: str) -> bool:
    """Whether the cell holds a number or an amount, in any convention."""
    return read_either(cell) is not None


def _number(text: str, point: str, any_fraction: bool = True) -> float | None:
    if _NUMBER[point].fullmatch(text):
        return float(re.sub(rf"[^\w+{point}-]", "", text).replace(",", "."))
    if "/" in text and (fraction := _FRACTION.fullmatch(text)):
        whole, part, of = map(int, fraction.groups("0"))
        if 0 < part < of and (any_fraction or fraction[1] or of in _USUAL_FRACTIONS):
            return (whole * of + part) / of
    return None


def _measure(text: str, point: str) -> Reading | None:
    """One number, with whatever stands before or after it."""
    match = _MEASURE.fullmatch(text)
    if not match or (number := _number(match[2], point)) is None:
        return None
    if match[1] and match[3]:  # as in $5k, or $5/h
        scale = {"k": 1e3, "m": 1e6}.get(match[3].lower())
        rate = Reading(number, match[1] + match[3]) if match[3][0] == "/" else None
        return rate if scale is None else Reading(product(number, scale), match[1])
    return Reading(number, match[1] or match[3] or "")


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
    return Reading(value, "s" if match[2] or match[5] else CLOCK)


def _in_parts(text: str, point: str, day: float | None) -> Reading | None:
    """Such as 1h 30m, 1h30, PT1H30M, 5' 6" or 3 lb 4 oz: in seconds, or else in the last unit."""
    if iso := re.fullmatch(r"(?i)p((?:[\d.,]+[wd])*)(?:t(.+))?", text):
        text = "".join(iso.groups("")).lower()
    elif re.fullmatch(r"(?i)\d+ ?h ?[0-5]\d", text):
        text += "m"
    elif re.fullmatch(r"\d+ ?(?:'|ft)[ -]?(?:1[01]|\d)(?:[.,]\d+| \d+/\d+)?", text):
        text += '"'
    numbers, words, place = [], [], 0
    while (part := _PART.match(text, place)) and (number := _number(part[1], point)) is not None:
        numbers.append(number)
        words.append(part[2])
        place = part.end()
    if not words or place < len(text.rstrip(",")) or text[0] in "-,":
        return None
    if len(words) == 1 and _ELAPSED.fullmatch(words[0]):
        return Reading(product(numbers[0], _common_units([words[0][1:], "s"])[0].amount), "s")
    units = _common_units(["min" if iso and word == "m" else word for word in words])
    if not units or (units[0].base != TIME and any(a <= b for a, b in pairwise(units))):
        return None
    last = SECOND.with_day(day) if units[0].base == TIME else units[-1]
    total = sum(product(n, unit.per(last)) for n, unit in zip(numbers, units, strict=True))
    return Reading(total, WITH_DAYS if any(map(has_days, units)) else last.symbol)


def _common_units(words: list[str]) -> list[Unit]:
    """A meaning for each, all of one dimension; or none."""
    options = [{unit.base: unit for unit in meanings(word)} for word in words]
    shared = [base for base in options[0] if all(base in option for option in options)]
    return [option[shared[0]] for option in options] if shared else []


def _with_exact(text: str, point: str) -> Reading | None:
    """The exact number of bytes that Exchange and Windows give after a rounded one."""
    match = _WITH_EXACT.fullmatch(text)
    rounded, exact = (_measure(part, point) for part in match.groups()) if match else (None, None)
    if rounded is None or exact is None or exact.unit.lower() not in ("bytes", "byte"):
        return None
    return exact if any(unit.base == BYTES for unit in meanings(rounded.unit)) else None


def product(number: float, unit: float) -> float:
    """The product, without the rounding error in the last digit that 1.1 * 3600 has."""
    exact = number * unit
    return exact if unit == 1 or exact % 1 == 0 else float(f"{exact:.15g}")
