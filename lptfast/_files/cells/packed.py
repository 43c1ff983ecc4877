"""A long column of text in little memory."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

SEPARATOR = "\0"  # which no text file holds
_SPACES = [space for space in map(chr, range(128)) if space.isspace()]


class PackedCells:
    """Cells in blocks, each one string. A string of its own would cost every cell 60 bytes."""

    def __init__(self, cells: Sequence[str] = ()) -> None:
        self.blocks: list[str] = []
        self._ends: list[int] = []
        self._last: tuple[int, bytes, NDArray[np.intp]] | None = None  # a block, and its separators
        self.extend(cells)

    def extend(self, cells: Sequence[str]) -> None:
        if cells:
            self.add_block(SEPARATOR.join(cells), len(cells))

    def add_block(self, block: str, count: int) -> None:
        self._ends.append(len(self) + count)
        self.blocks.append(block)

    def numbered_blocks(self) -> Iterator[tuple[int, str]]:
        """Each block after the number of its first row."""
        return zip([0, *self._ends], self.blocks, strict=False)

    def spread_rows(self, count: int) -> Sequence[int]:
        """About this many, evenly spread. The first of a block is the quickest to get."""
        firsts = [0, *self._ends[:-1]]
        rows: Sequence[int] = firsts if len(firsts) >= count // 2 else range(len(self))
        return rows[:: 1 + len(rows) // count]

    def __len__(self) -> int:
        return self._ends[-1] if self._ends else 0

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(in_blocks(self))

    def __getitem__(self, row: int) -> str:
        row = range(len(self))[row]
        block = bisect_right(self._ends, row)
        if row == (self._ends[block - 1] if block else 0):
            return self.blocks[block].partition(SEPARATOR)[0]
        if self._last is None or self._last[0] != block:
            data = f"{SEPARATOR}{self.blocks[block]}{SEPARATOR}".encode(errors="surrogatepass")
            self._last = block, data, np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        _, data, cuts = self._last
        first, end = cuts[row - self._ends[block] - 1 :][:2]
        return data[first + 1 : end].decode(errors="surrogatepass")


Cells = list[str] | PackedCells


def in_blocks(cells: Cells) -> Iterable[list[str]]:
    """The cells, some thousands at a time."""
    if isinstance(cells, PackedCells):
        return (block.split(SEPARATOR) for block in cells.blocks)
    return (cells[first : first + 4096] for first in range(0, len(cells), 4096))


def stripped(cells: PackedCells) -> Iterator[str]:
    """Each without white space around it, which most blocks do not have at all."""

    def of_block(block: str) -> Iterable[str]:
        plain = block.isascii() and not any(space in block for space in _SPACES)
        return block.split(SEPARATOR) if plain else map(str.strip, block.split(SEPARATOR))

    return chain.from_iterable(map(of_block, cells.blocks))


def as_lines(cells: Cells) -> Iterable[str]:
    """The same with each block as one text, its cells separated by newlines."""
    if isinstance(cells, PackedCells):
        return (block.replace(SEPARATOR, "\n") for block in cells.blocks)
    return map("\n".join, in_blocks(cells))


def without(cells: Cells, rows: Sequence[int]) -> Cells:
    """All but these rows, which rise."""
    kept: Cells = PackedCells() if isinstance(cells, PackedCells) else []
    first = 0
    for block in in_blocks(cells):
        end = first + len(block)
        for row in reversed(rows[bisect_right(rows, first - 1) : bisect_right(rows, end - 1)]):
            del block[row - first]
        kept.extend(block)
        first = end
    return kept
