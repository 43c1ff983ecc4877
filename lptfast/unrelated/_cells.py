"""Columns of times, in which a cell may say that the machine cannot take the job."""

import re

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells.packed import SEPARATOR, PackedCells
from lptfast._files.cells.values import Uncomputed, is_number
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.tables.table import Table
from lptfast._model.checker import Requirement

_WORDS = (
    r"[-x\u2013\u2014\u00d7∞/.✕✖✗✘❌🚫⛔]\ufe0f?|--+|#?n[/.]?a\.?|k\. ?a\.|<na>|\\n|na[nt]"
    r"|no|nein|none|null|inf(inity)?|can(no|['\u2019])t|not [a-z]+|unsupported"
    r"|oom|time(d )?out|dnf|fail(ed)?"
)
_CANNOT = re.compile(rf"(?i)\s*({_WORDS})?\s*")
_CANNOT_IN_A_BLOCK = re.compile(
    rf"(?i){SEPARATOR}(?![0-9{SEPARATOR}])\s*({_WORDS})?\s*(?={SEPARATOR})"
)
_ROUGH = re.compile(r"\s*[~<>≈]? ?\d[\d.,]*( ?[-\u2013±] ?\d[\d.,]*)?[?*+]?\s*")
_PLAIN = dict.fromkeys(map(ord, f"0123456789.,{SEPARATOR}"))
_TIME = Requirement(lambda values: values >= 0, "at least 0")
_BLOCK = 4096  # cells; fewer are slow to parse


def says_cannot(cell: str) -> bool:
    return bool(_CANNOT.fullmatch(cell))


def holds_times(table: Table, column: int) -> bool:
    """Whether most cells are numbers, of those that do not say "cannot"."""
    sample = table.sample(column)
    odd = [cell for cell in sample if not cell.replace(".", "", 1).isdecimal()]
    cells = [cell for cell in odd if not says_cannot(cell)]
    texts = sum(not (is_number(cell) or isinstance(cell, Uncomputed)) for cell in cells)
    return 2 * texts <= len(sample) - len(odd) + len(cells)


def holds_a_time(table: Table, column: int) -> bool:
    """Whether any cell is a number, or a rough one such as ~3 or 2-3."""
    return any(_ROUGH.fullmatch(cell) for cell in table.sample(column))


def clear_impossible(table: Table, column: int) -> None:
    """Make each cell that says "cannot" empty."""
    cells = table.data[column]
    if not isinstance(cells, PackedCells):
        table.rewrite(column, ["" if says_cannot(cell) else cell for cell in cells])
        return
    cleared, step = PackedCells(), _BLOCK * len(cells.blocks) // max(len(cells), 1) + 1
    for first in range(0, len(cells.blocks), step):
        text = SEPARATOR.join(cells.blocks[first : first + step])
        if text.translate(_PLAIN):
            text = _CANNOT_IN_A_BLOCK.sub(SEPARATOR, f"{SEPARATOR}{text}{SEPARATOR}")[1:-1]
        cleared.add_block(text, text.count(SEPARATOR) + 1)
    table.rewrite(column, cleared)


def read_times(table: Table, column: int) -> Column:
    """After `clear_impossible`. Empty cells are read as zeros, which keeps to the quick way."""
    filled = table.copy()
    empty = _fill(filled, column)
    values, unit = read_column(filled, column, _TIME, None, table.source.wanted)
    values[empty] = np.inf
    return Column(values, unit)


def _fill(table: Table, column: int) -> NDArray[np.bool_]:
    """Write 0 in the empty cells, and return which they were."""
    cells = table.data[column]
    if not isinstance(cells, PackedCells):
        table.rewrite(column, [cell or "0" for cell in cells])
        return np.array([not cell for cell in cells], np.bool_)
    filled, empty = PackedCells(), [np.empty(0, np.bool_)]
    gap, zero = SEPARATOR * 2, f"{SEPARATOR}0{SEPARATOR}"
    for block in cells.blocks:
        text = f"{SEPARATOR}{block}{SEPARATOR}"
        codes = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
        empty.append(np.diff(np.flatnonzero(codes == ord(SEPARATOR))) == 1)
        filled.add_block(text.replace(gap, zero).replace(gap, zero)[1:-1], len(empty[-1]))
    table.rewrite(column, filled)
    return np.concatenate(empty)
