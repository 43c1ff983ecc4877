"""The summary rows of an outline, as project planners write them. They are no jobs."""

import re
from functools import lru_cache
from itertools import islice

import numpy as np

from lptfast._files.cells.headers import says, words
from lptfast._files.cells.labels import TOTAL
from lptfast._files.cells.values import read_either
from lptfast._files.columns.moments import start_and_end
from lptfast._files.columns.total_rows import likely_sizes
from lptfast._files.tables.table import Outline, Table

_LEVELS = re.compile("(outline|wbs) level|gliederungsebene")
_MAYBE_LEVELS = re.compile("((indent(ation)?|hierarchy|task) )?level|indent|lvl|ebene|niveau|nivel")
_CODES = re.compile("wbs( code| no| number| id)?|outline( number| no| code)?|psp( code)?")
_MAYBE_CODES = re.compile("(task )?(id|no|nr|number|#)|pos|item")
_PARENTS = re.compile("parent( task)?( id| name| key)?")
_MOST = 50_000  # rows among which an outline is looked for by marks that could mean otherwise
_CODE = re.compile(r"\w+(\.\w+)*\.?")


def drop_summaries(table: Table) -> None:
    """Leave them out, and keep the `Table.outline`."""
    source = table.source
    if source.total_row == "keep" or table.n_rows < 2:
        return
    parents = _parents(table)
    summaries = sorted({*parents, *_flagged(table)} - {-1})
    if summaries:
        table.outline = Outline(table.copy(), parents or [-1] * table.n_rows, summaries)
        advice = f"{source.option('total_row', 'keep')} keeps it"
        table.leave_out(summaries, "a summary of other rows", advice)


def _parents(table: Table) -> list[int]:
    """The summary of each row, or -1. A mark that could mean otherwise needs the sizes to agree."""
    depends = table.called(str(table.source.depends_column or ""))
    for column in table.columns[:200]:
        said, plain = " ".join(words(table.header[column])), False
        if _LEVELS.fullmatch(said) or _CODES.fullmatch(said):
            parents = (
                _by_level(table, column, True)
                if _LEVELS.fullmatch(said)
                else _by_code(table, column)
            )
            if max(parents, default=-1) >= 0:
                return parents
            continue
        if table.n_rows >= _MOST or column in depends:
            continue
        if _MAYBE_LEVELS.fullmatch(said):
            parents = _by_level(table, column, False)
        elif _PARENTS.fullmatch(said):
            parents = _by_parent(table, column)
        elif _MAYBE_CODES.fullmatch(said) and "." in "".join(table.sample(column)):
            parents, plain = _by_code(table, column), True
        elif says(said, "name") or says(said, "job"):
            parents, plain = _by_indent(table, column), True
        else:
            continue
        if max(parents, default=-1) >= 0 and _bear_out(table, parents, plain):
            return parents
    return []


def _by_level(table: Table, column: int, sure: bool) -> list[int]:
    """Unless the header is `sure`, no level may be more than one below the last."""
    levels, read = [], lru_cache(1000)(read_either)
    closing = table.n_rows - 1 if any(TOTAL.fullmatch(cell[:80]) for cell in table.row(-1)) else -1
    for row, cell in enumerate(table.data[column]):
        reading = read(cell)
        if not cell.strip() or row == closing:
            levels.append(-1)
        elif reading and not reading.unit and reading.value in range(100):
            levels.append(int(reading.value))
        elif sure and table.is_numeric(column):
            raise table.fault(row, column, "is not an outline level")
        else:
            return []
    steps = np.diff([level for level in levels if level >= 0])
    return _nest(levels) if sure or steps.max(initial=0) <= 1 else []


def _by_indent(table: Table, column: int) -> list[int]:
    def indent(cell: str) -> int:
        return len(cell) - len(cell.lstrip())

    if np.diff(sorted(set(map(indent, islice(table.data[column], 200))))).max(initial=0) < 2:
        return []  # a stray space is none
    return _nest(list(map(indent, table.data[column])))


def _nest(levels: list[int]) -> list[int]:
    """A row is part of the last one of a lower level. One of level -1 stands alone."""
    parents, above = [], list[int]()
    for row, level in enumerate(levels):
        while above and levels[above[-1]] >= level:
            above.pop()
        parents.append(above[-1] if above else -1)
        above += [row] * (level >= 0)
    return parents


def _by_code(table: Table, column: int) -> list[int]:
    """As 1.2 is part of 1, which may be written 1.0 too. A first row 0 is the whole project."""
    codes = [cell if _CODE.fullmatch(cell) else "" for cell in table.names(column)]
    codes = [re.sub(r"(\.0)*\.?$", "", code) for code in codes]
    rows = {code: row for row, code in enumerate(codes) if code}
    if len(rows) < len(codes) - codes.count(""):  # so they are accounts, which jobs are booked to
        return []
    top = 0 if codes[0] == "0" and _CODES.fullmatch(" ".join(words(table.header[column]))) else -1
    return [rows.get(code.rpartition(".")[0], -1 if code in ("", "0") else top) for code in codes]


def _by_parent(table: Table, column: int) -> list[int]:
    """Each cell has the name or the id of an earlier row."""
    named = table.names(column)
    for other in table.columns[:50]:
        rows = {key: row for row, key in enumerate(table.names(other)) if key}
        if other != column and all(
            rows.get(key, row) < row for row, key in enumerate(named) if key
        ):
            return [rows.get(key, -1) for key in named]
    return []


def _bear_out(table: Table, parents: list[int], plain: bool) -> bool:
    """Whether the sizes show an outline. Its mark is `plain` if it could hardly mean otherwise.

    A summary has no size, or its parts' sum; in a project's plan, at least its longest part's.
    """
    if (sizes := likely_sizes(table)) is None:
        return False
    owners = np.array(parents)
    parts = np.flatnonzero(owners >= 0)
    sums, largest = np.bincount(owners[parts], sizes[parts], len(sizes)), np.zeros(len(sizes))
    np.maximum.at(largest, owners[parts], sizes[parts])
    heads = np.unique(owners[parts])
    own, sums, largest = sizes[heads], sums[heads], largest[heads]
    if len(parts) == len(heads) or ((own != 0) & (own < largest)).any():
        return False
    adds_up = ((own == 0) | np.isclose(own, sums)).all()
    blank = all("" in map(str.strip, table.row(row)) for row in heads[own == 0].tolist())
    planned = bool(table.having("after") or table.having("before") or start_and_end(table))
    within = (own <= sums * (1 + 1e-9)).all()
    if blank and ((planned and within) or (adds_up and (plain or len(heads) > 1 or not own.any()))):
        return True
    if (adds_up and own.any()) or (plain and (within or planned)):
        table.source.note(
            "this row could be a summary of those below it, but is treated as a job; a column "
            "Outline Level would mark it as one",
            table.where(int(heads[0])),
        )
    return False


def _flagged(table: Table) -> list[int]:
    """Microsoft Project's column Summary says Yes or No."""
    for column in table.called("summary"):
        if {cell.strip().lower() for cell in table.sample(column)} == {"yes", "no"}:
            return [row for row, cell in enumerate(table.names(column)) if cell.lower() == "yes"]
    return []
