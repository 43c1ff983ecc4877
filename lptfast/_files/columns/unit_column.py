"""Units that stand beside the numbers: in a column of their own, or in a workbook's formats."""

import re
from collections.abc import Iterable, Sequence

from lptfast._files.cells.header_units import gist, header_unit
from lptfast._files.cells.headers import words
from lptfast._files.cells.packed import PackedCells, in_blocks
from lptfast._files.cells.unit_words import is_unit, meanings
from lptfast._files.cells.values import Typed, as_written, read_either
from lptfast._files.tables.table import Table

_HEADERS = (["unit"], ["units"], ["uom"], ["einheit"], ["unite"], ["unidad"])


def unit_column(table: Table, column: int, taken: Sequence[int] = ()) -> int | None:
    """One that holds only units, and stands right after the numbers or is headed as theirs."""
    for other in sorted(table.columns[:200], key=lambda other: other != column + 1):
        said = words(table.header[other])
        headed, next_to = (
            said[-1:] in _HEADERS or said == ["unit", "of", "measure"],
            other == column + 1,
        )
        if other in (column, *taken) or not (headed or next_to) or table.is_numeric(other):
            continue
        if not next_to and not _heads_units_of(table, other, column):
            continue
        written = {as_written(cell).rstrip(".") for cell in table.sample(other)}
        letters = next_to and not any(table.header) and written <= set("tghlL")
        if (
            written
            and (letters or _are_units(written, headed))
            and _suit(table.header[column], written)
        ):
            return other
    return None


def _heads_units_of(table: Table, other: int, column: int) -> bool:
    """As "Weight unit" does; and "Unit" too, unless it follows other numbers."""
    if named := words(table.header[other])[:-1]:
        return tuple(named) == gist(table.header[column]) or named in (
            ["time"],
            ["size"],
            ["unit", "of"],
        )
    before = other - 1
    return before < 0 or not table.is_numeric(before)


def _are_units(written: set[str], headed: bool) -> bool:
    """A column headed Unit may as well hold wards, flats or departments."""
    spelt = [word for word in written if len(word) > 1 and is_unit(word)]
    shared = set.intersection(*({unit.base for unit in meanings(word)} for word in written))
    if headed and len(written) == 1 and re.fullmatch("(?!each$|none$)[a-z]{3,}", min(written)):
        return True
    if not headed:
        return bool(spelt) and all(map(meanings, written)) and not any(map(_is_code, written))
    return bool(shared or spelt)


def _is_code(word: str) -> bool:
    """As that of a state or a country is."""
    return word in (
        "US",
        "IN",
        "MT",
        "MI",
        "CL",
        "ML",
        "CC",
        "HA",
        "CF",
        "DL",
        "MS",
        "NS",
        "X",
        "x",
    )


def _suit(header: str, written: set[str]) -> bool:
    """Whether they could be the units of a column with this header."""
    stated = header_unit(header)
    if stated is None or not stated.is_known:
        return True
    return any(unit.base == stated.base for word in written for unit in meanings(word))


def take_units(table: Table, column: int, units: int) -> None:
    """Give a column the units that another holds."""
    written = {as_written(cell).rstrip(".") for cell in set(table.data[units])}
    if len(written) == 1 and "m" not in written:
        table.units[column] = written.pop()
    else:
        blocks = (in_blocks(table.data[each]) for each in (column, units))
        _join(table, column, zip(*blocks, strict=True))
    table.unit_columns[column] = units


def take_shown_units(table: Table, column: int) -> None:
    """Give a workbook's column the units that its number formats show, as 0.0 "kg" does."""
    cells = table.data[column]
    if table.place_word != "row" or column in table.units or not isinstance(cells, list):
        return
    shown = [cell.unit if type(cell) is Typed else "" for cell in cells]
    written = {unit for unit, cell in zip(shown, cells, strict=True) if cell.strip()}
    if len(written) == 1 and "" not in written:
        table.units[column] = written.pop()
    elif any(written):
        _join(table, column, [(cells, shown)])


def _join(table: Table, column: int, blocks: Iterable[tuple[list[str], list[str]]]) -> None:
    joined = PackedCells()
    for numbers, units in blocks:
        joined.extend(list(map(_with_unit, numbers, units)))
    table.rewrite(column, joined)


def _with_unit(number: str, unit: str) -> str:
    """An empty cell stays so, and one that has a unit needs none."""
    number = number.strip()
    if not number or (re.search("[A-Za-z]", number) and (own := read_either(number)) and own.unit):
        return number
    return f"{number} {unit.strip()}".strip().replace("\0", "")
