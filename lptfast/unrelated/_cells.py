"""Cells that say that a machine cannot take a job."""

import re

import numpy as np

from lptfast._files.cells.packed import SEPARATOR, PackedCells
from lptfast._files.cells.values import Uncomputed, is_number
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.tables.table import Table
from lptfast._model.checker import Requirement

_WORDS = "[-x\u2013\u2014\u00d7∞/.]|--+|#?n/?a|no|none|null|nan|can(no|')t|oom|inf(inity)?"
_CANNOT = re.compile(rf"(?i)\s*({_WORDS})?\s*")
_CANNOT_IN_A_BLOCK = re.compile(rf"(?i)(?<={SEPARATOR})(?![0-9]) *({_WORDS})? *(?={SEPARATOR})")
_TIME = Requirement(lambda values: values >= 0, "at least 0")


def holds_times(table: Table, column: int) -> bool:
    """Whether most cells are numbers, of those that do not say "cannot"."""
    cells = [cell for cell in table.sample(column) if not _CANNOT.fullmatch(cell)]
    return 2 * sum(is_number(cell) or isinstance(cell, Uncomputed) for cell in cells) >= len(cells)


def mark_impossible(table: Table, column: int) -> None:
    """Make each such cell infinite."""
    cells = table.data[column]
    if isinstance(cells, PackedCells):
        marked = PackedCells()
        for block in cells.blocks:
            text = _CANNOT_IN_A_BLOCK.sub("inf", f"{SEPARATOR}{block}{SEPARATOR}")[1:-1]
            marked.add_block(text, text.count(SEPARATOR) + 1)
        table.rewrite(column, marked)
    else:
        table.rewrite(column, ["inf" if _CANNOT.fullmatch(cell) else cell for cell in cells])


def read_times(table: Table, column: int) -> Column:
    """After `mark_impossible`."""
    return read_column(table, column, _TIME, np.inf, table.source.wanted)
