"""Units that stand beside the numbers: in a column of their own, or in a workbook's formats."""

import re
from collections.abc import Iterable, Sequence

from lptfast._files.cells.header_units import gist, header_unit, suggested, telling
from lptfast._files.cells.headers import words
from lptfast._files.cells.packed import PackedCells, in_blocks
from lptfast._files.cells.unit_words import is_unit, meanings
from lptfast._files.cells.values import Typed, as_written, read_either
from lptfast._files.tables.table import Table
from lptfast._model.units import BYTES

_HEADED = re.compile(r"(.*?) ?\b(units?( of measure)?|uom|einheit|unite|unidad)")
_NO_OTHER_MEANING = re.compile("|unnamed|measure|suffix|scale|u m|in")
_LIKE_CODES = re.compile("[A-Z]{2}|(?i:day|week|hour)")  # of countries or people; or how often


def unit_column(table: Table, column: int, taken: Sequence[int] = ()) -> int | None:
    """One that holds only units, and stands right after the numbers or is headed as theirs."""
    header = table.header[column]
    if {"cost", "price"} & set(words(header)):  # which is then one a unit
        return None
    for other in sorted(table.columns[:200], key=lambda other: other != column + 1):
        said, next_to = " ".join(words(table.header[other])), other == column + 1
        headed = _HEADED.fullmatch(said)
        if other in (column, *taken) or not (headed or next_to) or table.is_numeric(other):
            continue
        if not (written := {as_written(cell).rstrip(".") for cell in table.sample(other)}):
            continue
        if headed:
            theirs = next_to or _heads_units_of(table, other, headed[1], header)
            found = theirs and _could_be_units(written, header)
        else:
            found = _must_be_units(written, header, said)
        if found:
            return other
    return None


def _heads_units_of(table: Table, other: int, whose: str, header: str) -> bool:
    """As "Weight unit" does; and "Unit" too, unless it follows other numbers."""
    if whose:
        return whose in ("time", "size", " ".join(gist(header)))
    return other == 0 or not table.is_numeric(other - 1)


def _could_be_units(written: set[str], header: str) -> bool:
    """A column headed Unit may as well hold wards, flats or departments."""
    bases = [{unit.base for unit in meanings(word)} for word in written]
    if (stated := header_unit(header)) is not None and stated.is_known:
        return any(stated.base in own for own in bases) and max(map(len, written)) > 1
    if set.intersection(*bases) or any(len(word) > 1 and is_unit(word) for word in written):
        return True
    counted = not (telling(header) or "weight" in words(header))
    return counted and bool(re.fullmatch("(?!each$|none$)[a-z]{3,}", " ".join(written)))


def _must_be_units(written: set[str], header: str, own_header: str) -> bool:
    """Without a header that says so."""
    shared = set.intersection(*({unit.base for unit in meanings(word)} for word in written))
    if not shared or header_unit(header) is not None:
        return False
    if _NO_OTHER_MEANING.fullmatch(own_header):
        return max(map(len, written)) > 1 or written <= set("tghlL")
    coded = any(map(_LIKE_CODES.fullmatch, written)) and (len(written) == 1 or BYTES not in shared)
    measured = not shared.isdisjoint([*telling(header), *suggested(header)])
    return measured and not coded and max(map(len, written)) > 1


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
