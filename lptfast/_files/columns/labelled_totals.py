"""Rows whose label says that they sum up others, and whose numbers bear that out."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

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
    is_an_order,
    is_title,
)
from lptfast._files.cells.packed import SEPARATOR, PackedCells
from lptfast._files.cells.values import Uncomputed, as_shown, is_number
from lptfast._files.columns.roles import named_size_columns
from lptfast._files.columns.sizes import Sizes, read_sizes
from lptfast._files.columns.total_rows import EDGE, Found, quiet_numbers
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show

_MOST_MARKED = 5000
_ALSO_NAMES = {"max", "min", "count", "standard"}
_STATISTICS = {
    "median": np.median, "max": np.max, "longest": np.max, "min": np.min, "shortest": np.min,
    "count": len, **dict.fromkeys(["st", "std", "standard"], partial(np.std, ddof=1)),
}  # fmt: skip


def _composite(table: Table) -> Sizes | None:
    """The sizes where several columns give them, as hours and minutes or a number and its unit."""
    source = replace(table.source, notes=[], account=None)
    with suppress(ValueError):
        sizes = read_sizes(table.copy(source))
        return sizes if len(sizes.used) > 1 else None
    return None


def _agree(table: Table, column: int, row: int, value: float, due: float, count: float) -> bool:
    """Each of `count` cells may have been rounded for display, and this one too."""
    shown = as_shown(table.data[column][row]).strip()
    if short := re.fullmatch(r"(\d{1,3})(?:[.,](\d))? ?[KMGT]i?B?", shown):  # as du rounds
        step = value / int(short[1] + (short[2] or "")) if value else 0.0
        return bool(abs(due - value) <= min((count + 1) * step, 0.15 * abs(due)))
    decimals = re.search(r"[.,](\d+)\D*$", shown)
    blur = 0.5 * (count + 1) * 10.0 ** -len(decimals[1]) if decimals else 0.5 * (count == 0)
    return bool(
        abs(due - value) <= min(blur, (0.01 if count else 0.1) * abs(due)) + 1e-9 * abs(due)
    )


def _rows_to_look_at(table: Table, column: int) -> Iterator[int]:
    cells = table.data[column]
    if not isinstance(cells, PackedCells):
        yield from range(len(cells))
        return
    yield from (*range(EDGE), *range(len(cells) - EDGE, len(cells)))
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


def by_label(table: Table) -> Found:
    """Those that are sure, and those to ask about. One that adds up but is kept gets a note."""
    marked = _marked_rows(table)
    if not marked:
        return Found([])
    numeric = [column for column in table.columns[:50] if table.is_numeric(column)]
    walks = [
        _Walk(table, column, values, list(marked))
        for column in numeric
        if (values := quiet_numbers(table, column)) is not None
    ]
    sized = named_size_columns(table)  # which decide, where they have a number
    if composite := _composite(table):
        sized = composite.used[:1]
        walks = [_Walk(table, sized[0], composite.column.values, list(marked))]
    loose = {row for row, label in marked.items() if LIKE_TOTAL.fullmatch(label)}
    titles = _lone_titles(table, marked)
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
        if (is_total or near) and not empty and _could_be_a_job(table, row, label, titles, loose):
            if is_total and table.source.total_row == "drop":
                unsure.append(row)
            elif is_total:
                _note_kept(table, row, label)
            is_total = near = False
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
        label = marked[sure[0]]
        if label.lower() in _ALSO_NAMES and sure == [0]:
            return Found([])
        dropped = table.source.total_row == "drop" or _follows_a_gap(table, sure[0])
        if label.lower() in _ALSO_NAMES and not dropped:
            _note_kept(table, sure[0], label)
            return Found([])
        if label.lower() in _ALSO_NAMES or sure[0] in titles:
            kind = "total" if sure[0] in loose else "statistic"
            return Found([], unsure=sure, doubt=f"{show(label)} could be a {kind} or a job")
    first = show(marked[unsure[0]]) if unsure else ""
    kind = "average" if unsure and AVERAGE.fullmatch(marked[unsure[0]]) else "sum"
    sums = all(not marked[row] or row in loose or TOTAL.fullmatch(marked[row]) for row in sure)
    what = "a total" if sums else f"a statistic such as {show(marked[sure[-1]])}"
    return Found(sure, what, unsure, f"the row {first} is not the {kind} of the others")


def _follows_a_gap(table: Table, row: int) -> bool:
    return row > 1 and table.places[row] - table.places[row - 1] > table.places[1] - table.places[0]


def _could_be_a_job(table: Table, row: int, label: str, titles: set[int], loose: set[int]) -> bool:
    """Whether its name makes it likelier to be a job than its numbers make it a total."""
    if _follows_a_gap(table, row) or any(
        not cell.strip() and len(table.sample(column)) >= min(table.n_rows - 1, 100)
        for column, cell in enumerate(table.row(row))
    ):
        return False
    # "Total rewrite" after a few rows may add up by chance; "Total Berlin" hardly does.
    by_chance = table.n_rows <= 5 and label.partition(" ")[2].islower()
    titled = row in titles and loose <= titles and (words(label)[0] != "total" or by_chance)
    return is_an_order(label) or titled


def _note_kept(table: Table, row: int, label: str) -> None:
    advice = f"{table.source.option('total_row', 'drop')} leaves it out"
    table.source.note(
        f"{show(label)} could sum up the other rows, but is treated as a job; {advice}",
        table.where(row),
    )


def _lone_titles(table: Table, marked: dict[int, str]) -> set[int]:
    """Rows such as "Mean Girls", unless several begin alike, as those of groups do."""
    starts = Counter(tuple(words(label)[:1]) for label in marked.values())
    return {
        row
        for row, label in marked.items()
        if is_title(label, table.header) and starts[tuple(words(label)[:1])] == 1
    }


def _is_out_of_place(table: Table, row: int, label: str) -> bool:
    """Whether a plain label whose numbers do not add up is still more than a job's name."""
    if label.strip().lower() == "mean":
        return False
    return row == table.n_rows - 1 or not label.islower() or "sub" in label
