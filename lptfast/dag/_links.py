"""Reading a column that names the jobs which each row waits for."""

import json
import re
from itertools import repeat

import numpy as np

from lptfast._files.packed import in_blocks
from lptfast._files.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import show

_NOTHING = {"", "-", "none", "n/a", "[]"}
_SEPARATORS = ";,|\n"
_UNKNOWN = -1


def read_links(table: Table, column: int, known: dict[str, int]) -> Integers:
    """The (before, after) pairs of rows, in the file's order. `known` has the row of each name."""
    names = "".join(known)
    plain = not table.exact and not any(mark in names for mark in [*_SEPARATORS, '["', "\0"])
    spaced = names.split() != [names]
    found, first = [], 0
    for cells in in_blocks(table.data[column]):
        pairs, odd = np.empty((0, 2), np.int64), list(range(len(cells)))
        if plain:
            pairs, odd = _plain_links(cells, known, spaced)
        more = []
        for row in odd:
            for name in _split(cells[row] if table.exact else cells[row].strip(), known):
                if name not in known:
                    where = table.where(first + row, column)
                    raise table.source.error(f"there is no job {show(name)}", where)
                more.append((known[name], row))
        pairs = np.concatenate([pairs, np.array(more, np.int64).reshape(-1, 2)])
        found.append(pairs[np.argsort(pairs[:, 1], kind="stable")] + [0, first])
        first += len(cells)
    return np.concatenate(found)


def _plain_links(
    cells: list[str], known: dict[str, int], spaced: bool
) -> tuple[Integers, list[int]]:
    """Where no name holds a separator: the pairs of the plain cells, and the rows of the others."""
    text = ";\0;".join(cells)
    for separator in _SEPARATORS:
        text = text.replace(separator, ";" if spaced else " ")
    words = list(filter(None, map(str.strip, text.split(";")))) if spaced else text.split()
    before = np.fromiter(map(known.get, words, repeat(_UNKNOWN)), np.int64, len(words))
    ends = np.fromiter(map("\0".__eq__, words), bool, len(words))
    before, rows = before[~ends], np.cumsum(ends)[~ends]
    odd = np.unique(rows[before == _UNKNOWN])
    return np.column_stack([before, rows])[~np.isin(rows, odd)], odd.tolist()


def _split(cell: str, known: dict[str, int]) -> list[str]:
    if cell in known and cell:
        return [cell]
    if cell.lower() in _NOTHING:
        return []
    if re.fullmatch(r'\["(?:[^"\\]|\\.)*"(?:, "(?:[^"\\]|\\.)*")*\]', cell):
        try:
            return list(json.loads(cell))
        except ValueError:
            return [cell]
    parts = [part.strip() for part in re.split("[;,|\n]", cell)]
    return [word for part in parts for word in ([part] if part in known and part else part.split())]
