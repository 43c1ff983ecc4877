"""NumPy's .npy files, as tables."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells.packed import Cells, PackedCells
from lptfast._files.cells.values import Typed
from lptfast._files.sources.limits import MAX_CELLS, MAX_COLUMNS
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table


def array_table(source: Source, data: bytes) -> Table:
    """A .npy file of numbers, or of records."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:
        cause = "it holds pickled objects" if "allow_pickle" in str(error) else error
        raise source.error(f"it is not a readable array of numbers ({cause})") from None
    if array.ndim not in (1, 2) or not array.nbytes:
        raise source.error(f"its array has shape {array.shape}, but a list of jobs is needed")
    if array.dtype.kind in "mM":
        raise source.error(f"its array holds {array.dtype}, but numbers are needed")
    records = array.dtype.names if array.ndim == 1 else None
    width = len(records) if records else array.size // len(array)
    source.check_count(len(array), "rows")
    source.check_count(width, "columns", MAX_COLUMNS)
    source.check_count(width * len(array), "cells", MAX_CELLS)
    columns = [array[name] for name in records] if records else array.reshape(len(array), -1).T
    cells = [_cells(source, column) for column in columns]
    header = list(records or [""] * width)
    return Table(source, header, cells, range(len(array)), "index", exact=True)


def _cells(source: Source, column: NDArray[Any]) -> Cells:
    if column.dtype.kind == "m" and column.ndim == 1:
        return list(_durations(source, column))
    cells = PackedCells()
    for first in range(0, len(column), 4096):
        part = column[first : first + 4096]
        if column.dtype.kind == "M" and column.ndim == 1:
            texts = ["" if np.isnat(moment) else str(moment).replace("T", " ") for moment in part]
        else:
            values = part.tolist()
            texts = [v.decode(errors="replace") if type(v) is bytes else str(v) for v in values]
        cells.extend([text.replace("\0", "") for text in texts])
    return cells


def _durations(source: Source, column: NDArray[Any]) -> Iterator[str]:
    """`tolist` would give bare counts for the finer units of time."""
    if np.datetime_data(column.dtype)[0] in ("Y", "M", "generic"):
        raise source.error(f"its array holds {column.dtype}, which cannot be converted to seconds")
    for duration, seconds in zip(column, column / np.timedelta64(1, "s"), strict=True):
        # Four decimals show that the point parts no thousands.
        text = f"{np.format_float_positional(seconds, min_digits=4)} s"
        yield "" if np.isnat(duration) else Typed(text, str(duration))
