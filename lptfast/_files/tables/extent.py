"""Where a table ends: the rows that are notes, settings, a second table or hidden."""

import re
from collections.abc import Sequence

import numpy as np

from lptfast._files.cells.headers import is_known
from lptfast._files.cells.labels import (
    ASIDE,
    NOTE,
    hints_at_a_setting,
    is_aggregate,
    is_setting,
    is_title,
    unlike,
)
from lptfast._files.cells.values import is_number
from lptfast._files.sources.account import spans
from lptfast._files.tables.layout import heads_amounts, is_data, wanted_rows
from lptfast._files.tables.table import Table, as_places
from lptfast._model.numbers import show

_MOST_GAPS = 2000  # that are looked at
_MOST_BELOW = 40  # rows of notes and settings


def keep_wanted_rows(table: Table) -> None:
    """Those that the option `rows` names."""
    places, wanted = as_places(table.places), np.zeros(table.n_rows, bool)
    for first, last in wanted_rows(table.source):
        wanted |= (places >= first) & (places <= last)
    if table.n_rows and not wanted.any():
        raise table.source.error(
            f"{table.source.option('rows', table.source.rows or '')} selects no rows of the table, "
            f"which has {spans(table.place_word, range(table.places[0], table.places[-1] + 1))}"
        )
    table.drop(np.flatnonzero(~wanted).tolist())


def trim(table: Table) -> None:
    """Leave out what is plainly not the table, and ask about what may not be."""
    if table.source.rows is None and table.n_rows > 1:
        _cut_other_tables(table)
        while _cut_last_block(table):
            pass
        _cut_last_rows(table)
    _settle_hidden_rows(table)
    table.refuse_spills()


def _after_gaps(table: Table) -> list[int]:
    """The rows that follow more blank lines than most do."""
    steps = np.diff(as_places(table.places))
    if not len(steps) or steps.min() == steps.max():
        return []
    usual = np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]
    gaps: list[int] = (np.flatnonzero(steps > usual) + 1).tolist()
    return gaps


def _filled(table: Table, row: int) -> list[str]:
    cells = [*table.row(row)[:200], table.spills.get(table.places[row], "")]
    return [cell.strip() for cell in cells if cell.strip()]


def _label(table: Table, row: int) -> str:
    return next((cell for cell in _filled(table, row) if not is_number(cell)), "")


def _ask(table: Table, row: int, doubt: str, other_way: str = "") -> ValueError:
    """About the rows from this one on."""
    return table.source.error(
        f"{show(', '.join(_filled(table, row)))} {doubt}: give {table.rows_option(end=row)} to "
        f"stop before it, or {other_way or table.rows_option() + ' if it is a job'}",
        table.where(row),
    )


def _cut_other_tables(table: Table) -> None:
    """After a gap, a row of words over numbers heads another table, or more of the same."""
    own, repeats = [cell.casefold() for cell in table.header if cell], list[int]()
    for start in _after_gaps(table)[:_MOST_GAPS]:
        titled = len(table.header) > 1 and len(_filled(table, start)) == 1
        head = start + (titled and not is_data(_filled(table, start)))
        if head + 1 >= table.n_rows or is_data(cells := _filled(table, head)):
            continue
        if [cell.casefold() for cell in cells] == own:
            repeats += range(start, head + 1)
        elif len(cells) >= min(len(table.header), 2) and is_data(_filled(table, head + 1)):
            if any(heads_amounts(table.source, cell) for cell in cells) or not (
                any(map(is_known, cells)) or any(map(is_setting, cells))
            ):
                other = f"{table.rows_option(head + 1)} to read that one"
                raise _ask(table, start, "seems to begin a second table", other)
            table.leave_out(range(start, table.n_rows), "a second table")
            break
    table.leave_out(repeats, "a repeated header")


