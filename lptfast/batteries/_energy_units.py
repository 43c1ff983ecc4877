"""Units of energy, in a header, in cells or in a flag.

They are kept from the package's other units, as J, WH and AH mean other things in most tables.
"""

import re
from dataclasses import replace

import numpy as np

from lptfast._files.cells.values import product, read_cell, tidy
from lptfast._files.columns.number_column import read_column
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import AMOUNT
from lptfast._model.numbers import show
from lptfast._model.units import Unit

_UNITS = {
    **{f"{prefix}J": Unit(1e3**power, "energy") for power, prefix in enumerate(["", "k", "M"])},
    "mJ": Unit(1e-3, "energy"),
    "mWh": Unit(3.6, "energy"),
    **{
        f"{prefix}Wh": Unit(3600 * 1e3**power, "energy")
        for power, prefix in enumerate(["", "k", "M"])
    },
    "mAh": Unit(1.0, "charge"),
    "Ah": Unit(1e3, "charge"),
    "%": Unit(1.0, "share"),
}
_SYMBOLS = {symbol.lower(): symbol for symbol in _UNITS} | {"percent": "%", "pct": "%"}
_MEASURE = re.compile(rf"(?is)(.*\d)\s?({'|'.join(_SYMBOLS)})")


def _symbol(written: str) -> str | None:
    if written not in _UNITS and written.lower() in ("mj", "mwh"):
        raise ValueError(f"{written} could be milli or mega: write mJ, MJ, mWh or MWh")
    return written if written in _UNITS else _SYMBOLS.get(written.lower())


def header_symbol(header: str) -> str | None:
    """The last unit in a header, as in "energy (kW h)", "Wh used" or "energyKwh"."""
    text = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", re.split(r"/|\bper\b", header[:200])[0])
    found = re.findall("[A-Za-z]+|%", text)
    for end in range(len(found), 0, -1):
        for first in range(max(end - 3, 0), end):
            if symbol := _symbol("".join(found[first:end])):
                return symbol
    return None


def split_measure(text: str) -> tuple[str, str | None]:
    """The number as it is written, and the unit after it if there is one."""
    match = _MEASURE.fullmatch(text.strip())
    return (match[1], _symbol(match[2])) if match else (text, None)


def factor(symbol: str, target: str) -> float | None:
    """From one unit to another; None if they measure different things."""
    own, other = _UNITS[symbol], _UNITS[target]
    return own.amount / other.amount if own.base == other.base else None


def read_energies(table: Table, column: int) -> tuple[Floats, str | None]:
    """A column's numbers in the header's unit, or else in that of the first cell with one."""
    target = header_symbol(table.header[column])
    factors = []
    if any(re.search("[A-Za-z%]", cell) for cell in table.data[column]):
        numbers, symbols = zip(*map(split_measure, table.data[column]), strict=True)
        symbols = tuple(symbol or target for symbol in symbols)
        target = target or next(filter(None, symbols), None)
        for row, symbol in enumerate(symbols if target else ()):
            blank = not numbers[row].strip("0.,' ")
            if (each := 1.0 if blank else symbol and target and factor(symbol, target)) is None:
                raise table.fault(row, column, f"is not in {target}, as the other energies are")
            factors.append(float(each or 1))
        table.rewrite(column, list(numbers))
    unitless = replace(table, source=replace(table.source, unit=None))  # which is the durations'
    values, unit = read_column(unitless, column, AMOUNT)
    if unit is not None and target is None and unit.base == "seconds":
        raise table.source.error(f"{table.title(column)} holds times, not energies")
    return np.array(list(map(product, values.tolist(), factors))) if factors else values, target


def read_capacity(text: str) -> tuple[float, str | None]:
    """The flag's number and unit."""
    number, symbol = split_measure(text)
    reading = read_cell(tidy(number), ".")
    if reading is None or reading.unit or not reading.value >= 0:
        raise ValueError(
            f"--capacity is {show(text)}, but must be a number, at least 0, with an optional unit "
            f"({', '.join(_UNITS)})"
        )
    return reading.value, symbol
