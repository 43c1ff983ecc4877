"""Rows that sum up others, known by a label, by the table's structure or by arithmetic alone."""

import os
import re
from itertools import islice

import numpy as np

from lptfast._files.cells.headers import words
from lptfast._files.cells.labels import (
    TOTAL,
    unlike,
)
from lptfast._files.columns.labelled_totals import by_label
from lptfast._files.columns.total_rows import EDGE, Found, likely_sizes, quiet_numbers
from lptfast._files.sources.account import spans
from lptfast._files.tables.table import OWN_CSV, Table

_MOST_AFTER_TOTAL = 5  # rows that may be figures worked out from it
_MOST_IN_GROUPS = 20_000  # rows among which groups are looked for by arithmetic alone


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
            found = by_label(table)
            if found.unsure == [table.n_rows - 1] and table.data[-1][-1].strip() == "total":
                found = _below_du(table) or found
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
    listed = found.sure and not any(table.header) and table.data[-1][-1].strip() == "total"
    if listed and source.name_column is None:  # as from du or wc, though names may be numbers
        source.name_column = len(table.header)
    closing = found.sure == [table.n_rows - 1] and found.what == "a total"
    advice = f"{source.option('total_row', 'keep')} keeps it"
    table.leave_out(found.sure, "the closing total" if closing else found.what, advice)


def _doubt_rows_after(table: Table, totals: list[int]) -> None:
    """A few rows below the only total are often worked out from it, as a share for each is."""
    row = totals[0]
    after = [r for r in range(row, min(table.n_rows, row + EDGE)) if r not in totals]
    labels = [cell.lower() for cell in table.row(row) if TOTAL.fullmatch(cell[:80])]
    if row < 2 or not labels or re.search("sub|zwischen|teil|sous", labels[0]):
        return
    if 0 < len(after) <= _MOST_AFTER_TOTAL and totals[-1] < after[0]:
        raise table.source.error(
            f"this row follows the total, and may not be a job: give {table.rows_option(end=row)} "
            f"to stop before the total, or {table.rows_option(without=totals)} if it is a job",
            table.where(after[0]),
        )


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
    else:  # as for several folders
        top = [cell.strip().rstrip("/") for cell in islice(table.data[-1], 1000)]
        inner = (i for i in range(1, len(top)) if top[i] and top[i - 1].startswith(f"{top[i]}/"))
        if (root := next(inner, -1)) < 0:
            return None
    if (sizes := quiet_numbers(table, 0)) is None:
        return None
    paths = [path.rstrip("/") for path in table.names(len(table.header) - 1)]
    parents = {os.path.dirname(path).rstrip("/") for path in paths[:root] + paths[root + 1 :]}
    rows = [row for row, path in enumerate(paths) if path in parents]
    inside = sum(
        size
        for size, path in zip(sizes, paths, strict=True)
        if path not in parents and path.startswith(f"{paths[root]}/")
    )
    return (
        Found(rows, "a folder whose contents are listed") if sizes[root] >= 0.8 * inside else None
    )


def _below_du(table: Table) -> Found | None:
    """The total of du -c, after folders that are listed with their contents."""
    listed = table.copy()
    listed.drop([table.n_rows - 1])
    found = _by_structure(listed) if listed.n_rows > 1 else None
    return found and found._replace(sure=[*found.sure, table.n_rows - 1])


def _as_pivot_table(table: Table) -> Found | None:
    """Groups that each stand below their sum, and last the sum of those sums."""
    if table.n_rows > _MOST_IN_GROUPS or (values := likely_sizes(table)) is None:
        return None
    heads = _heads_of_groups(values[:-1].tolist(), least=1)
    if len(heads) > 1 and np.isclose(values[heads].sum(), values[-1]):
        return Found([*heads, table.n_rows - 1])
    return None


def _by_arithmetic(table: Table) -> Found | None:
    """Rows with any label, which are the sum of all the others or each of its own group."""
    if table.source.machines_in_header and table.n_rows > _MOST_IN_GROUPS:
        return None
    if table.n_rows < 4 or (values := likely_sizes(table)) is None:
        return None
    n, texts = table.n_rows, [c for c in table.columns if not table.is_numeric(c)]
    for row in (n - 1, 0):
        if not values[row] or abs(values.sum() - 2 * values[row]) > 1e-9 * values[row]:
            continue
        others = [other for other in range(min(n, EDGE)) if other != row]
        names = table.data[texts[0]] if texts else None
        apart = abs(table.places[row] - table.places[row - 1 if row else 1]) > 1
        labels = None if names is None else ([names[row]], [names[other] for other in others])
        odd = labels is not None and unlike(*labels, False) and not re.search(r"\d", labels[0][0])
        # Small whole numbers often add up by chance.
        rare = n > 6 and len(set(values[:EDGE])) > 3 and (values[row] >= 100 or values[row] % 1)
        if apart or odd or (names is not None and rare):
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
            members = [names[row] for row in range(min(n, EDGE)) if row not in rows]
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
