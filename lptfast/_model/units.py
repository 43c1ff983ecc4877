"""Units: the one table of them, and how two compare.

Pickles store a unit as its amount and its base, so the names of the bases must stay.
"""

from typing import NamedTuple

TIME, BYTES, LENGTH, AREA, VOLUME = "seconds", "bytes", "metres", "square metres", "litres"
MASS, ENERGY, CHARGE, POWER = "kilograms", "joules", "ampere hours", "watts"
SHARE, CORES, NUMBER = "percent", "cores", "ones"
PER_SECOND = " a second"  # ends the base of a speed, whatever it is a speed of


class Unit(NamedTuple):
    """A multiple of a base. A unit that the table lacks, such as pallets, is its own base."""

    amount: float
    base: str

    @property
    def symbol(self) -> str:
        """Such as "min" or "km/h"."""
        return _SYMBOLS.get(self) or _other_symbol(self)

    @property
    def dimension(self) -> str:
        """What two units share if one can be converted to the other."""
        if self.is_known:
            return self.base
        if self.is_speed:
            return Unit(1.0, self.base.removesuffix(PER_SECOND)).dimension + PER_SECOND
        return _singular(self.base.casefold().replace(" ", ""))

    @property
    def is_known(self) -> bool:
        return self.base in _WORDS

    @property
    def is_speed(self) -> bool:
        return self.base.endswith(PER_SECOND)

    @property
    def is_rate(self) -> bool:
        """Whether it is one thing per another, as km/h and kWh/100km are."""
        return self.is_speed or "/" in self.base

    @property
    def day(self) -> float | None:
        """For working time, the seconds in a day."""
        return None

    def with_day(self, day: float | None) -> "Unit":
        """The same unit, for working time if `day` is given."""
        if day is None or self.base != TIME:
            return self
        unit = _WorkingTime(*self)
        unit.seconds_a_day = day
        return unit

    def size(self, day: float | None = None) -> float:
        """In its base. With working days, five make a week."""
        day = day or self.day
        return self.amount if day is None else {DAY: day, WEEK: 5 * day}.get(self, self.amount)

    def per(self, other: "Unit") -> float:
        """How many of the other make one of this, without a rounding error in the last digit."""
        day = self.day or other.day
        return float(f"{self.size(day) / other.size(day):.15g}")


class _WorkingTime(Unit):
    seconds_a_day: float

    @property
    def day(self) -> float:
        return self.seconds_a_day


class Units(NamedTuple):
    """What a schedule's numbers count, where that is known."""

    size: Unit | None = None  # and load
    time: Unit | None = None


def _metric(prefix: str, name: str) -> str:
    """British and American, singular and plural."""
    spellings = {name, name.replace("tre", "ter"), name.replace("gramme", "gram")}
    return " ".join(f"{prefix}{word} {prefix}{word}s" for word in sorted(spellings))


