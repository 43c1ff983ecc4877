"""Finding the table among rows of cells."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from lptfast._files.cells import is_number
from lptfast._files.headers import is_known, words
from lptfast._files.source import Source
from lptfast._files.table import Table
from lptfast._model.numbers import show

_MOST_ABOVE_HEADER = 50
ROWS_TO_FIND_A_TABLE = _MOST_ABOVE_HEADER + 201  # that are not blank; no later one changes it
_MOST_COLUMNS = 20_000
_NO_NUMBER = re.compile(r"(?i)tb[adc]|n/?a|null|none|unknown|[-?]+|#\w+[/\w]*[!?]")


def find_table(
    source: Source,
    rows: list[list[str]],
    places: Sequence[int],
    place_word: str = "line",
    delimiter: str | None = None,
) -> Table:
    """Pass over blank rows and titles, find the header, and make the rows equally wide."""
    rows, places = without_blanks(rows, places)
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
    table = Table(source, header, [], [], place_word, delimiter)
    rows, places = rows[first:], places[first:]
    square(table, rows, places)
    return Table.of_rows(source, header, rows, places, place_word, delimiter)


def without_blanks(
    rows: list[list[str]], places: Sequence[int]
) -> tuple[list[list[str]], Sequence[int]]:
    """The rows that hold anything, and their places."""
    filled = list(map(str.strip, map("".join, rows)))
    if all(filled):
        return rows, places
    return list(compress(rows, filled)), list(compress(places, filled))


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


def square(table: Table, rows: list[list[str]], places: Sequence[int]) -> None:
    """Make rows that are to join the table as wide as its header."""
    width = len(table.header)
    if width > _MOST_COLUMNS or width * (table.n_rows + len(rows)) > 10**8:
        raise table.source.error(f"it has {width:,} columns, which is too many")
    if set(map(len, rows)) <= {width}:
        return
    for row, place in zip(rows, places, strict=True):
        if extra := "".join(row[width:]).strip():
            raise table.source.error(
                f"{show(extra)} is past the table's {width} columns; a cell with "
                f"{table.delimiter or 'a delimiter'!r} in it needs quotes",
                f"{table.place_word} {place}",
            )
        row[width:] = []
        row += [""] * (width - len(row))
