"""Rows that sum up others, known by a label that their numbers bear out, or by those alone."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import words
from lptfast._files.cells.labels import (
    AVERAGE,
    LIKE_AVERAGE,
    LIKE_TOTAL,
    STATISTIC,
    STEMS,
    TOTAL,
    is_aggregate,
    is_title,
    unlike,
)
from lptfast._files.cells.packed import SEPARATOR, PackedCells
from lptfast._files.cells.values import Uncomputed, as_shown, is_number
from lptfast._files.columns.number_column import read_column
from lptfast._files.columns.roles import is_id, named_size_columns
from lptfast._files.columns.sizes import Sizes, read_sizes
from lptfast._files.sources.account import spans
from lptfast._files.tables.table import OWN_CSV, Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import FINITE
from lptfast._model.numbers import show

_EDGE = 30  # rows at either end of a long table, whose every label is looked at
_MOST_MARKED = 5000
_MOST_AFTER_TOTAL = 5  # rows that may be figures worked out from it
_ALSO_NAMES = {"max", "min", "count", "standard"}
_MOST_IN_GROUPS = 20_000  # rows among which groups are looked for by arithmetic alone
_STATISTICS = {
    "median": np.median, "max": np.max, "longest": np.max, "min": np.min, "shortest": np.min,
    "count": len, **dict.fromkeys(["st", "std", "standard"], partial(np.std, ddof=1)),
}  # fmt: skip


class Found(NamedTuple):
    """Rows that rise."""

    sure: list[int]
    what: str = "a total"
    unsure: list[int] = []  # noqa: RUF012
    doubt: str = ""


def drop_totals(table: Table) -> None:
    """Leave out totals, subtotals and averages, and ask about rows that may be such."""
    source, found = table.source, Found([])
    if (
        source.total_row == "keep"
        or not table.n_rows
        or (table.header == OWN_CSV and not source.total_row)
    ):
        return
    if table.n_rows > 1:
        with np.errstate(all="ignore"):
            found = _by_label(table)
            if not (found.sure or found.unsure):
                found = _by_structure(table) or _by_arithmetic(table) or found
            elif found.unsure == [table.n_rows - 1] and not found.sure:
                found = _as_pivot_table(table) or found
    if source.total_row == "drop":
        table.drop(sorted({*found.sure, *found.unsure}) or [table.n_rows - 1])
        return
    if found.unsure:
        raise source.error(
            f"{found.doubt}: give {source.option('total_row', 'drop', 'keep')}",
            spans(table.place_word, [table.places[row] for row in found.unsure]),
        )
    if found.sure and source.rows is None:
        _doubt_rows_after(table, found.sure)
    closing = found.sure == [table.n_rows - 1] and found.what == "a total"
    advice = f"{source.option('total_row', 'keep')} keeps it"
    table.leave_out(found.sure, "the closing total" if closing else found.what, advice)


def _doubt_rows_after(table: Table, totals: list[int]) -> None:
    """A few rows below the only total are often worked out from it, as a share for each is."""
    row = totals[0]
    after = [r for r in range(row, min(table.n_rows, row + _EDGE)) if r not in totals]
    labels = [cell.lower() for cell in table.row(row) if TOTAL.fullmatch(cell[:80])]
    if row < 2 or not labels or re.search("sub|zwischen|teil|sous", labels[0]):
        return
    if 0 < len(after) <= _MOST_AFTER_TOTAL and totals[-1] < after[0]:
        raise table.source.error(
            f"this row follows the total, and may not be a job: give {table.rows_option(end=row)} "
            f"to stop before the total, or {table.rows_option(without=totals)} if it is a job",
            table.where(after[0]),
        )


def _numbers(table: Table, column: int) -> Floats | None:
    """With 0 for an empty cell. Whatever is wrong or to be said comes out when it is read."""
    notes = list(table.source.notes)
    try:
        return read_column(table, column, FINITE, 0.0, durations=True).values
    except ValueError:
        return None
    finally:
        table.source.notes[:] = notes


def _composite(table: Table) -> Sizes | None:
    """The sizes where several columns give them, as hours and minutes or a number and its unit."""
    source = replace(table.source, notes=[], account=None)
    with suppress(ValueError):
        sizes = read_sizes(
            replace(table, source=source, data=list(table.data), plain={}, _samples={}, _numeric={})
        )
        return sizes if len(sizes.used) > 1 else None
    return None


def _agree(table: Table, column: int, row: int, value: float, due: float, count: float) -> bool:
    """Each of `count` cells may have been rounded for display, and this one too."""
    decimals = re.search(r"[.,](\d+)\D*$", as_shown(table.data[column][row]))
    blur = 0.5 * (count + 1) * 10.0 ** -len(decimals[1]) if decimals else 0.5 * (count == 0)
    return bool(
        abs(due - value) <= min(blur, (0.01 if count else 0.1) * abs(due)) + 1e-9 * abs(due)
    )


def _rows_to_look_at(table: Table, column: int) -> Iterator[int]:
    cells = table.data[column]
    if not isinstance(cells, PackedCells):
        yield from range(len(cells))
        return
    yield from (*range(_EDGE), *range(len(cells) - _EDGE, len(cells)))
    for first, block in cells.numbered_blocks():
        text = f"{SEPARATOR}{block.lower()}{SEPARATOR}"
        if any(stem in text for stem in STEMS) or (column == 0 and 2 * SEPARATOR in text):
            yield from (
                row
                for row, cell in enumerate(text[1:-1].split(SEPARATOR), first)
                if not cell or any(stem in cell for stem in STEMS)
            )


def _marked_rows(table: Table) -> dict[int, str]:
    """Those with a label that may mean a total, or with no label where the others have one."""
    texts = [column for column in table.columns[:50] if not table.is_numeric(column)]
    labelled = len(table.header) > 1 and 2 * len(table.sample(0)) > min(table.n_rows, 100)
    labelled &= not (table.having("x") or table.having("latitude"))
    marked: dict[int, str] = {}
    for column in dict.fromkeys([0, *texts[:4]]):
        for row in _rows_to_look_at(table, column):
            cell = table.data[column][row].strip()
            if cell and is_aggregate(cell):
                marked[row] = marked.get(row) or cell
            elif not cell and column == 0 and labelled and row > 1 and _is_bare(table, row, texts):
                marked[row] = ""
            if len(marked) > _MOST_MARKED:
                break
    for row in (0, table.n_rows - 1):  # in any column, as where one of ids has the label
        for label in filter(TOTAL.fullmatch, (cell[:80] for cell in table.row(row))):
            marked[row] = label.strip()
    return dict(sorted(marked.items()))


def _is_bare(table: Table, row: int, texts: list[int]) -> bool:
    return not any(table.data[column][row].strip() for column in texts)


class _Walk:
    """Goes down one column, and knows which rows above the current one were jobs."""

    def __init__(self, table: Table, column: int, values: Floats, marked: list[int]) -> None:
        self.table, self.column, self.values = table, column, values
        self.is_job = np.ones(len(values), bool)
        self.is_job[marked] = False
        # The sum and the count of the rows before each marked one, and of those after the last.
        edges = np.array([0, *marked])
        self.stretches = np.column_stack(
            [
                np.add.reduceat(np.append(part, 0), edges)
                for part in (values * self.is_job, self.is_job)
            ]
        )
        self.stretches[0] *= marked[0] > 0
        self.whole = self.stretches.sum(axis=0)
        self.above, self.run, self.last_run = np.zeros((3, 2))
        self.step = 0

    def arrive(self) -> None:
        self.above = self.above + self.stretches[self.step]
        self.run = self.run + self.stretches[self.step]
        self.step += 1

    def leave(self, row: int, is_job: bool) -> None:
        if is_job:
            own, self.is_job[row] = np.array([self.values[row], 1]), True
            self.above, self.run, self.whole = self.above + own, self.run + own, self.whole + own
        elif self.run[1]:
            self.run, self.last_run = np.zeros(2), self.run

    def bears_out(self, row: int, label: str, least: int) -> bool:
        """Whether the row sums up `least` or more: its run, all above, those below it, or all."""
        value, cell = self.values[row], (self.table, self.column, row)
        if statistic := STATISTIC.fullmatch(label):
            jobs = self.values[self.is_job]
            at_an_end = not self.is_job[row:].any() or not self.is_job[:row].any()
            compute = _STATISTICS[statistic[1].lower()]
            return at_an_end and len(jobs) > 2 and _agree(*cell, value, compute(jobs), 1)  # type: ignore[operator]
        run = self.run if self.run[1] else self.last_run
        groups = [
            g for g in (run, self.above, self.stretches[self.step], self.whole) if g[1] >= least
        ]
        if LIKE_AVERAGE.fullmatch(label) and not TOTAL.fullmatch(label):
            # As a function may be named; and among equal sizes, each is the average.
            named_so = label.islower() and (self.is_job[row:].any() or not np.ptp(self.values))
            exact = label.islower() and row < len(self.values) - 1  # no rounding to a whole number
            return not named_so and any(_agree(*cell, value, a / b, exact) for a, b in groups)
        return any(_agree(*cell, value, total, count) for total, count in groups)

    def is_near_a_sum(self, row: int) -> bool:
        """As a total is that was typed in before a last change."""
        groups = self.run, self.whole
        return any(
            count > 1 and abs(self.values[row] - total) <= total / 5 for total, count in groups
        )


def _by_label(table: Table) -> Found:
    marked = _marked_rows(table)
    if not marked:
        return Found([])
    numeric = [column for column in table.columns[:50] if table.is_numeric(column)]
    walks = [
        _Walk(table, column, values, list(marked))
        for column in numeric
        if (values := _numbers(table, column)) is not None
    ]
    sized = named_size_columns(table)  # which decide, where they have a number
    if composite := _composite(table):
        sized = composite.used[:1]
        walks = [_Walk(table, sized[0], composite.column.values, list(marked))]
    loose = {row for row, label in marked.items() if LIKE_TOTAL.fullmatch(label)}
    titles = _lone_titles(marked)
    sure, unsure = list[int](), list[int]()
    for row, label in marked.items():
        plain = bool(TOTAL.fullmatch(label) or AVERAGE.fullmatch(label))
        least = 1 if TOTAL.fullmatch(label) or (len(loose) > 1 and row in loose - titles) else 2
        for walk in walks:
            walk.arrive()
        filled = [
            w for w in walks if w.values[row] or (plain and is_number(table.data[w.column][row]))
        ]
        filled = [walk for walk in filled if walk.column in sized] or filled
        agreeing = sum(walk.bears_out(row, label, least) for walk in filled)
        empty = not any(is_number(table.data[column][row]) for column in numeric)
        formula = any(isinstance(cell, Uncomputed) for cell in table.row(row))
        is_total = (agreeing > 0 and (plain or 2 * agreeing >= len(filled))) or (
            empty and (plain or formula or row in loose)
        )
        if row in titles and row not in loose and row < table.n_rows - 1:
            is_total = False  # some job is always near the average
        near = row in loose and not label.islower() and any(w.is_near_a_sum(row) for w in filled)
        near &= row not in titles or (row == table.n_rows - 1 and words(label)[:1] != ["sum"])
        for walk in walks:
            walk.leave(row, not is_total)
        if is_total:
            sure.append(row)
        elif near or (plain and _is_out_of_place(table, row, label)):
            unsure.append(row)
        elif TOTAL.fullmatch(label):
            table.source.note(
                f"{label!r} is not the last row, so it is treated as a job", table.where(row)
            )
    # Where one such word in small letters names a job, as functions are named, so do the others.
    small = {row for row, label in marked.items() if label.islower() and label.isalpha()}
    small -= {row for row in small if "total" in marked[row]}
    if len(small) > 1 and any(row not in sure and row < max(small) for row in small):
        sure, unsure = ([row for row in rows if row not in small] for rows in (sure, unsure))
    # Where some subtotals add up, another with a label of their kind is hardly a job.
    if any(
        0 < row < table.n_rows - 1 and not TOTAL.fullmatch(marked[row]) for row in loose & set(sure)
    ):
        unsure = sorted({*unsure, *(loose - titles)} - set(sure))
    if len(sure) == 1 and not unsure:
        label, closing = marked[sure[0]], sure[0] in (0, table.n_rows - 1) and sure[0] in loose
        if label.lower() in _ALSO_NAMES and sure == [0]:
            return Found([])
        if label.lower() in _ALSO_NAMES or (sure[0] in titles and not closing):
            return Found([], unsure=sure, doubt=f"{show(label)} could be a statistic or a job")
    first = show(marked[unsure[0]]) if unsure else ""
    kind = "average" if unsure and AVERAGE.fullmatch(marked[unsure[0]]) else "sum"
    sums = all(not marked[row] or row in loose or TOTAL.fullmatch(marked[row]) for row in sure)
    what = "a total" if sums else f"a statistic such as {show(marked[sure[-1]])}"
    return Found(sure, what, unsure, f"the row {first} is not the {kind} of the others")


def _lone_titles(marked: dict[int, str]) -> set[int]:
    """Rows such as "Mean Girls", unless several begin alike, as those of groups do."""
    starts = Counter(tuple(words(label)[:1]) for label in marked.values())
    return {
        row
        for row, label in marked.items()
        if is_title(label) and starts[tuple(words(label)[:1])] == 1
    }


def _is_out_of_place(table: Table, row: int, label: str) -> bool:
    """Whether a plain label whose numbers do not add up is still more than a job's name."""
    if label.strip().lower() == "mean":
        return False
    return row == table.n_rows - 1 or not label.islower() or "sub" in label