_INCH, _FOOT, _YARD, _POUND, _GALLON = 0.0254, 0.3048, 0.9144, 0.45359237, 3.785411784
_PREFIXES = ("kilo", "mega", "giga", "tera", "peta")
# The first word of each unit is its symbol. Spaces are left out of a word, as in "fl oz".
_WORDS: dict[str, dict[float, str]] = {
    TIME: {
        1e-9: "ns nanosecond nanoseconds",
        1e-6: "μs us usec microsecond microseconds",
        1e-3: "ms msec millis millisecond milliseconds",
        1.0: "s sec secs second seconds sek sekunden segundos secondes сек 秒",
        60.0: "min mins minute minutes minuten minutos minuti мин 分钟 分",
        3600.0: "h hr hrs hour hours std stunden horas heures uur uren ч 小时",
        86400.0: "days d day dy tage dias jours",
        604800.0: "weeks wk wks week wochen",
    },
    LENGTH: {
        1e-3: f"mm {_metric('milli', 'metre')}",
        1e-2: f"cm {_metric('centi', 'metre')}",
        1.0: f"m {_metric('', 'metre')}",
        1e3: f"km kms {_metric('kilo', 'metre')}",
        _INCH: "in inch inches",
        _FOOT: "ft feet foot",
        _YARD: "yd yds yard yards",
        1609.344: "mi mile miles",
        1852.0: "nmi nauticalmiles",
    },
    AREA: {
        1e-4: "cm² sqcm",
        1.0: f"m² sqm {_metric('square', 'metre')}",
        1e4: "ha hectare hectares",
        1e6: "km² sqkm",
        0.09290304: "ft² sqft squarefeet",
        4046.8564224: "acres acre",
    },
    VOLUME: {
        1e-3: f"mL cm3 cc {_metric('milli', 'litre')}",
        1e-2: "cL",
        0.1: "dL",
        1.0: f"L ltr dm3 {_metric('', 'litre')}",
        100.0: "hL",
        1e3: f"m³ cbm {_metric('cubic', 'metre')}",
        0.016387064: "in³ cuin cubicinches",
        28.316846592: "ft³ cuft cft cf cubicfeet",
        764.554857984: "yd³ cuyd cubicyards",
        _GALLON / 128: "floz",
        _GALLON / 4: "qt quart quarts",
        _GALLON: "gal gals gallon gallons usgal",
        4.54609: "impgal ukgal imperialgallons",
    },
    MASS: {
        1e-6: f"mg {_metric('milli', 'gramme')}",
        1e-3: f"g {_metric('', 'gramme')}",
        1.0: f"kg kgs kilo kilos кг 公斤 {_metric('kilo', 'gramme')}",
        1e3: "t tonne tonnes tonnen mt metricton metrictons т 吨",
        _POUND / 16: "oz ounce ounces",
        _POUND: "lb lbs pound pounds",
        907.18474: "shorttons shortton uston ustons tonsus",
        1016.0469088: "longtons longton",
    },
    ENERGY: {
        1e-3: "mJ",
        1.0: "J joule joules",
        1e3: "kJ kilojoules",
        1e6: "MJ megajoules",
        1e9: "GJ",
        3.6: "mWh",
        3600.0: "Wh watthours",
        3.6e6: "kWh kilowatthours",
        3.6e9: "MWh",
        4184.0: "kcal",
        1055.056: "Btu",
    },
    CHARGE: {1e-3: "mAh", 1.0: "Ah"},
    POWER: {1e-3: "mW", 1.0: "W watt watts", 1e3: "kW kilowatts", 1e6: "MW"},
    SHARE: {1.0: "% percent pct"},
    CORES: {1e-3: "millicores millicore mcpu", 1.0: "cores core cpu cpus vcpu vcpus"},
    NUMBER: {1.0: "x", 1e3: "thousand thousands", 1e6: "million millions", 1e9: "billion billions"},
    BYTES: {
        1.0: "B byte bytes",
        **{
            1e3**power: f"{'kMGTP'[power - 1]}B {name}byte {name}bytes"
            for power, name in enumerate(_PREFIXES, 1)
        },
        **{
            1024.0**power: f"{letter}iB {letter}i {name[:2]}bibytes"
            for power, (letter, name) in enumerate(zip("KMGTP", _PREFIXES, strict=True), 1)
        },
    },
    LENGTH + PER_SECOND: {
        1 / 60: "m/min",
        1 / 3.6: "km/h kmh kph kmph km/hr",
        1609.344 / 3600: "mph mi/h",
        1852 / 3600: "kn kt kts knots",
        _FOOT: "ft/s",
        1.0: "m/s",
    },
    BYTES + PER_SECOND: {
        **{1e3**power: f"{c}B/s {c}Bps" for power, c in enumerate("kMG", 1)},
        **{1024.0**power: f"{c}iB/s" for power, c in enumerate("KMG", 1)},
        **{1e3**power / 8: f"{c}bit/s {c}bps {c}b/s" for power, c in enumerate("kMG", 1)},
    },
}
SPELLINGS = {
    Unit(amount, base): words.split()
    for base, amounts in _WORDS.items()
    for amount, words in amounts.items()
}
_SPACED = {"floz": "fl oz", "impgal": "imp gal", "shorttons": "short tons", "longtons": "long tons"}
_SYMBOLS = {unit: _SPACED.get(words[0], words[0]) for unit, words in SPELLINGS.items()}
UNITS = {word: unit for unit, words in SPELLINGS.items() for word in words}  # case matters

SECOND, MINUTE, HOUR, DAY, WEEK = (UNITS[word] for word in ("s", "min", "h", "d", "wk"))
BYTE, CORE, PERCENT = UNITS["B"], UNITS["cores"], UNITS["%"]


def _singular(word: str) -> str:
    """The same for "box" and "boxes", and for "crate" and "crates"."""
    return word.removesuffix("s").removesuffix("e") or word


def speed_of(done: Unit, time: Unit) -> Unit:
    """Such as tonnes an hour."""
    amount, base = done.amount / time.amount, done.base + PER_SECOND
    listed = (known for known in _WORDS.get(base, ()) if abs(known / amount - 1) < 1e-12)
    return Unit(next(listed, amount), base)


def parts_of_speed(speed: Unit) -> tuple[Unit, Unit]:
    """What is done, and the unit of time in which."""
    base = speed.base.removesuffix(PER_SECOND)
    for time in (SECOND, MINUTE, HOUR, DAY, WEEK):
        for amount in _WORDS.get(base, (1.0, 1e3, 1e6)):
            if abs(speed.amount * time.amount / amount - 1) < 1e-12:
                return Unit(amount, base), time
    return Unit(speed.amount, base), SECOND


def _other_symbol(unit: Unit) -> str:
    if unit.is_speed:
        done, time = parts_of_speed(unit)
        return f"{done.symbol}/{time.symbol.removesuffix('s') or 's'}"
    multiple = _SYMBOLS.get(Unit(unit.amount, NUMBER), f"{unit.amount:g}")
    return unit.base if unit.amount == 1 else f"{multiple} {unit.base}"


def units_for(size: Unit | None, plain_speeds: bool) -> Units:
    """Where speeds have no unit. Those that are not all 1 could be anything, but for durations."""
    return Units(size, size if plain_speeds or (size and size.base == TIME) else None)
