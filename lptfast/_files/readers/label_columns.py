"""The columns of --together and --apart: labels, or the names of other jobs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lptfast._files.cells.headers import names_an_id, words
from lptfast._files.cells.name_lists import split_names
from lptfast._files.cells.spellings import composed, plainest
from lptfast._files.cells.values import is_number
from lptfast._files.columns.roles import is_id
from lptfast._files.tables.table import Table
from lptfast._model.numbers import show

NOTHING = {"", "-", "none", "n/a", "null", "nan"}
_OF_LINKS = re.compile(
    "from|with|as|avoids?|conflicts?|clash(es)?|partner|buddy|not|incompatible|excludes?|mit|von"
    "|separate|enem(y|ies)|friends?"
)
_OF_LABELS = re.compile(
    "groups?|labels?|teams?|types?|class|category|zone|kind|family|tags?|cluster|set|room|table"
    "|index|shard|batch|gruppe"
)


class Labels(NamedTuple):
    """A label for each row, or None; and for --apart, sets of rows that labels cannot express."""

    labels: list[object]
    more: list[list[int]]


def read_labels(table: Table, column: int, flag: str, names: Sequence[str] | None) -> Labels:
    """With the `names` of the rows, cells may name those, to keep "together" or else apart."""
    cells = [composed(cell.strip()) for cell in table.names(column)]
    cells = ["" if cell.lower() in NOTHING else cell for cell in cells]
    links = None if names is None else _links(table, column, cells, list(map(composed, names)))
    if links is None:
        same = one_spelling(table, column, cells)
        labels = [same.get(cell, cell) for cell in cells]
        if names is not None:
            _note_idle_labels(table, column, labels)
        return Labels([label or None for label in labels], [])
    table.source.note("it is read as the names of other jobs", table.title(column))
    return Labels(_components(links), []) if flag == "together" else _cliques(links)


def _note_idle_labels(table: Table, column: int, labels: list[str]) -> None:
    """They may have been meant otherwise."""
    given = [label for label in labels if label]
    distinct = set(given)
    lists = (
        cell for cell in given if not distinct.isdisjoint({*re.split(" *[;|,] *", cell)} - {cell})
    )
    if several := next(lists, None):
        table.source.note(
            f"{show(several)} is one label, as a job can have only one", table.title(column)
        )
    elif len(distinct) == len(given) and table.source.quantity != "repeat":
        table.source.note(
            "no two jobs have the same label, so it changes nothing", table.title(column)
        )


def one_spelling(table: Table, column: int, cells: list[str]) -> dict[str, str]:
    """Kitchen and kitchen are one label, and so are 1 and 1.0. Other near misses get a note."""
    alike = defaultdict(list)
    for label in dict.fromkeys(cells):
        alike[" ".join(plainest(label).casefold().split())].append(label)
    same: dict[str, str] = {}
    said = set[bool]()
    for first, *others in alike.values():
        for label in others:
            one = _is_a_slip(first, label)
            same |= {label: first} if one else {}
            if one not in said:
                how = "as one label" if one else "as different labels"
                table.source.note(
                    f"{show(first)} and {show(label)} are read {how}", table.title(column)
                )
            said.add(one)
    return same


def _is_a_slip(first: str, second: str) -> bool:
    """Unlike aB and Ab, or 1.1 and 1.10, which a program may mean to differ."""
    if is_number(first):
        return first.removesuffix(".0") == second.removesuffix(".0")
    usual = (
        label in (label.lower(), label.upper(), label.title(), label.capitalize())
        for label in (first, second)
    )
    return all(usual) and bool(re.search(r"[^\W\d_]{3}", first))


def _links(table: Table, column: int, cells: list[str], names: list[str]) -> list[set[int]] | None:
    """The rows that each row names, or None if the cells are labels."""
    said = words(table.header[column])
    of_links = any(map(_OF_LINKS.fullmatch, said))
    idle = len({cell.casefold() for cell in cells} - {""}) == len(cells) - cells.count(
        ""
    )  # as labels, they would be
    if cells == names or not (of_links or idle or not any(map(_OF_LABELS.fullmatch, said))):
        return None
    rows: dict[str, list[int]] = defaultdict(list)
    ids = [c for c in table.columns[:50] if of_links and c != column and is_id(table, c)]
    ids = [c for c in ids if table.is_numeric(c) or names_an_id(table.header[c])]
    for spelt in (names, *map(table.names, ids[:1])):
        for row, name in enumerate(spelt):
            rows[plainest(name).casefold()].append(row)

    def named(name: str) -> list[int]:
        return rows.get(plainest(name).casefold(), [])

    def between_spaces(text: str) -> list[str]:
        parts = re.split(" +(?:and|&) +| */ *", text)
        return next((p for p in (parts, text.split()) if all(map(named, p))), [text])

    listed = {
        cell: split_names(
            cell, lambda name: bool(named(name)), most_commas=3, split_words=between_spaces
        )
        for cell in dict.fromkeys(cells)
    }
    mentioned = {name for each in listed.values() for name in each}
    unknown = {name for name in mentioned if not named(name)}
    # Where each job that is named has its own name for a label, both readings agree.
    labelled = all(cells[row] == name for name in mentioned - unknown for row in named(name))
    single = all(len(each) < 2 or not any(map(named, each)) for each in listed.values())
    if labelled and single and not (idle and of_links and unknown and "" in cells):
        return None
    if not of_links and ((unknown and not idle) or all(map(is_number, mentioned))):
        if not unknown:
            table.source.note("it is read as labels, and not as other jobs", table.title(column))
        return None
    for row in (row for row, cell in enumerate(cells) if not unknown.isdisjoint(listed[cell])):
        name = next(name for name in listed[cells[row]] if name in unknown)
        raise table.source.error(
            f"there is no job {show(name)}, but this column seems to name jobs: correct it, or "
            "give the jobs a shared label that is no job's name",
            table.where(row, column),
        )
    links = [set[int]() for _ in cells]
    for row, cell in enumerate(cells):
        for other in (other for name in listed[cell] for other in named(name) if other != row):
            links[row].add(other)
            links[other].add(row)
    return links


def _components(links: list[set[int]]) -> list[object]:
    """For each row, the first of those that it is linked to in any number of steps."""
    labels: list[object] = [None] * len(links)
    for first in range(len(links)):
        waiting = [first] if links[first] else []
        while waiting:
            if labels[row := waiting.pop()] is None:
                labels[row] = first
                waiting += links[row]
    return labels


def _cliques(links: list[set[int]]) -> Labels:
    """Sets of rows that are all linked, which cover every link. A row can have only one label."""
    found, uncovered = Labels([None] * len(links), []), [set(others) for others in links]
    for row, others in enumerate(uncovered):
        while others:
            clique = [row]
            for other in sorted(others):
                clique += [other] * links[other].issuperset(clique)
            for member in clique:
                uncovered[member].difference_update(clique)
            if any(found.labels[member] is not None for member in clique):
                found.more.append(clique)
                continue
            for member in clique:
                found.labels[member] = row
    return found
