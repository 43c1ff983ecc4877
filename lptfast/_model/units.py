"""Units: of durations, bytes, lengths and speeds."""

from typing import NamedTuple


class Unit(NamedTuple):
    """A multiple of a base: "seconds", "bytes", "metres", or one of the last two "a second"."""

    amount: float
    base: str

    @property
    def symbol(self) -> str:
        """Such as "min" or "km/h"."""
        return _SYMBOLS.get(self) or f"{self.amount:g} {self.base}"

    def per(self, other: "Unit") -> float:
        """How many of the other make one of this, without a rounding error in the last digit."""
        return float(f"{self.amount / other.amount:.15g}")


class Units(NamedTuple):
    """What a schedule's numbers count, where that is known."""

    size: Unit | None = None  # and load
    time: Unit | None = None


# The first word of each unit is its symbol.
_WORDS = {
    "seconds": {
        1e-9: "ns",
        1e-6: "μs us",
        1e-3: "ms msec millis millisecond milliseconds",
        1.0: "s sec secs second seconds sek sekunden",
        60.0: "min mins minute minutes minuten",
        3600.0: "h hr hrs hour hours std stunden",
        86400.0: "days d day tage",
    },
    "metres": {
        0.3048: "ft feet",
        1.0: "m metre metres meter meters",
        1e3: "km kilometres kilometers",
        1609.344: "mi mile miles",
        1852.0: "nmi",
    },
    "bytes": {
        1.0: "B byte bytes",
        **{1e3**power: f"{letter}B" for power, letter in enumerate("kMGTP", 1)},
        **{1024.0**power: f"{letter}iB" for power, letter in enumerate("KMGTP", 1)},
    },
    "metres a second": {
        1 / 60: "m/min",
        1 / 3.6: "km/h kmh kph kmph km/hr",
        1609.344 / 3600: "mph mi/h",
        1852 / 3600: "kn kt kts knots",
        0.3048: "ft/s",
        1.0: "m/s",
    },
    "bytes a second": {
        **{1e3**power: f"{letter}B/s" for power, letter in enumerate("kMG", 1)},
        **{1024.0**power: f"{letter}iB/s" for power, letter in enumerate("KMG", 1)},
        **{1e3**power / 8: f"{c}bit/s {c}bps" for power, c in enumerate("kMG", 1)},
    },
}
_SPELLINGS = {
    Unit(amount, base): words.split()
    for base, amounts in _WORDS.items()
    for amount, words in amounts.items()
}
_SYMBOLS = {unit: words[0] for unit, words in _SPELLINGS.items()}
UNITS = {word.lower(): unit for unit, words in _SPELLINGS.items() for word in words}

SECOND, MINUTE, HOUR, DAY = (UNITS[word] for word in ("s", "min", "h", "d"))
BYTE = UNITS["b"]


def time_of(speed: Unit) -> Unit:
    """The unit of time that a speed is written in."""
    return SECOND if speed.symbol.endswith("/s") else MINUTE if speed.symbol == "m/min" else HOUR


def units_for(size: Unit | None, plain_speeds: bool) -> Units:
    """Where speeds have no unit. Those that are not all 1 could be anything, but for durations."""
    return Units(size, size if plain_speeds or (size and size.base == "seconds") else None)
