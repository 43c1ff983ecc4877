"""A sheet of an xlsx workbook, as a table."""

import datetime
import io
import re
import zipfile
from typing import Any, NamedTuple

from lptfast._files.cells.number_formats import (
    has_date,
    is_percentage,
    show_moment,
    show_number,
    unit_shown,
)
from lptfast._files.cells.unit_words import could_be_unit
from lptfast._files.cells.values import Typed, Uncomputed, is_number, product
from lptfast._files.sources.limits import MAX_BYTES, MAX_CELLS
from lptfast._files.sources.source import Source
from lptfast._files.tables.layout import find_table
from lptfast._files.tables.table import Table
from lptfast._model.extras import require
from lptfast._model.quiet import no_warnings

# openpyxl's reader for large sheets tells neither of these, so they are looked for in the XML.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d{1,7})"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)><(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)(?:<(?:\w+:)?v>([^<]*))?"
)
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_LAST_OF_ROW = re.compile(
    rb'\br="([A-Z]{1,3})\d+"[^<]*+(?:<(?!/?(?:\w+:)?row\b)(?!(?:\w+:)?c\b)[^<]*+)*+</(?:\w+:)?row>'
)


class _RefusalError(Exception):
    """Passes through the handler that catches whatever a damaged file makes a library raise."""


class _Sheet(NamedTuple):
    rows: list[list[str]]
    hidden: frozenset[int]


def workbook_table(source: Source, data: bytes) -> Table:
    """The chosen sheet, or else the first visible one that holds a number."""
    openpyxl = require("openpyxl", "excel", "Reading xlsx")
    require("defusedxml", "excel", "Reading xlsx")  # which openpyxl then uses to refuse entities
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise _RefusalError(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
        with no_warnings():  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows, hidden = _chosen_sheet(source, book)
    except _RefusalError as refusal:
        raise source.error(str(refusal)) from None
    except Exception as error:
        raise source.error(f"it is not a readable xlsx workbook ({error})") from None
    width = max(map(len, rows), default=0)
    for row in rows[:50]:  # a header may leave its last columns unnamed
        row += [""] * (width - len(row))
    table = find_table(source, rows, range(1, len(rows) + 1), "row")
    table.hidden = hidden
    return table


def _chosen_sheet(source: Source, book: Any) -> _Sheet:
    titles = [sheet.title for sheet in book.worksheets]
    if source.sheet is not None:
        if source.sheet not in titles:
            raise _RefusalError(f"it has no sheet {source.sheet!r}, only {titles}")
        return _read_sheet(book[source.sheet])
    for sheet in book.worksheets:
        found = _read_sheet(sheet) if sheet.sheet_state == "visible" else _Sheet([], frozenset())
        cells = (cell for row in found.rows[:200] for cell in row if cell)
        if len(titles) == 1 or any(is_number(c) or isinstance(c, Uncomputed) for c in cells):
            if len(titles) > 1:
                source.note(
                    f"of {titles}, {sheet.title!r} is read; {source.option('sheet')} selects "
                    "another sheet"
                )
            return found
    raise _RefusalError(f"no visible sheet contains a number; the sheets are {titles}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _read_sheet(sheet: Any) -> _Sheet:
    with sheet._get_source() as file:
        xml = file.read()
    too_many = _RefusalError(f"its sheet has more than the limit of {MAX_CELLS:,} cells")
    # A row is read up to its last cell, however many before that are empty.
    if sum(_column_number(letters) + 10 for letters in _LAST_OF_ROW.findall(xml)) > MAX_CELLS:
        raise too_many
    sheet.reset_dimensions()  # those that the file states may be wrong
    rows, cells, epoch = [], 0, sheet.parent.epoch
    for row in sheet.iter_rows():
        cells += len(row) + 10
        if cells > MAX_CELLS:
            raise too_many
        texts = ["" if cell.value is None else _text(cell, epoch) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        rows.append(texts)
    _mark_uncomputed(rows, xml, bool(getattr(sheet.parent.calculation, "fullCalcOnLoad", False)))
    return _Sheet(rows, frozenset(map(int, _HIDDEN_ROW.findall(xml))))


def _mark_uncomputed(rows: list[list[str]], xml: bytes, computed_on_opening: bool) -> None:
    """Some libraries store no value with a formula. Others store 0, and leave it to be computed."""
    formulas = [
        (place, formula, value)
        for attributes, formula, value in _FORMULA.findall(xml)
        if (place := _PLACE.search(attributes)) and b't="str"' not in attributes
    ]
    placeholders = computed_on_opening and all(value in (b"", b"0") for _, _, value in formulas)
    for place, formula, value in formulas:
        row, column = int(place[2]) - 1, _column_number(place[1]) - 1
        if (placeholders or not value) and row < len(rows):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = Uncomputed(f"={formula.decode(errors='replace')}")


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value, pattern = cell.value, cell.number_format or "General"
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, int | float):
        unit, shown = unit_shown(pattern), show_number(value, pattern)
        text = repr(product(value, 100) if is_percentage(pattern) else value)
        text += "0" * (text[-4:-3] == ".")  # a fourth decimal shows that the point is no separator
        unit = unit if could_be_unit(unit) else ""
        return text if text == shown and not unit else Typed(text, shown, unit)
    if isinstance(value, datetime.datetime) and not has_date(pattern):  # a day or more, as h:mm
        to_excel = require("openpyxl.utils.datetime", "excel", "Reading xlsx").to_excel
        value = datetime.timedelta(milliseconds=round(to_excel(value, epoch) * 86_400_000))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    text = f"{value.total_seconds():f} s" if isinstance(value, datetime.timedelta) else str(value)
    return Typed(text, show_moment(value, pattern))