def _by_structure(table: Table) -> Found | None:
    """The steps of a Slurm job, and the folders that `du` lists with their parts."""
    if len(table.header) < 2:
        return None
    for column in table.columns:
        if words(table.header[column]) == ["job", "id"] and "." in "".join(table.sample(column)):
            ids = table.names(column)
            jobs = {key for key in ids if "." not in key}
            steps = [
                row for row, key in enumerate(ids) if "." in key and key.partition(".")[0] in jobs
            ]
            if any(ids[row].endswith((".batch", ".extern", ".0")) for row in steps):
                return Found(steps, "a step of a job that is listed")
    first, second, before, last = (table.data[-1][r].strip().rstrip("/") for r in (0, 1, -2, -1))
    if before.startswith(f"{last}/"):
        root = table.n_rows - 1
    elif second.startswith(f"{first}/") and last.startswith(f"{first}/"):  # largest first
        root = 0
    else:
        return None
    if (sizes := _numbers(table, 0)) is None:
        return None
    paths = [path.rstrip("/") for path in table.names(len(table.header) - 1)]
    parents = {os.path.dirname(path).rstrip("/") for path in paths[:root] + paths[root + 1 :]}
    rows = [row for row, path in enumerate(paths) if path in parents]
    inside = sum(size for size, path in zip(sizes, paths, strict=True) if path not in parents)
    return (
        Found(rows, "a folder whose contents are listed") if sizes[root] >= 0.8 * inside else None
    )


