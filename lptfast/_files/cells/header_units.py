"""What a column's header says of its unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from lptfast._files.cells.headers import is_known, words
from lptfast._files.cells.unit_words import (
    COUNTED,
    MILLI_OR_MEGA,
    PERIODS,
    dimensions,
    is_unit,
    meanings,
    unit_called,
)
from lptfast._model.units import (
    BYTES,
    CORES,
    ENERGY,
    LENGTH,
    MASS,
    NUMBER,
    POWER,
    TIME,
    VOLUME,
    Unit,
)

_DURATIONS = (
    "durations?|times?|runtime|elapsed|dauer|(lauf)?zeit|duree|temps|duracion|tiempo|durata|tempo"
    "|duracao|duur|tijd|czas|dur|months"
)
# Words that tell what is measured, and then those that only suggest it.
_TELLING = {
    TIME: _DURATIONS,
    LENGTH: "distance|dist|entfernung|distancia|width|height|depth|diameter|altitude",
    BYTES: "memory|mem|v?ram|rss|disk|storage|speicher",
    CORES: "v?cpus?|cores?",
    ENERGY: "energy|energies|energie|energia|consumption|verbrauch|consommation|battery",
    POWER: "power|leistung",
    MASS: "mass|payload|gewicht|poids|peso|wt|wgt|tare",
    VOLUME: "volume|vol|volumen",
    NUMBER: "tokens?|param(eter)?s|rows|records|lines|words|samples|population|users|requests",
}
_SUGGESTING = {
    MASS: "weight",
    LENGTH: "length|len|lange|longueur|range|reach",
    BYTES: "size|used|usage|space|store|grosse|taille",
    TIME: "work|workload|effort|estimate|load",
}
# As units, these count only in brackets; and the next ones also beside a word for their dimension.
_ONLY_IN_BRACKETS = {
    "b", "d", "dy", "us", "day", "week", "std", "w", "k", "p", "x", "core", "cpu", "mile", "kt",
}  # fmt: skip
_ALSO_WORDS = {
    "in", "t", "g", "l", "j", "ah", "wh", "mt", "mw", "mj", "cc", "cf", "cl", "dl", "hl", "ha",
    "qt", "gal", "gi", "ki", "ti", "pi", "mg", "ml", "foot", "yard", "kilo", "pound", "pounds",
}  # fmt: skip
# In brackets, these say which figure it is, and not its unit.
_NO_UNITS = re.compile(
    r"(?i)est|avg|max|min|net|raw|old|new|sum|opt|all|sys|gpu|std|dev|sd|ca|act|hh|tbd|uk|eu|id"
    r"|.*(ss|us|os|is)|windows|tests?|jobs?|tasks?|actuals|totals|estimates|notes|comments"
    r"|.*(ed|al|ive|ly|ing|mum|ent)|approx|average|mean|median|peak|plan|each|on|per|by|for|in"
    r"|brutto|netto|full|empty|dry|wet|left|right|low|high|best|worst|last|today|before|after|free"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PIECE = re.compile(r"[A-Z]+(?![a-zμ])|[A-Z]?[a-zμ]+|\d+|[%$€£¥/]")
# The minutes or months of a format; a possessive; and an amount that is part of a name.
_NOT_UNITS = re.compile(
    r"(?i)(?<=[hdy][:/._-])mm\b|\bmm(?=[:/._-](?:ss|dd|yy))|(?<=[a-z])['\u2019]s\b"
    r"|(?<![/\w^(\[])(?<!/ )\d+[a-z]+\b|\b(?!m[23]\b|x10)[a-z]\d+\b"
)


class _Parsed(NamedTuple):
    unit: Unit | None
    gist: tuple[str, ...]


def telling(header: str) -> list[str]:
    """The dimensions that its words tell, as "duration" and "memory" do."""
    return _dimensions(header, _TELLING)


def suggested(header: str) -> list[str]:
    """Those that they only suggest, as "size" and "length" do."""
    return _dimensions(header, _SUGGESTING)


def _dimensions(header: str, patterns: dict[str, str]) -> list[str]:
    found = words(header)
    return [base for base, told in patterns.items() if any(re.fullmatch(told, w) for w in found)]


def header_unit(header: str, expected: Sequence[str] = ()) -> Unit | None:
    """The unit that a header names, as in "time (min)", "size_mb" or "speed (km/h)".

    With the `expected` dimensions, a word such as the wh of "used_wh" can be one too.
    """
    return _parse(header[:200], tuple(expected)).unit


def gist(header: str, expected: Sequence[str] = ()) -> tuple[str, ...]:
    """Its words, without the unit."""
    return _parse(header[:200], tuple(expected)).gist


def names_a_duration(header: str) -> bool:
    """By a word or by its unit."""
    unit = header_unit(header)
    return (
        unit.base == TIME if unit and (unit.is_known or unit.is_rate) else TIME in telling(header)
    )


@lru_cache(4096)
def _parse(header: str, expected: tuple[str, ...]) -> _Parsed:
    letters = unicodedata.normalize("NFKD", header.replace("ß", "ss"))
    text = "".join(c for c in letters if not unicodedata.combining(c))
    text = re.sub(r"([A-Za-z]{3,})\(s\)", lambda m: f"{m[1]}s" if is_unit(m[1]) else m[0], text)
    if (slash := re.fullmatch(r"(.+?) ?/ ?(\w+)", text)) and _measures(slash[1], slash[2]):
        text = f"{slash[1]} ({slash[2]})"  # as physicists write it
    text = _NOT_UNITS.sub(" ", re.sub(r"(?i:[ _]per[ _])|(?<=[a-z])Per(?=[A-Z\d])", "/", text))
    outside = _BRACKETS.sub(" ", text)
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        if unit := _in_brackets(bracket[1].strip(), outside):
            return _Parsed(unit, tuple(words(text[: bracket.start()] + text[bracket.end() :])))
    pieces = _PIECE.findall(text)
    found = list(_units_among(pieces, text, expected))
    found = [each for each in found if not _is_counted(each[0])] or found
    if pieces[1:] and pieces[0].lower() == "min" and pieces[1] != "/":  # as in "min distance km"
        found = [each for each in found if each[1] != range(1)]
    if len({unit for unit, _ in found}) != 1:
        return _Parsed(None if found else _things(header, expected), tuple(words(header)))
    used = {i for unit, places in found if not _is_counted(unit) for i in places}
    rest = " ".join(piece for i, piece in enumerate(pieces) if i not in used)
    return _Parsed(found[0][0], tuple(words(rest)))


def _things(header: str, expected: tuple[str, ...]) -> Unit | None:
    """What "Pallet count" counts; and what "Barrels" does, where a measure is expected."""
    first, *rest = words(header) or [""]
    if rest in (["count"], ["qty"], ["quantity"], ["spaces"]) and f"{first}s" in COUNTED:
        return Unit(1.0, f"{first}s")
    if first == "tonnage":
        return Unit(1.0, "tons")
    last = "".join(rest[rest[:1] == ["in"] :])  # as in "Weight tn"
    if MASS in (*telling(first), *suggested(first)) and 1 < len(last) < 4 and len(rest) < 3:
        return None if _NO_UNITS.fullmatch(last) or is_known(last) else Unit(1.0, last)
    one = first.removesuffix("s")
    if rest or one == first or not expected or {TIME, BYTES} & set(expected):
        return None
    general = one in ("value", "amount", "need", "demand") or _NO_UNITS.fullmatch(first)
    return None if general or is_known(one) or telling(one) or suggested(one) else Unit(1.0, first)


def _is_counted(unit: Unit) -> bool:
    """Its name then also says what the column holds."""
    return unit.base in (CORES, NUMBER) or not (unit.is_known or unit.is_rate)


def _measures(name: str, unit: str) -> bool:
    """As in "Mass / kg", but not "Time / day" or "kg / t"."""
    if PERIODS.fullmatch(unit) or _parse(name, ()).unit is not None:
        return False
    return any(each.base in (*telling(name), *suggested(name)) for each in meanings(unit))


def _resolve(name: str, header: str) -> Unit | None:
    """The meaning of a unit's name that suits the header's other words."""
    told = telling(header)
    if name.islower():
        unit = unit_called(name, told)
    else:
        unit = unit_called(name, [*told, *suggested(header), *[NUMBER] * (name in "KM")])
    doubtful = len(name) == 1 and name.isalpha() and name not in "smh"
    if name == "US" or (told and unit.base not in told and (doubtful or name == "mm")):
        return None
    return None if name == "B" and unit.base not in (*told, *suggested(header)) else unit


def _in_brackets(inside: str, outside: str) -> Unit | None:
    """The unit, if that is what the brackets hold. What stands outside may make it a rate."""
    name, scale = re.sub(r"(?i)^in +(?=\S)", "", inside), 1.0
    if multiple := re.fullmatch(r"(?:[x\u00d7] ?)?(1,?0+|'?000)s?(?: ?(\D+))?", name):
        name, scale = multiple[2] or "x", float(re.sub(r"\D", "", multiple[1])) or 1e3
    if name.lower() == "std" and not re.search("(?i)dauer|zeit|aufwand", outside):
        return None
    if name.lower() == "min" and (own := _parse(outside, ()).unit) and not _is_counted(own):
        return own  # of a minimum
    if not is_unit(name):
        timed = TIME in telling(outside)
        like_one = "[a-z]{2,}s" if timed else "[A-Za-z]{3,}s|[A-Za-z]{2,3}|[a-z]+( [a-z]+s)?"
        if MASS in (*telling(outside), *suggested(outside)):
            like_one += "|[A-Z][a-z]+"
        is_one = re.fullmatch(like_one, name) and not any(map(_NO_UNITS.fullmatch, name.split()))
        return Unit(scale, name) if is_one and not is_known(name) and len(name) > 1 else None
    if (unit := _resolve(name, outside)) is None:
        return None
    per = re.search(r"/ ?(\d* ?[A-Za-z]+[23]?)", outside)
    if per and (rate := meanings(f"{unit.symbol}/{per[1]}")) and rate[0].is_rate:
        return rate[0]
    counted = [word for word in words(outside) if word in COUNTED and unit.base == NUMBER]
    return Unit(unit.amount * scale, counted[0] if counted else unit.base)


def _units_among(
    pieces: list[str], header: str, expected: tuple[str, ...]
) -> Iterator[tuple[Unit, range]]:
    """Each unit, and its pieces. What follows "per" is no unit of the numbers."""
    i, hints = 0, (*telling(header), *expected, *suggested(header))
    while i < len(pieces) and pieces[i] != "/":
        name, end = _longest_unit(pieces, i)
        per = pieces[end : end + 1] == ["/"]
        count = "".join(filter(str.isdigit, pieces[end + 1 : end + 2])) if per else ""
        each, last = _longest_unit(pieces, end + per + bool(count))
        rate = meanings(f"{name or pieces[i]}/{count}{each}") if each else ()
        if rate and per:
            is_rate = rate[0].is_rate and bool(name or not PERIODS.fullmatch(each))
        else:  # as in speed_km_h
            per_length = (
                bool(name) and each in ("km", "mi", "mile") and LENGTH not in dimensions(name)
            )
            is_rate = bool(
                rate and "_" in header and ((rate[0].is_known and rate[0].is_speed) or per_length)
            )
        if is_rate:
            yield rate[0], range(i, last)
            return
        alone = name and _stands_alone(name, hints, last=per or end == len(pieces))
        if alone and (unit := _resolve(name, header)):
            yield unit, range(i, end)
        i = end


def _longest_unit(pieces: list[str], first: int) -> tuple[str, int]:
    """As "kW", "h" is kWh, and where it ends; or "" and the next place."""
    for end in range(min(first + 3, len(pieces)), first, -1):
        name = "".join(pieces[first:end])
        by_chance = end > first + 1 and name.lower() in ("ms", "min", "mi", "mm", "kmh")
        if "/" not in name and is_unit(name) and not by_chance:
            return name, end
    return "", first + 1


def _stands_alone(name: str, hints: tuple[str, ...], last: bool) -> bool:
    """Whether a word is a unit although it has no brackets."""
    lower = name.lower()
    if not meanings(name):
        return last and lower in COUNTED
    if (
        name in ("Wh", "Ah", "MJ", "mJ")
        or (lower in MILLI_OR_MEGA and ENERGY in hints)
        or lower not in _ALSO_WORDS | _ONLY_IN_BRACKETS
    ):
        return True
    fits = any(unit.base in hints for unit in meanings(name)[:1] + meanings(lower)[:1])
    return fits and lower not in _ONLY_IN_BRACKETS and (last or lower != "in")
