"""Reading a column that names the jobs which each row waits for."""

import ast
import json
import re
from contextlib import suppress
from functools import cached_property
from itertools import repeat

import numpy as np

from lptfast._files.cells.name_lists import SEPARATORS, split_names
from lptfast._files.cells.packed import as_lines, in_blocks
from lptfast._files.sources.limits import MAX_EDGES
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import show

_NOTHING = {"", "-", "none", "n/a", "[]", "--", "\N{EM DASH}", "\N{EN DASH}", "na", "null", "nil"}
_UNKNOWN = -1
REPEATED = -2  # the row of a name that several jobs have
# As in Microsoft Project: a job, the kind of link, and a lag.
_LINK = re.compile(
    r"(?i)(.+?) ?"
    r"(?:(FS|SS|FF|SF) ?(?:([+-]) ?([\d.,]+) ?([a-z%?]*))?|([+-]) ?([\d.,]+) ?([a-z%?]+))"
)


def read_links(table: Table, column: int, known: dict[str, int]) -> Integers:
    """The (before, after) pairs of rows, in the file's order. `known` has the row of each name."""
    names = "".join(known)
    plain = not table.exact and not any(mark in names for mark in [*SEPARATORS, '["', "\0"])
    spaced = bool(re.search(r"\s", names))
    marks = [*SEPARATORS, *" " * (not spaced)]
    most = sum(text.count(mark) for text in as_lines(table.data[column]) for mark in marks)
    table.source.check_count(most, "dependencies", MAX_EDGES)
    reader, found, first = _CellReader(known), [], 0
    for cells in in_blocks(table.data[column]):
        pairs, odd = np.empty((0, 2), np.int64), list(range(len(cells)))
        if plain:
            pairs, odd = _plain_links(cells, known, spaced)
        more = []
        for row in odd:
            try:
                before = reader.rows(cells[row] if table.exact else cells[row].strip())
            except ValueError as error:
                raise table.source.error(str(error), table.where(first + row, column)) from None
            more += [(job, row) for job in before]
        pairs = np.concatenate([pairs, np.array(more, np.int64).reshape(-1, 2)])
        found.append(pairs[np.argsort(pairs[:, 1], kind="stable")] + [0, first])
        first += len(cells)
    return np.concatenate(found)


def _plain_links(
    cells: list[str], known: dict[str, int], spaced: bool
) -> tuple[Integers, list[int]]:
    """Where no name holds a separator: the pairs of the plain cells, and the rows of the others."""
    text = ";\0;".join(cells)
    for separator in SEPARATORS:
        text = text.replace(separator, ";" if spaced else " ")
    words = list(filter(None, map(str.strip, text.split(";")))) if spaced else text.split()
    before = np.fromiter(map(known.get, words, repeat(_UNKNOWN)), np.int64, len(words))
    ends = np.fromiter(map("\0".__eq__, words), bool, len(words))
    before, rows = before[~ends], np.cumsum(ends)[~ends]
    odd = np.unique(rows[before < 0])
    return np.column_stack([before, rows])[~np.isin(rows, odd)], odd.tolist()


class _CellReader:
    """The careful way. Its errors do not yet say where the cell is."""

    def __init__(self, known: dict[str, int]) -> None:
        self.known = known

    @cached_property
    def by_spelling(self) -> dict[str, str]:
        """The names that have spaces or commas, by their words in lower case."""
        return {_spelling(name): name for name in self.known if re.search(r"[\s,]", name)}

    def rows(self, cell: str) -> list[int]:
        return [self._row(name) for name in self._names(cell)]

    def _names(self, cell: str) -> list[str]:
        if cell and cell in self.known:
            return [cell]
        if cell.lower() in _NOTHING:
            return []
        if re.fullmatch(r"""\[(["']).*\1\]""", cell, re.DOTALL):  # as JSON or Python prints a list
            for read in (json.loads, ast.literal_eval):
                with suppress(ValueError, SyntaxError, RecursionError, MemoryError):
                    return list(map(str, read(cell)))
            return [cell]
        return split_names(
            cell, self.known.__contains__, most_commas=7, split_words=self._between_spaces
        )

    def _between_spaces(self, text: str) -> list[str]:
        """For a text that is not itself a job's name."""
        if (like := self.by_spelling.get(_spelling(text))) is not None:
            raise ValueError(f"there is no job {show(text)}, but there is {show(like)}")
        if (link := _LINK.fullmatch(text[:300])) and link[1] in self.known:
            return [text]
        listed = list(filter(None, re.split(r"(?:^| +)(?:and|&) +", text)))
        if self.known.keys() >= set(listed) and self.known.keys().isdisjoint(["and", "&"]):
            return listed
        parts = text.split()
        return parts if not self.by_spelling or self.known.keys() >= set(parts) else [text]

    def _row(self, name: str) -> int:
        if (
            name not in self.known
            and (link := _LINK.fullmatch(name[:300]))
            and link[1] in self.known
        ):
            lag = link[4] or link[7]
            if lag and re.search("[1-9]", lag):
                raise ValueError(
                    f"{show(name)} has a lag, which is not supported: add it as a job of its own"
                )
            if (link[2] or "FS").upper() != "FS":
                raise ValueError(
                    f"{show(name)} is not finish to start (FS), the only kind supported"
                )
            name = link[1]
        if name not in self.known and re.fullmatch(r"\d+\.0", name) and name[:-2] in self.known:
            name = name[:-2]  # as pandas writes whole numbers in a column with gaps
        if name not in self.known:
            raise ValueError(f"there is no job {show(name)}")
        if self.known[name] == REPEATED:
            raise ValueError(f"several jobs are named {show(name)}: refer to one by its id")
        return self.known[name]


def _spelling(name: str) -> str:
    return " ".join(name.casefold().replace(",", " ").split())