def _likely_sizes(table: Table) -> Floats | None:
    measures = [c for c in table.columns[:50] if table.is_numeric(c) and not is_id(table, c)]
    columns = [c for c in named_size_columns(table) if c in measures] or measures
    return _numbers(table, columns[0]) if columns else None


def _as_pivot_table(table: Table) -> Found | None:
    """Groups that each stand below their sum, and last the sum of those sums."""
    if table.n_rows > _MOST_IN_GROUPS or (values := _likely_sizes(table)) is None:
        return None
    heads = _heads_of_groups(values[:-1].tolist(), least=1)
    if len(heads) > 1 and np.isclose(values[heads].sum(), values[-1]):
        return Found([*heads, table.n_rows - 1])
    return None


def _by_arithmetic(table: Table) -> Found | None:
    """Rows with any label, which are the sum of all the others or each of its own group."""
    if table.n_rows < 4 or (values := _likely_sizes(table)) is None:
        return None
    n, texts = table.n_rows, [c for c in table.columns if not table.is_numeric(c)]
    for row in (n - 1, 0):
        if not values[row] or abs(values.sum() - 2 * values[row]) > 1e-9 * values[row]:
            continue
        others = [other for other in range(min(n, _EDGE)) if other != row]
        names = table.data[texts[0]] if texts else None
        apart = abs(table.places[row] - table.places[row - 1 if row else 1]) > 1
        odd = names is not None and unlike([names[row]], [names[other] for other in others])
        if apart or odd or (names is not None and n > 6 and len(set(values[:_EDGE])) > 3):
            return Found(
                [],
                unsure=[row],
                doubt="this row is the sum of the others, and may be a total rather than a job",
            )
        if row and table.source.total_row is None:
            advice = f"{table.source.option('total_row', 'drop')} leaves it out"
            table.source.note(
                f"this row is the sum of the others, but is treated as a job; {advice}",
                table.where(row),
            )
    if texts and n <= _MOST_IN_GROUPS:
        for order in (range(n), range(n - 1, -1, -1)):
            heads = _heads_of_groups(values[order].tolist())
            rows = sorted(order[head] for head in heads)
            names = table.data[texts[0]]
            members = [names[row] for row in range(min(n, _EDGE)) if row not in rows]
            if len(rows) > 1 and (
                values.max() >= 20 or unlike([names[row] for row in rows], members)
            ):
                return Found(
                    [],
                    unsure=rows,
                    doubt="each of these rows is the sum of a group, and may be a subtotal",
                )
    return None


def _heads_of_groups(values: list[float], least: int = 2) -> list[int]:
    """If all fall into groups whose first is the sum of `least` or more after it: those firsts."""
    heads, i = [], 0
    while i < len(values):
        head, rest = i, values[i]
        i += 1
        while i < len(values) and rest > 1e-9 * values[head]:
            rest, i = rest - values[i], i + 1
        if i - head <= least or abs(rest) > 1e-9 * values[head]:
            return []
        heads.append(head)
    return heads
