"""A file of machines: a row for each, or for each kind with a count."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lptfast._files.columns import name_column
from lptfast._files.formats import read_table
from lptfast._files.headers import says, words
from lptfast._files.numbers import read_column
from lptfast._files.source import Source
from lptfast._files.table import Table
from lptfast._problem import FLEET_RULES, Rule

MAX_FLEET = 1_000_000
_HEADERS = "name, speed, count, range, initial load and most jobs"
_COUNT = Rule(
    lambda values: (values >= 0) & (values <= MAX_FLEET) & (values == np.floor(values)),
    f"a whole number from 0 to {MAX_FLEET:,}",
)
_BLANKS = {
    "speeds": None,
    "max_size": np.inf,
    "initial_loads": 0.0,
    "max_jobs": np.inf,
    "count": 1.0,
}


class NamedFleet(NamedTuple):
    arguments: dict[str, Any]  # for `lpt`
    names: tuple[str, ...] | None = None


def load_fleet(source: Source) -> NamedFleet:
    """The machines in a file. Options that pick columns or a sheet are for the jobs alone."""
    table = read_table(replace(source, size_column=None, name_column=None, sheet=None, unit=None))
    columns = _find_columns(table)
    values = {
        key: read_column(
            table,
            column,
            FLEET_RULES.get(key, _COUNT),
            _BLANKS[key],
            key in ("max_size", "initial_loads") and _has_times(table, column),
        ).values
        for key, column in columns.items()
    }
    counts = values.pop("count", np.ones(len(table.rows))).astype(np.int64)
    if not 0 < counts.sum() <= MAX_FLEET:
        raise source.error(
            f"it has {counts.sum():,} machines, but must have from 1 to {MAX_FLEET:,}"
        )
    named = name_column(table, list(columns.values()))
    unused = [
        c for c in table.columns if c != named and c not in columns.values() and table.is_numeric(c)
    ]
    if "speeds" not in columns and unused:
        raise source.error(f"no column is headed speed: rename one of {table.titles(unused)}")
    if unused:
        source.note(f"{table.titles(unused)}: not used, as a fleet has only {_HEADERS}")
    arguments = {key: np.repeat(column, counts) for key, column in values.items()}
    names = (
        None
        if named is None
        else _number_copies(np.repeat(np.array(table.names(named), object), counts).tolist())
    )
    return NamedFleet({"machines": int(counts.sum()), **arguments}, names)


def _has_times(table: Table, column: int) -> bool:
    """In a range, "500 m" is a length."""
    return not any(
        cell.rstrip("mM").strip().replace(".", "").isdigit() and cell[-1] in "mM"
        for cell in table.sample(column)
    )


def _find_columns(table: Table) -> dict[str, int]:
    if not any(table.header) or table.header == ["name", "size"] or table.header == ["size"]:
        numeric = [column for column in table.columns if table.is_numeric(column)]
        if len(numeric) > 1:
            raise table.source.error(
                f"it has no header to tell {table.titles(numeric)} apart: add one from {_HEADERS}"
            )
        return {"speeds": numeric[0] if numeric else len(table.header) - 1}
    found: dict[str, list[int]] = {}
    for column, header in enumerate(table.header):
        if key := _meaning(header):
            found.setdefault(key, []).append(column)
    for key, columns in found.items():
        table.only(columns, key.replace("_", " "))
    return {key: columns[0] for key, columns in found.items()}


def _meaning(header: str) -> str | None:
    text = "".join(words(header))
    limit = any(word in text for word in ("max", "most", "limit"))
    if says(header, "speed"):
        return "speeds"
    if (
        limit
        and any(word in text for word in ("job", "parcel", "task", "trip"))
        and "size" not in text
    ):
        return "max_jobs"
    if says(header, "range") or (limit and ("size" in text or "distance" in text)):
        return "max_size"
    if text.startswith(("initial", "current", "preload")) or text in ("load", "loads", "backlog"):
        return "initial_loads"
    return "count" if says(header, "count") else None


def _number_copies(names: list[str]) -> tuple[str, ...]:
    """Machines that share a name become name-1, name-2 and so on."""
    total, last, taken = Counter(names), Counter[str](), set(names)
    for i, name in enumerate(names):
        while total[name] > 1 and (names[i] == name or names[i] in taken):
            last[name] += 1
            names[i] = f"{name}-{last[name]}"
        taken.add(names[i])
    return tuple(names)
