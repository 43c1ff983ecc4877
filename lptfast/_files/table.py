"""Rows of cells, whatever file they came from, and finding the table among them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from lptfast._files.cells import is_number
from lptfast._files.headers import is_known, says, words
from lptfast._files.source import Source
from lptfast._model.numbers import show

_MOST_ABOVE_HEADER = 50
_MOST_COLUMNS = 20_000
_NO_NUMBER = re.compile(r"(?i)tb[adc]|n/?a|null|none|unknown|[-?]+|#\w+[/\w]*[!?]")
TOTAL = re.compile(
    r"\W*((grand|sub)[ -]?)?(total[es]?|totaal|sum|summe|somme|suma|gesamt(summe)?|итого|合计|合計)"
    r"( (time|size|duration|général|general))?\W*",
    re.IGNORECASE,
)


@dataclass
class Table:
    """Rows, all as wide as the header. Without a header in the file, its cells are empty."""

    source: Source
    header: list[str]
    rows: list[list[str]]
    places: Sequence[int]  # of the rows in the file
    place_word: str = "line"
    delimiter: str | None = None
    exact: bool = False  # written by a program: names keep their spaces, and a point is decimal
    machines: int | None = None  # if the file says
    _numeric: dict[int, bool] = field(default_factory=dict)

    @property
    def columns(self) -> range:
        return range(len(self.header))

    def cells(self, column: int) -> list[str]:
        return list(map(itemgetter(column), self.rows))

    def names(self, column: int) -> list[str]:
        cells = self.cells(column)
        return cells if self.exact else list(map(str.strip, cells))

    def sample(self, column: int) -> list[str]:
        """Some of the column's cells that are not blank."""
        rows = self.rows[:: 1 + len(self.rows) // 200]
        return [cell for row in rows if (cell := row[column].strip())]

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
        cell = self.rows[row][column].strip()
        value = show(cell) if cell else "an empty cell"
        return self.source.error(f"{value} {what}", self.where(row, column))

    def drop(self, row: int) -> None:
        self.places = list(self.places)
        del self.rows[row], self.places[row]
        self._numeric.clear()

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


def find_table(
    source: Source,
    rows: list[list[str]],
    places: Sequence[int],
    place_word: str = "line",
    delimiter: str | None = None,
) -> Table:
    """Pass over blank rows and titles, find the header, and make the rows equally wide."""
    filled = list(map(str.strip, map("".join, rows)))
    if not all(filled):
        rows = [row for row, text in zip(rows, filled, strict=True) if text]
        places = [place for place, text in zip(places, filled, strict=True) if text]
    if not rows:
        raise source.error("it is empty")
    first, has_header = _find_start(source, rows, places)
    for row, place in zip(rows[: first - has_header], places, strict=False):
        source.note(f"{show(' '.join(row).strip())} is taken for a title", f"{place_word} {place}")

    top = rows[first - has_header]
    if has_header:
        header = [cell.strip().lstrip("%").strip() for cell in top]
        below = rows[first] if first < len(rows) else []
        over_numbers = [
            cell for cell, under in zip(header, below, strict=False) if is_number(under)
        ]
        if not any(map(is_known, over_numbers or header)):
            source.note(f"{show(top)} is taken for the header", f"{place_word} {places[first - 1]}")
    else:
        header = [""] * Counter(map(len, rows[first : first + 200])).most_common(1)[0][0]
        apart = (
            len(rows) > first + 2 and places[first + 2] - 1 == places[first + 1] > places[first] + 1
        )
        if (apart and any(map(is_known, top))) or (
            len(top) > 1 and "name" in map(str.lower, map(str.strip, top))
        ):
            source.note(
                "it has a number, so is not taken for a header", f"{place_word} {places[first]}"
            )
    table = Table(source, header, rows[first:], places[first:], place_word, delimiter)
    _square(table)
    return table


def _is_data(cells: list[str]) -> bool:
    """Whether a row has a number or a stand-in for one, and is no header like name,size,2024."""
    if sum(cell.isalpha() and is_known(cell) for cell in cells) >= 2 and "name" in map(
        str.lower, cells
    ):
        return False
    return any(map(is_number, cells)) or any(map(_NO_NUMBER.fullmatch, cells[1:]))


def _find_start(source: Source, rows: list[list[str]], places: Sequence[int]) -> tuple[int, bool]:
    """The first row of data, and whether the one before it is a header."""
    top = rows[:_MOST_ABOVE_HEADER]
    filled = [[cell.strip() for cell in row[:200] if cell.strip()] for row in top]
    numeric = [i for i, cells in enumerate(filled) if _is_data(cells)]
    width = Counter(len(filled[i]) for i in numeric).most_common(1)[0][0] if numeric else 1
    wanted = {str(name).casefold() for name in (source.size_column, source.name_column) if name}

    def score(i: int) -> tuple[int, int, int]:
        """How much a row looks like a header."""
        named = [cell for cell in filled[i] if cell.casefold() in wanted and not cell.isdigit()]
        if (i in numeric and not named) or len(filled[i]) < min(width, 2):
            return 0, 0, 0
        known = [cell for cell in filled[i] if is_known(cell) or cell in named]
        return len(known), -sum(len(words(cell)) > 2 for cell in known), -i

    # What stands above a blank line is a title, if a header follows that line.
    for i in range(1, min(len(top), 12)):
        few_numbers = sum(row < i for row in numeric) <= 3 and i + 1 in numeric
        if (
            places[i] > places[i - 1] + 1
            and few_numbers
            and score(i)[0]
            and len(filled[i]) >= width
        ):
            return i + 1, True
    # A header of known words may also follow one line such as "Week, 12".
    before = numeric[0] if numeric else len(top)
    later = range(before, numeric[1] if len(numeric) > 1 else len(top))
    best = max([*range(before), *(i for i in later if score(i)[0] >= 2)], key=score, default=None)
    if best is not None and score(best)[0]:
        return best + 1, True
    wide = [i for i in range(before) if len(filled[i]) >= min(width, 2)]
    if wide and numeric:
        return (wide[-1] if width == 1 else wide[0]) + 1, True
    # Without a header, a row with a delimiter is a job whose size is missing, and not a title.
    return next((i for i in range(before) if len(top[i]) > 1 or not numeric), before), False


def _square(table: Table) -> None:
    width = len(table.header)
    if width > _MOST_COLUMNS or width * len(table.rows) > 10**8:
        raise table.source.error(f"it has {width:,} columns, which is too many")
    if set(map(len, table.rows)) <= {width}:
        return
    for i, row in enumerate(table.rows):
        if extra := "".join(row[width:]).strip():
            raise table.source.error(
                f"{show(extra)} is past the table's {width} columns; a cell with "
                f"{table.delimiter or 'a delimiter'!r} in it needs quotes",
                table.where(i),
            )
        row[width:] = []
        row += [""] * (width - len(row))
