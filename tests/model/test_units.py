"""The table of units, against Pint."""

import pint
import pytest

from lptfast._files.cells.unit_words import meanings, unit_called
from lptfast._model import units
from lptfast._model.units import SPELLINGS, UNITS, Unit

PINT = pint.UnitRegistry()
BASES = {
    "square metres": "m**2", "ampere hours": "Ah", "metres a second": "m/s",
    "bytes a second": "B/s", "cores": "count", "ones": "count",
}  # fmt: skip
# Where Pint spells a symbol otherwise.
SPELT = {
    "fl oz": "floz", "imp gal": "imperial_gallon", "short tons": "short_ton", "kn": "knot",
    "long tons": "long_ton", "acres": "43560 ft**2", "millicores": "0.001 count", "cores": "count",
    "x": "count", "thousand": "1e3 count", "million": "1e6 count", "billion": "1e9 count",
}  # fmt: skip
# Words of ours that mean something else to Pint.
OTHERWISE = {
    "kilos",
    "kmph",
    "kt",
    "kts",
    "mt",
    "pct",
    "cft",
    "acre",
    "acres",
}


def in_base(text, unit):
    return PINT.Quantity(text).to(BASES.get(unit.base, unit.base)).magnitude


@pytest.mark.parametrize("unit", SPELLINGS, ids=lambda unit: unit.symbol)
def test_each_factor_and_each_word_that_pint_knows(unit):
    spelt = SPELT.get(unit.symbol, f"1 {unit.symbol}")
    assert in_base(spelt if spelt[0].isdigit() else f"1 {spelt}", unit) == pytest.approx(
        unit.amount, rel=1e-12
    )
    for word in set(SPELLINGS[unit]) - OTHERWISE:
        if word.isalpha() and word in PINT:
            assert in_base(f"1 {word}", unit) == pytest.approx(unit.amount, rel=1e-12), word


@pytest.mark.parametrize("speed", ["t/h", "kg/min", "lb/s", "L/min", "m³/h", "GB/h", "mi/day"])
def test_any_amount_a_unit_of_time_is_a_speed(speed):
    unit = unit_called(speed)
    done = unit.base.removesuffix(units.PER_SECOND)
    assert PINT.Quantity(1, speed).to(f"{done}/s").magnitude == pytest.approx(unit.amount, 1e-12)
    assert unit.symbol == speed


def test_every_symbol_reads_back_and_no_word_has_two_units():
    assert [unit for unit in SPELLINGS if unit_called(unit.symbol, [unit.base]) != unit] == []
    assert len(UNITS) == sum(len(set(words)) for words in SPELLINGS.values())


def test_case_matters_only_where_it_must():
    assert [meanings(word)[0].symbol for word in ("KG", "Kwh", "gb", "GIB", "HRS")] == [
        "kg", "kWh", "GB", "GiB", "h",
    ]  # fmt: skip
    assert [meanings(word)[0].symbol for word in ("Mi", "mi", "MB/s", "Mb/s", "mJ", "MJ")] == [
        "MiB", "mi", "MB/s", "Mbit/s", "mJ", "MJ",
    ]  # fmt: skip


def test_working_time():
    day, week, hour = (UNITS[word].with_day(27_000) for word in ("d", "wk", "h"))
    assert (day.per(hour), week.per(day), week.per(UNITS["h"]), hour.per(UNITS["min"])) == (
        7.5,
        5,
        37.5,
        60,
    )
    assert (UNITS["d"].per(UNITS["h"]), UNITS["wk"].per(UNITS["d"])) == (24, 7)


def test_units_that_the_table_lacks_match_by_spelling():
    words = ["Pallets", "pallet", "boxes", "box", "crates", "crate", "kWh/100km"]
    found = [Unit(1.0, word).dimension for word in words]
    assert [found.index(dimension) for dimension in found] == [0, 0, 2, 2, 4, 4, 6]
