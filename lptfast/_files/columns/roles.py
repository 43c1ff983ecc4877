"""What the columns of a table are for: sizes, names or ids."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

from lptfast._files.cells.header_units import header_unit, telling
from lptfast._files.cells.headers import names_a_moment, names_an_id, says, words
from lptfast._files.cells.labels import NO_NUMBER
from lptfast._files.cells.unit_words import dimensions
from lptfast._files.cells.values import is_number, read_either
from lptfast._files.tables.table import Table

_OF_A_JOB = {
    "priority",
    "prio",
    "rating",
    "score",
    "price",
    "value",
    "amount",
    "x",
    "lat",
    "latitude",
}
_IDENTIFIER = re.compile(r"[0-9]+[A-Za-z]{0,2}|[A-Za-z][\w.-]*")


def named_size_columns(table: Table) -> list[int]:
    """The columns whose header speaks of a size, and not of an id or a moment."""
    found = [column for column in table.having("size") if not says_label(table.header[column])]
    numeric = [column for column in found if table.is_numeric(column)]
    # One that holds no numbers still counts if its header is plain, so its cells get their error.
    plain = [column for column in found if len(words(table.header[column])) == 1]
    names = not any(re.match(r"\W*\d", cell) for cell in table.sample(0)) and len(table.header) > 1
    return numeric or [column for column in plain if column or not names][:1]


def says_label(header: str) -> bool:
    """Whether it heads ids or moments."""
    return names_an_id(header) or names_a_moment(header)


def name_column(table: Table, taken: Sequence[int], shared: Sequence[int] = ()) -> int | None:
    """The column that best names the rows, if any does.

    The `shared` ones have another use too, and serve only if no other tells the rows apart.
    """
    chosen = table.chosen("name_column")
    if chosen is not None:
        return chosen
    free = [column for column in table.columns if column not in taken and table.sample(column)]
    texts = [c for c in free if not table.is_numeric(c) or holds_identifiers(table, c)]
    people = [column for column in texts if "assign" in table.header[column].lower()]
    if people and free[0] == 0 and 0 not in texts and _could_number_rows(table):
        texts = [column for column in texts if column not in people]
    if shared and not any(_is_distinct(table, column) for column in free):
        filled = [
            c for c in shared if not table.is_numeric(c) and all(map(str.strip, table.data[c]))
        ]
        earlier = [column for column in filled if column < min(texts, default=column + 1)]
        if earlier and not any(
            says(table.header[c], role) for c in free for role in ("name", "job")
        ):
            return earlier[0]
    for tier in (
        [column for column in free if words(table.header[column]) == ["name"]],
        [c for c in table.having("name") if c in free and says(table.header[c], "job")],
        [c for c in table.having("job") if c in texts and len(words(table.header[c])) == 1],
        [column for column in table.having("name") if column in free],
        [column for column in table.having("job") if column in texts],
        texts,
        [
            column
            for column in free
            if is_id(table, column) and not says(table.header[column], "moment")
        ],
    ):
        if len(tier) > 1:
            advice = f"{table.source.option('name_column')} selects another column"
            table.source.note(f"of {table.titles(tier)}, the first is used for the names; {advice}")
        if tier:
            return tier[0]
    if free[:1] == [0] and _could_number_rows(table):
        if table.source.account is not None:
            table.source.account.numbers_are_names = True
        return 0
    return None


def _could_number_rows(table: Table) -> bool:
    """Whether the first column tells the rows apart, as rooms 101, 205 and 310 do."""
    header = table.header[0]
    measures = (
        says(header, "size") or says(header, "count") or telling(header) or header_unit(header)
    )
    if measures or _OF_A_JOB.intersection(words(header)) or not _is_distinct(table, 0):
        return False
    whole = all(cell.strip().isdecimal() for cell in table.sample(0))
    return table.n_rows > 1 and all(map(str.strip, table.data[0])) and (whole or bool(header))


def is_id(table: Table, column: int) -> bool:
    """Whether a column of numbers labels the rows rather than measures them."""
    header = table.header[column]
    if says_label(header) or says(header, "name"):
        return True
    if len(words(header)) == 1 and says(header, "job"):
        return True
    if any(table.header) and not header and column == 0:  # as pandas writes its index
        return True
    if column == 0 and holds_identifiers(table, column):
        return True
    cells = [cell.strip() for cell in islice(table.data[column], 1000)]
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(cells)}
    alone = not any(table.is_numeric(other) for other in table.columns if other != column)
    if steps == {1} and (len(cells) > 3 or column == 0):
        return column == 0 or not alone
    serial = min(steps) > 0 and len(set(map(len, cells))) == 1 and len(cells[0]) >= 4
    return column == 0 and (serial or any(len(cell) > 1 and cell[0] == "0" for cell in cells))


def _is_distinct(table: Table, column: int) -> bool:
    cells = [cell.strip() for cell in islice(table.data[column], 1000)]
    return len(set(cells)) == len(cells)


def holds_identifiers(table: Table, column: int) -> bool:
    """As 1, 2, X and MT or 7A, 7B and 12 are, beside a column of numbers: mostly, but not all."""
    header = table.header[column]
    if says(header, "size") or telling(header) or header_unit(header):
        return False
    last = (table.data[column][row] for row in range(max(table.n_rows - 10, 500), table.n_rows))
    cells = [cell.strip() for cell in (*islice(table.data[column], 500), *last)]
    odd = [cell for cell in cells if not is_number(cell)]
    if not odd or any(map(NO_NUMBER.fullmatch, odd)) or not all(map(_IDENTIFIER.fullmatch, cells)):
        return False
    units = {reading.unit for reading in map(read_either, cells) if reading}
    like_classes = any(re.fullmatch(r"\d+[A-Z]", cell) for cell in odd)  # 5A, where 5B is bytes
    if (
        not like_classes
        and units
        and "" not in units
        and set.intersection(*(set(dimensions(unit)) for unit in units))
    ):
        return False  # amounts, and a slip
    others = [other for other in table.columns[:50] if other != column and table.is_numeric(other)]
    return any(all(map(is_number, table.sample(other))) for other in others)
