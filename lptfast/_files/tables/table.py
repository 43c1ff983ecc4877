"""Cells under a header, whatever file they came from."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells.header_units import gist
from lptfast._files.cells.headers import says, words
from lptfast._files.cells.packed import Cells, PackedCells, stripped, without
from lptfast._files.cells.values import Uncomputed, as_shown, is_number, tidy
from lptfast._files.sources.account import plural, spans
from lptfast._files.sources.source import Source
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show

OWN_CSV = ["name", "machine", "start", "end"]  # the header of what ``--format csv`` writes


class Outline(NamedTuple):
    """A table as it was with its summary rows."""

    whole: "Table"
    parents: list[int]  # for each row, the summary that it is a part of, or -1
    summaries: list[int]


@dataclass
class Table:
    """Columns of cells, all equally long. Without a header in the file, its cells are empty."""

    source: Source
    header: list[str]
    data: list[Cells]  # a column for each cell of the header
    places: Sequence[int]  # of the rows in the file
    place_word: str = "line"
    delimiter: str | None = None
    exact: bool = False  # written by a program: names keep their spaces, and a point is decimal
    machines: int | None = None  # if the file says
    capacity: float | None = None  # likewise
    hidden: frozenset[int] = frozenset()  # the places of rows that a workbook does not show
    spills: dict[int, str] = field(default_factory=dict)  # by place: what lies past the header
    units: dict[int, str] = field(default_factory=dict)  # by column, in place of the header's
    unit_columns: dict[int, int] = field(default_factory=dict)  # and which column had them
    outline: "Outline | None" = None  # if it had summary rows
    plain: dict[int, Floats | None] = field(default_factory=dict)  # columns, once they are parsed
    _samples: dict[int, list[str]] = field(default_factory=dict)
    _numeric: dict[int, bool] = field(default_factory=dict)

    @classmethod
    def of_rows(
        cls, source: Source, header: list[str], rows: list[list[str]], *more: Any, **options: Any
    ) -> Self:
        """From rows that are as wide as the header."""
        data: list[Cells] = [list(map(itemgetter(column), rows)) for column in range(len(header))]
        return cls(source, header, data, *more, **options)

    @property
    def n_rows(self) -> int:
        return len(self.places)

    @property
    def columns(self) -> range:
        return range(len(self.header))

    def copy(self, source: Source | None = None) -> Self:
        """One that can be changed without changing this."""
        caches: dict[str, Any] = {
            name: dict(getattr(self, name))
            for name in ("units", "unit_columns", "plain", "_samples", "_numeric")
        }
        return replace(self, source=source or self.source, data=list(self.data), **caches)

    def row(self, row: int) -> list[str]:
        return [cells[row] for cells in self.data]

    def names(self, column: int) -> tuple[str, ...]:
        cells = self.data[column]
        names: Iterable[str]
        if isinstance(cells, list):
            names = map(as_shown, cells) if self.exact else map(str.strip, map(as_shown, cells))
        else:
            names = cells if self.exact else stripped(cells)
        if self.header == OWN_CSV:  # which guards formulas with an apostrophe
            names = (name[1:] if re.match(r"'\s*[=+\-@]", name) else name for name in names)
        return tuple(names)

    def sample(self, column: int) -> list[str]:
        """Some of the column's cells that are not blank."""
        if column not in self._samples:
            cells = self.data[column]
            rows: Sequence[int] = range(0, self.n_rows, 1 + self.n_rows // 200)
            if isinstance(cells, PackedCells):
                rows = cells.spread_rows(200)
            self._samples[column] = [cell for row in rows if (cell := cells[row]).strip()]
        return self._samples[column]

    def is_numeric(self, column: int) -> bool:
        if column not in self._numeric:
            sample = self.sample(column)
            numbers = sum(is_number(cell) or isinstance(cell, Uncomputed) for cell in sample)
            self._numeric[column] = 2 * numbers >= len(sample) > 0
        return self._numeric[column]

    def having(self, role: str) -> list[int]:
        """The columns whose header has a word for the role."""
        return [column for column in self.columns if says(self.header[column], role)]

    def title(self, column: int) -> str:
        header = self.header[column]
        return f"column {column + 1} ({show(header)})" if header else f"column {column + 1}"

    def titles(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self.title, columns[:12])) + ", ..." * (len(columns) > 12)

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.place_word} {self.places[row]}"
        return place if column is None else f"{place}, {self.title(column)}"

    def fault(self, row: int, column: int, what: str) -> ValueError:
        """An error about one cell: `what` follows its value."""
        cell = as_shown(self.data[column][row]).strip()
        value = show(cell) if cell else "an empty cell"
        return self.source.error(f"{value} {what}", self.where(row, column))

    def rewrite(self, column: int, cells: Cells) -> None:
        self.data[column] = cells
        self.plain.pop(column, None)
        self._samples.pop(column, None)
        self._numeric.pop(column, None)

    def drop(self, rows: Sequence[int]) -> None:
        """Take out these rows, which rise."""
        self.places = array("i", np.delete(as_places(self.places), rows).tobytes())
        for column in self.columns:
            self.rewrite(column, without(self.data[column], rows))

    def leave_out(self, rows: Sequence[int], what: str, advice: str = "") -> None:
        """Drop rows, and account for them."""
        if len(rows):
            places = [self.places[row] for row in rows]
            self.source.leave_out(what, spans(self.place_word, places), advice)
            self.drop(rows)

    def rows_option(
        self, first: int = 0, end: int | None = None, without: Sequence[int] = ()
    ) -> str:
        """How to ask for the rows from `first` up to `end`, but for some."""
        cuts = [first - 1, *without, self.n_rows if end is None else end]
        ends = [(self.places[a + 1], self.places[b - 1]) for a, b in pairwise(cuts) if b > a + 1]
        return self.source.option(
            "rows", ",".join(f"{a}-{b}" if a < b else f"{a}" for a, b in ends)
        )

    def refuse_spills(self) -> None:
        """Raise for a row of the table that has more cells than the header."""
        for place in (
            np.intersect1d(list(self.spills), as_places(self.places))[:1] if self.spills else ()
        ):
            raise self.source.error(
                f"{show(self.spills[place])} is past the table's {len(self.header)} columns; a "
                f"cell with {self.delimiter or 'a delimiter'!r} in it needs quotes",
                f"{self.place_word} {place}",
            )

    def account_for(self, sizes: str, used: Iterable[int | None]) -> None:
        """Say where the sizes are from, and which columns of numbers are not `used`."""
        account, name = self.source.account, self.source.name
        if account is None or not self.n_rows:
            return
        word, first, last = self.place_word, self.places[0], self.places[-1]
        rows = f"{word} {first}" if first == last else f"{plural(word)} {first:,} to {last:,}"
        account.origins[name] = f"{rows}, {sizes}"
        unused = [
            c for c in sorted(set(self.columns) - set(used)) if any(map(is_number, self.sample(c)))
        ]
        account.left_out += [(name, self.titles(unused))] * bool(unused)

    def chosen(self, option: str) -> int | None:
        """The column that an option names, by its header or its number from 1."""
        wanted = getattr(self.source, option)
        return None if wanted is None else self.the_one_called(str(wanted), option)

    def the_one_called(self, wanted: str, option: str) -> int:
        """Or an error about the option that gave the name."""
        found = self.called(wanted)
        if len(found) != 1:
            raise self.source.error(
                f"{self.source.option(option, wanted.strip())} fits {len(found) or 'none'} of "
                f"{self.titles(self.columns)}; give a header, or a column number starting from 1"
            )
        return found[0]

    def called(self, name: str) -> list[int]:
        """The columns that have this header, with or without its unit, or this number from 1."""
        name = name.strip()
        for same in (str, str.casefold, tidy):
            found = [c for c in self.columns if same(self.header[c]) == same(name)]
            if len(found) == 1:
                return found
        if not found and re.fullmatch("[0-9]{1,6}", name) and int(name) - 1 in self.columns:
            return [int(name) - 1]
        bare = None if re.search(r"[\d+*]", name) else tuple(words(name))
        return found or [c for c in self.columns if bare and gist(self.header[c]) == bare]

    def label(self, column: int) -> str:
        """What an option may call the column."""
        header = self.header[column]
        return header if header and self.called(header) == [column] else str(column + 1)

    def only(self, columns: list[int], what: str) -> int | None:
        """The one column of these, if there is any."""
        if len(columns) > 1:
            raise self.source.error(
                f"{what} could be in {self.titles(columns)}: rename all but one"
            )
        return columns[0] if columns else None


def as_places(places: Sequence[int]) -> NDArray[np.intc]:
    """Line numbers in the type of ``array("i")``, without a Python int for each."""
    if isinstance(places, range):
        return np.arange(places.start, places.stop, dtype=np.intc)
    return np.asarray(places, np.intc)