def _cut_last_block(table: Table) -> bool:
    """Return whether the rows after the last gap were left out."""
    gaps = _after_gaps(table)
    if not gaps or table.n_rows - gaps[-1] > _MOST_BELOW:
        return False
    rows = range(gaps[-1], table.n_rows)
    names = [_label(table, row) for row in range(max(gaps[-1] - 50, 0), gaps[-1])]
    names = [name for name in names if name and not is_aggregate(name)]
    data = [row for row in rows if is_data(_filled(table, row))]
    labels = [_label(table, row) for row in data]
    labels = [label for label in labels if is_title(label) or not is_aggregate(label)]
    advice, few = f"{table.rows_option()} keeps it", 0 < len(labels) <= 6 and len(gaps) <= 3
    if not data:
        texts = [_filled(table, row) for row in rows]
        if all(
            len(cells) == 1 and " " not in cells[0] and not ASIDE.fullmatch(cells[0])
            for cells in texts
        ):
            return False  # jobs whose sizes are missing
        table.source.remarks += map(" ".join, texts)
        table.leave_out(rows, f"the text {show(texts[0][0])}")
    elif ASIDE.fullmatch(" ".join(_filled(table, rows[0]))) or (
        labels and all(map(is_setting, labels))
    ):
        table.leave_out(rows, f"a block of settings such as {show(_label(table, data[0]))}", advice)
    elif (
        2 * sum(map(is_setting, labels)) >= len(labels) > 0
        or _are_odd(labels, names)
        or (few and _are_sparser(table, data))
    ):
        raise _ask(table, rows[0], "is separated from the other rows, and may not be a job")
    else:
        if few and all(labels) and unlike(labels, names, spaces=False):
            table.source.note(
                f"{show(labels[0])} is separated from the other rows, but is treated as a job; "
                f"{table.rows_option(end=rows[0])} stops before it",
                table.where(rows[0]),
            )
        return False
    return True


def _are_odd(labels: list[str], names: list[str]) -> bool:
    """Whether most hint at settings, and one is such or none is written as the names are."""
    hinted = 2 * sum(hints_at_a_setting(x) and not is_title(x) for x in labels) > len(labels)
    return hinted and (any(map(is_setting, labels)) or unlike(labels, names))


def _are_sparser(table: Table, rows: Sequence[int]) -> bool:
    """Whether these are pairs of a label and a value, below a wider table."""
    above = range(max(rows[0] - 20, 0), rows[0])
    widths = [len(_filled(table, row)) for row in above if not is_aggregate(_label(table, row))]
    return min(widths, default=0) > 2 >= max(len(_filled(table, row)) for row in rows)


def _cut_last_rows(table: Table) -> None:
    """Notes and settings that no gap sets apart."""
    end = table.n_rows
    while end > 1 and table.n_rows - end < _MOST_BELOW:
        cells = _filled(table, end - 1)
        if is_data(cells) or not (NOTE.fullmatch(cells[0]) or _is_sentence(cells)):
            break
        end -= 1
    if end < table.n_rows:
        table.source.remarks += (" ".join(_filled(table, row)) for row in range(end, table.n_rows))
        table.leave_out(range(end, table.n_rows), f"the text {show(_filled(table, end)[0])}")
    first = end
    while first > max(end - _MOST_BELOW, 0) and is_setting(_label(table, first - 1)):
        first -= 1
    labels = [_label(table, row) for row in range(first, end)]
    names = [_label(table, row) for row in range(max(first - 50, 0), first)]
    if first and any(
        " " in label or unlike([label], names) for label in labels if not is_aggregate(label)
    ):
        raise _ask(table, first, "looks like a setting")


def _is_sentence(cells: list[str]) -> bool:
    return len(cells) == 1 and bool(
        re.fullmatch(r"(\S+ ){2,}\S+[.!]|(\S+ ){6,}\S+", cells[0][:400])
    )


def _settle_hidden_rows(table: Table) -> None:
    source = table.source
    if not table.hidden or source.hidden_rows == "keep":
        return
    rows = [row for row, place in enumerate(table.places) if place in table.hidden]
    if rows and source.hidden_rows is None:
        raise source.error(
            f"hidden or filtered out: give {source.option('hidden_rows', 'drop', 'keep')}",
            spans(table.place_word, [table.places[row] for row in rows]),
        )
    table.leave_out(rows, "what is hidden")
