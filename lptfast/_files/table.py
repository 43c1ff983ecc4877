"""Cells under a header, whatever file they came from."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells import is_number
from lptfast._files.headers import says
from lptfast._files.packed import Cells, without
from lptfast._files.source import Source
from lptfast._model.numbers import show

TOTAL = re.compile(
    r"\W*((grand|sub)[ -]?)?(total[es]?|totaal|sum|summe|somme|suma|gesamt(summe)?|итого|合计|合計)"
    r"( (time|size|duration|général|general))?\W*",
    re.IGNORECASE,
)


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

    def row(self, row: int) -> list[str]:
        return [cells[row] for cells in self.data]

    def names(self, column: int) -> tuple[str, ...]:
        cells = self.data[column]
        return tuple(cells if self.exact else map(str.strip, cells))

    def sample(self, column: int) -> list[str]:
        """Some of the column's cells that are not blank."""
        if column not in self._samples:
            cells, rows = self.data[column], range(0, self.n_rows, 1 + self.n_rows // 200)
            self._samples[column] = [cell for row in rows if (cell := cells[row].strip())]
        return self._samples[column]

    def is_numeric(self, column: int) -> bool:
        if column not in self._numeric:
            sample = self.sample(column)
            self._numeric[column] = 2 * sum(map(is_number, sample)) >= len(sample) > 0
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
        cell = self.data[column][row].strip()
        value = show(cell) if cell else "an empty cell"
        return self.source.error(f"{value} {what}", self.where(row, column))

    def rewrite(self, column: int, cells: Cells) -> None:
        self.data[column] = cells
        self._samples.pop(column, None)
        self._numeric.pop(column, None)

    def drop(self, rows: Sequence[int]) -> None:
        """Take out these rows, which rise."""
        self.places = array("i", np.delete(as_places(self.places), rows).tobytes())
        for column in self.columns:
            self.rewrite(column, without(self.data[column], rows))

    def chosen(self, option: str) -> int | None:
        """The column that an option names, by its header or its number from 1."""
        wanted = getattr(self.source, option)
        if wanted is None:
            return None
        wanted = str(wanted).strip()
        for same in (str, str.casefold):
            found = [c for c in self.columns if same(self.header[c]) == same(wanted)]
            if len(found) == 1:
                return found[0]
        if not found and re.fullmatch("[0-9]{1,6}", wanted) and int(wanted) - 1 in self.columns:
            return int(wanted) - 1
        raise self.source.error(
            f"{self.source.option(option, wanted)} fits {len(found) or 'none'} of "
            f"{self.titles(self.columns)}; give a header, or a number from 1"
        )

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
