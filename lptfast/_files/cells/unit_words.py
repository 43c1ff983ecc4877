"""What the written name of a unit can mean. An m is a metre, a minute, a millicore or more."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from lptfast._model.units import (
    CORES,
    DAY,
    NUMBER,
    TIME,
    UNITS,
    Unit,
    parts_of_speed,
    speed_of,
)

# These have several meanings, the likeliest first. Letters for bytes are as du and Docker use them.
_SEVERAL = {
    "m": "m min millicores MiB million",
    "M": "MiB million min m",
    "k": "thousand KiB",
    "K": "KiB thousand",
    "g": "g GiB",
    "G": "GiB billion g",
    "t": "t TiB",
    "T": "TiB t",
    "P": "PiB",
    "B": "B billion",
    "mi": "mi MiB",
    "Mi": "MiB mi",
    "w": "wk W",
    "W": "W wk",
    "'": "ft min",
    '"': "in s",
    "mbps": "Mbps",
    "mb/s": "MB/s",
    "gbps": "Gbps",
    "gb/s": "GB/s",
    "kbps": "kbps",
    "kb/s": "kB/s",
    "Kb/s": "kbps",
}
# What is commonly counted. Any word can be a unit, but only these make a cell look like an amount.
COUNTED = {
    "$", "€", "£", "¥", "usd", "eur", "gbp", "chf", "pcs", "pieces", "pts", "points", "tokens",
    "pallets", "boxes", "cases", "crates", "cartons", "bags", "rolls", "pages", "seats", "people",
    "pax", "rows", "lines", "words", "teu", "ldm", "fte", "tons", "months", "mons", "years", "yrs",
    "shifts", "slots", "sprints",
}  # fmt: skip
_ONLY_IN_CELLS = {
    "°",
    "box",
    "mo",
    "item",
    "items",
    "unit",
    "units",
    *(w[:-1] for w in COUNTED if w[-1] == "s"),
}
MILLI_OR_MEGA = {"mj": "J", "mwh": "Wh", "mw": "W"}  # in the wrong case, each matches only itself
_BY_LOWER_CASE: dict[str, list[Unit]] = defaultdict(list)
for _word, _unit in UNITS.items():
    _alike = _BY_LOWER_CASE[unicodedata.normalize("NFKC", _word).lower()]
    _alike += [_unit] * (_unit not in _alike)
_PER = re.compile(r"(?i) ?/ ?|[ _]per[ _]")
PERIODS = re.compile("(?i)days?|d|w(ee)?ks?|months?|mo|years?|yr")
_WORD = re.compile(r"(?:[^\W\d_]|[$€£¥°])+(?:[ .·-][^\W\d_]+)?[23]?\.?")


@lru_cache(1024)
def meanings(written: str) -> tuple[Unit, ...]:
    """The units that a word may stand for, the likeliest first."""
    word = re.sub(r"[ .^·*-]", "", unicodedata.normalize("NFKC", written))
    if word not in _SEVERAL and word in UNITS:
        return (UNITS[word],)
    if several := _SEVERAL.get(word) or _SEVERAL.get(word.lower()):
        return tuple(UNITS[name] for name in several.split())
    if word.lower() in MILLI_OR_MEGA:
        return (Unit(1.0, word.lower()),)
    return tuple(_BY_LOWER_CASE.get(word.lower(), ())) or _rates(written)


def _rates(written: str) -> tuple[Unit, ...]:
    """Such as t/h or kWh/100km. Hours a week are hours, and minutes a job are minutes."""
    top, *below = _PER.split(written.strip())
    if len(below) != 1 or not (_WORD.fullmatch(top) or top == "%"):
        return ()
    name = below[0].lstrip("0123456789 ")
    count = below[0].removesuffix(name).strip()
    done, each = meanings(top), meanings(name)
    if not each or each[0].base in (NUMBER, CORES):
        return done
    if done and done[0].base == TIME and PERIODS.fullmatch(name):
        return done[:1]
    if each[0].base == TIME and not count and not (done and done[0].base == TIME):
        return (speed_of(done[0] if done else Unit(1.0, top), each[0]),)
    return (Unit(1.0, f"{done[0].symbol if done else top}/{count}{each[0].symbol}"),)


def parts_of_rate(rate: Unit) -> tuple[Unit, Unit] | None:
    """What there is, and per what."""
    if rate.is_speed:
        return parts_of_speed(rate)
    match = re.fullmatch(r"(.+)/([\d.]*)(.+)", rate.base)
    if match is None or not (each := meanings(match[3])):
        return None
    done = (meanings(match[1]) or [Unit(1.0, match[1])])[0]
    return done, Unit(each[0].amount * float(match[2] or 1), each[0].base)


def is_unit(written: str) -> bool:
    """Whether it is in the table, or is among the things that are commonly counted."""
    word = written.lower().rstrip(".")
    return bool(meanings(written)) or word in COUNTED or word in _ONLY_IN_CELLS


def could_be_unit(written: str) -> bool:
    """Whether it is a unit, or else a word or two."""
    return is_unit(written) or bool(_WORD.fullmatch(written.partition("/")[0]))


def dimensions(written: str) -> tuple[str, ...]:
    """Those that it may have, the likeliest first."""
    return tuple(dict.fromkeys(unit.dimension for unit in choices(written)))


def choices(written: str) -> tuple[Unit, ...]:
    """Its `meanings`, or else a unit of its own."""
    return meanings(written) or (Unit(1.0, written.partition("/")[0].strip(" .")),)


def unit_called(written: str, hints: Iterable[str] = ()) -> Unit:
    """The meaning that has the first of these dimensions, or else the likeliest."""
    found = choices(written)
    return next((unit for hint in hints for unit in found if unit.dimension == hint), found[0])


def has_days(unit: Unit) -> bool:
    """Whether its length depends on that of the working day."""
    return unit.base == TIME and unit.amount in (DAY.amount, 7 * DAY.amount)
