"""Workbooks and NumPy arrays, as tables."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells import is_number
from lptfast._files.layout import find_table
from lptfast._files.source import MAX_BYTES, Source
from lptfast._files.table import Table
from lptfast._model.extras import require
from lptfast._model.quiet import no_warnings

MAX_CELLS = 20_000_000


class _RefusalError(Exception):
    """Passes through the handler that catches whatever a damaged file makes a library raise."""


def workbook_table(source: Source, data: bytes) -> Table:
    """The chosen sheet, or else the first visible one that holds a number."""
    openpyxl = require("openpyxl", "excel", "Reading xlsx")
    require("defusedxml", "excel", "Reading xlsx")  # which openpyxl then uses to refuse entities
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise _RefusalError(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
            sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            if any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", sheet) for sheet in sheets):
                source.note(
                    "formulas with no stored value count as empty; a spreadsheet stores them"
                )
        with no_warnings():  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = _chosen_rows(source, book)
    except _RefusalError as refusal:
        raise source.error(str(refusal)) from None
    except Exception as error:
        raise source.error(f"it is not a readable xlsx workbook ({error})") from None
    width = max(map(len, rows), default=0)
    for row in rows[:50]:  # a header may leave its last columns unnamed
        row += [""] * (width - len(row))
    return find_table(source, rows, range(1, len(rows) + 1), "row")


def _chosen_rows(source: Source, book: Any) -> list[list[str]]:
    titles = [sheet.title for sheet in book.worksheets]
    if source.sheet is not None:
        if source.sheet not in titles:
            raise _RefusalError(f"it has no sheet {source.sheet!r}, only {titles}")
        return _sheet_rows(book[source.sheet])
    for sheet in book.worksheets:
        rows = _sheet_rows(sheet) if sheet.sheet_state == "visible" else []
        if len(titles) == 1 or any(is_number(cell) for row in rows[:200] for cell in row if cell):
            if len(titles) > 1:
                source.note(
                    f"of {titles}, {sheet.title!r} is read; {source.option('sheet')} picks another"
                )
            return rows
    raise _RefusalError(f"none of its visible sheets, of {titles}, holds a number")


def _sheet_rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # those that the file states may be wrong
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 10
        if cells > MAX_CELLS:
            raise _RefusalError(f"its sheet has more than the limit of {MAX_CELLS:,} cells")
        rows.append(list(map(_cell, row)))
    return rows


def _cell(value: object) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, float):  # a fourth decimal shows that the point parts no thousands
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text
    return "" if value is None else str(value)


def array_table(source: Source, data: bytes) -> Table:
    """A .npy file of numbers, or of records."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:
        cause = "it holds pickled objects" if "allow_pickle" in str(error) else error
        raise source.error(f"it is not a readable array of numbers ({cause})") from None
    if array.ndim not in (1, 2) or not array.nbytes or array.size > MAX_CELLS:
        raise source.error(f"its array has shape {array.shape}, but a list of jobs is needed")
    if array.dtype.kind in "mM":
        raise source.error(f"its array holds {array.dtype}, but numbers are needed")
    if array.dtype.names and array.ndim == 1:
        header, columns = list(array.dtype.names), [array[name] for name in array.dtype.names]
    else:
        columns = list(array.reshape(len(array), -1).T)
        header = [""] * len(columns)
    rows = list(map(list, zip(*(_array_cells(source, column) for column in columns), strict=True)))
    return Table.of_rows(source, header, rows, range(len(rows)), "index")


def _array_cells(source: Source, column: NDArray[Any]) -> list[str]:
    """`tolist` would give bare counts for the finer units of time."""
    if column.dtype.kind not in "mM" or column.ndim > 1:
        return list(map(_cell, column.tolist()))
    if column.dtype.kind == "M":
        return ["" if np.isnat(moment) else str(moment).replace("T", " ") for moment in column]
    if np.datetime_data(column.dtype)[0] in ("Y", "M", "generic"):
        raise source.error(f"its array holds {column.dtype}, which is no number of seconds")
    # Four decimals show that the point parts no thousands.
    return [
        "" if np.isnan(seconds) else f"{np.format_float_positional(seconds, min_digits=4)} s"
        for seconds in column / np.timedelta64(1, "s")
    ]
