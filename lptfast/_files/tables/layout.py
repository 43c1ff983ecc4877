"""Finding the table among rows of cells."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from lptfast._files.cells.header_units import names_a_duration
from lptfast._files.cells.headers import is_known, says, words
from lptfast._files.cells.labels import NO_NUMBER
from lptfast._files.cells.values import as_shown, is_number
from lptfast._files.sources.limits import MAX_COLUMNS
from lptfast._files.sources.source import Source
from lptfast._files.tables.stated_units import with_units_in_header
from lptfast._files.tables.table import Table
from lptfast._model.numbers import show

_MOST_ABOVE_HEADER = 50
ROWS_TO_FIND_A_TABLE = _MOST_ABOVE_HEADER + 201  # that are not blank; no later one changes it
_MOST_SPILLS = 10_000  # rows that are wider than the header, and may be no part of the table
_ONLY_A_HEADER = re.compile(
    r"(?i)((job|task|item) )?(name|id)s?|(job|task|item)s?|activity|aufgabe"
)
# What heads the names of the jobs, or of the machines, in a table with a time for each pair.
JOBS = re.compile(
    "(job|task|model|workload|product|part|order|item|test|benchmark|scene|shot|room|lot|case|query"
    "|sample|dataset|chunk|document|ticket|project|operation|step|aufgabe|auftrag)s?|activity"
)
MACHINES = re.compile(
    "(machine|worker|employee|person|operator|technician|host|server|device|gpu|accelerator"
    "|platform|backend|engine|printer|station|chef|cook|maschine|translator|nurse|doctor|engineer"
    "|developer|analyst|mechanic|reviewer|agent|member|team)s?|staff|hardware|mitarbeiter"
)
_EITHER = f"(?:{JOBS.pattern}|{MACHINES.pattern})"
_CORNER = re.compile(rf"(?i)|(model|workload|product|part)s?|{_EITHER} ?[/\\] ?\w+")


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
        raise source.error("the file is empty")
    rows, places = with_units_in_header(rows, places, _MOST_ABOVE_HEADER)
    first, has_header = _find_start(source, rows, places)
    if source.rows is not None:
        first, has_header = _start_of_wanted(source, rows, places) or (first, has_header)
    elif not has_header and (
        (source.machines_in_header and _heads_machines(rows[first : first + 50]))
        or _is_header_with_numbers(source, rows[first:], places[first:], place_word)
    ):
        first, has_header = first + 1, True
    for row, place in zip(rows[: first - has_header], places, strict=False):
        if source.rows is None:
            source.note(
                f"{show(' '.join(row).strip())} is treated as a title", f"{place_word} {place}"
            )

    top = rows[first - has_header]
    if has_header:
        header = [as_shown(cell).strip() for cell in top]
        header[0] = header[0].lstrip("%").strip()  # which marks a comment
        below = rows[first] if first < len(rows) else []
        over_numbers = [
            cell for cell, under in zip(header, below, strict=False) if is_number(under)
        ]
        known = any(is_known(cell, source.headers) for cell in over_numbers or header)
        if not known and source.rows is None:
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
                "this row contains a number, so it is not treated as a header",
                f"{place_word} {places[first]}",
            )
    table = Table(source, header, [], [], place_word, delimiter)
    source.remarks += (" ".join(row).strip() for row in rows[: first - has_header])
    rows, places = rows[first:], places[first:]
    square(table, rows, places)
    return Table.of_rows(source, header, rows, places, place_word, delimiter, spills=table.spills)


def wanted_rows(source: Source) -> list[tuple[int, int]]:
    """The first and last of each range in the option `rows`, such as "2-9,12,15-"."""
    parts = [
        re.fullmatch(r" *(\d{1,9}) *(- *(\d{1,9})?)? *", p) for p in str(source.rows).split(",")
    ]
    ranges = [(int(p[1]), int(p[3] or 2**31 - 1) if p[2] else int(p[1])) for p in parts if p]
    if len(ranges) < len(parts) or any(first > last for first, last in ranges):
        raise source.error(
            f"{source.option('rows', str(source.rows))} is not a valid range; write it like "
            "2-9,12,15-"
        )
    return ranges


def _start_of_wanted(
    source: Source, rows: list[list[str]], places: Sequence[int]
) -> tuple[int, bool] | None:
    """As `_find_start`, where the wanted rows have a header of their own or begin at the top."""
    i = bisect_left(places, min(wanted_rows(source))[0])
    if i == len(rows) or not is_data(cells := _filled(rows[i])):
        return None
    if i == 0:
        return 0, False
    above = _filled(rows[i - 1])
    return (i, True) if len(above) >= min(len(cells), 2) and not is_data(above) else None


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row[:200] if cell.strip()]


def _heads_machines(rows: list[list[str]]) -> bool:
    """Whether the first row names machines although it has numbers, as "Job,1,2,3" does."""
    corner, *names = (cell.strip() for cell in rows[0][:200])
    if len(rows) < 2 or len(names) < 2 or not all(names):
        return False
    counted = [corner, *names] if corner.isdecimal() else names
    from_0 = len(counted) > 2 and counted == list(map(str, range(len(counted))))  # as from pandas
    numbered = names == list(map(str, range(1, len(names) + 1))) or (
        len(set(names)) == len(names) and all(re.fullmatch(r"\d{3,}", name) for name in names)
    )
    over_numbers = (
        name
        for column, name in enumerate(names, 1)
        if any(is_number(row[column]) for row in rows[1:] if column < len(row))
    )
    return bool(
        _ONLY_A_HEADER.fullmatch(corner)
        or _CORNER.fullmatch(corner)
        or from_0
        or (numbered and re.fullmatch(_EITHER, corner.lower()))  # a job may be called "test"
        or any(re.fullmatch(r"[A-Za-z]+ ?\d+\w*", name) for name in over_numbers)  # as A100 is
    )


def _is_header_with_numbers(
    source: Source, rows: list[list[str]], places: Sequence[int], place_word: str
) -> bool:
    """As "Job,2025" is. Raises where the first row may as well be a job."""
    top = _filled(rows[0])
    labels = [cell for cell in top if not is_number(cell)]
    numbers = [cell for cell in top if is_number(cell)]
    if len(rows) < 2 or len(rows[0]) < 2 or len(labels) > 1 or not numbers:
        return False
    years = all(re.fullmatch(r"199\d|20\d\d", cell) for cell in numbers)
    named = bool(labels and _ONLY_A_HEADER.fullmatch(labels[0]))
    if named and years:
        return True
    below = [cell for row in rows[1:50] for cell in _filled(row) if is_number(cell)]
    small = len(below) > 1 and all(re.fullmatch(r"\d{1,2}([.,]\d{1,2})?|1\d\d", c) for c in below)
    if named or (years and small):
        raise source.error(
            f"{show(', '.join(top))} could be a header or a job: give "
            f"{source.option('rows', f'{places[1]}-')} for a header, or "
            f"{source.option('rows', f'{places[0]}-')}",
            f"{place_word} {places[0]}",
        )
    return False


def without_blanks(
    rows: list[list[str]], places: Sequence[int]
) -> tuple[list[list[str]], Sequence[int]]:
    """The rows that hold anything, and their places."""
    filled = list(map(str.strip, map("".join, rows)))
    if all(filled):
        return rows, places
    return list(compress(rows, filled)), list(compress(places, filled))


def is_data(cells: list[str]) -> bool:
    """Whether a row has a number or a stand-in for one, and is no header like name,size,2024."""
    if sum(cell.isalpha() and is_known(cell) for cell in cells) >= 2 and "name" in map(
        str.lower, cells
    ):
        return False
    if len(cells) > 3 and _heads_jobs(*cells[:2]) and not is_number(cells[2]):
        return False  # with a setting beside it
    return any(is_number(cell) or cell.startswith("=") for cell in cells) or any(
        map(NO_NUMBER.fullmatch, cells[1:])
    )


def heads_amounts(source: Source, cell: str) -> bool:
    """Whether a cell could be the header of the sizes."""
    return (
        says(cell, "size") or names_a_duration(cell) or not source.headers.isdisjoint(words(cell))
    )


def _heads_jobs(first: str, second: str) -> bool:
    plain = _ONLY_A_HEADER.fullmatch(first) and not re.search(r"\d", second)
    return bool(plain) and names_a_duration(second)


def _find_start(source: Source, rows: list[list[str]], places: Sequence[int]) -> tuple[int, bool]:
    """The first row of data, and whether the one before it is a header."""
    top = rows[:_MOST_ABOVE_HEADER]
    filled = list(map(_filled, top))
    numeric = [i for i, cells in enumerate(filled) if is_data(cells)]
    width = Counter(len(filled[i]) for i in numeric).most_common(1)[0][0] if numeric else 1
    wanted = {str(name).casefold() for name in (source.size_column, source.name_column) if name}

    def score(i: int) -> tuple[int, int, int]:
        """How much a row looks like a header."""
        named = [cell for cell in filled[i] if cell.casefold() in wanted and not cell.isdigit()]
        if (i in numeric and not named) or len(filled[i]) < min(width, 2):
            return 0, 0, 0
        known = [cell for cell in filled[i] if is_known(cell, source.headers) or cell in named]
        return len(known), -sum(len(words(cell)) > 2 for cell in known), -i

    def heads_sizes(i: int) -> bool:
        heads = bool(score(i)[0]) and i + 1 in numeric
        return heads and any(heads_amounts(source, cell) for cell in filled[i])

    # What stands above a blank line is a title or settings, if a header follows that line.
    for i in range(1, len(top)):
        if heads_sizes(i - 1):
            break
        few_numbers = i < 12 and sum(row < i for row in numeric) <= 3 and i + 1 in numeric
        settings = heads_sizes(i) and score(i)[0] > 1 and numeric[0] < 2 and not score(0)[0]
        after_gap = places[i] > places[i - 1] + 1
        if after_gap and (settings or (few_numbers and score(i)[0] and len(filled[i]) >= width)):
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
    if width > MAX_COLUMNS or width * (table.n_rows + len(rows)) > 10**8:
        raise table.source.error(f"it has {width:,} columns, which is too many")
    if set(map(len, rows)) <= {width}:
        return
    for row, place in zip(rows, places, strict=True):
        if extra := "".join(row[width:]).strip():
            table.spills[place] = extra[:200]
            if len(table.spills) > _MOST_SPILLS:
                table.places = list(table.spills)
                table.refuse_spills()
        row[width:] = []
        row += [""] * (width - len(row))
