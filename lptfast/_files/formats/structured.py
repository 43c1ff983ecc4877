"""JSON, as a table."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from lptfast._files.cells.unit_words import could_be_unit
from lptfast._files.sources.limits import MAX_NESTING, MAX_VALUES
from lptfast._files.sources.source import Source
from lptfast._files.tables.layout import find_table
from lptfast._files.tables.table import Table

_NOT_MARKS = bytes(set(range(256)) - set(b'[]{},"'))


class Pairs(list[tuple[str, Any]]):
    """A JSON object. Unlike a dict, it keeps keys that repeat."""

    __slots__ = ()


def check_json_size(source: Source, text: str) -> None:
    """Before it is parsed."""
    opened = text.count("[") + text.count("{")
    if opened <= MAX_NESTING and text.count(",") <= MAX_VALUES:
        return
    codes = np.frombuffer(
        text.replace("\\\\", "")
        .replace('\\"', "")
        .encode("ascii", "replace")
        .translate(None, _NOT_MARKS),
        np.uint8,
    )
    codes = codes[~np.logical_xor.accumulate(codes == ord('"')) & (codes != ord('"'))]
    brackets = codes[codes != ord(",")]
    source.check_count(len(codes) - len(brackets) // 2, "values", MAX_VALUES)
    if np.cumsum(np.where(brackets & 2, 1, -1), dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise source.error(f"its JSON is nested deeper than the limit of {MAX_NESTING}")


def load_json(source: Source, text: str) -> Any:
    """The value, with numbers as the text that they were written in. JSON Lines give a list."""
    check_json_size(source, text)
    decoder = json.JSONDecoder(
        object_pairs_hook=Pairs, parse_float=str, parse_int=str, parse_constant=str
    )
    values, place, visible = [], 0, re.compile(r"\S")
    try:
        while start := visible.search(text, place):
            value, place = decoder.raw_decode(text, start.start())
            values.append(value)
            source.check_count(len(values), "values", MAX_VALUES)
    except json.JSONDecodeError as error:
        raise bad_json(source, error) from None
    return values[0] if len(values) == 1 else values


def bad_json(source: Source, error: json.JSONDecodeError) -> ValueError:
    where, found = f"line {error.lineno}, column {error.colno}", error.doc[error.pos :][:20]
    return source.error(f"bad JSON at {found!r}: {error.msg}", where)


def json_table(source: Source, value: Any) -> Table:
    """A list of numbers, pairs or records; an object of names; or such under one key."""
    if isinstance(value, Pairs) and (own := _own_schedule(source, value)) is not None:
        return own
    if isinstance(value, Pairs):
        nested = [(key, item) for key, item in value if isinstance(item, list)]
        lists = [item for _, item in nested if not isinstance(item, Pairs)]
        if len(lists) == len(value) > 1 and len(set(map(len, lists))) == 1 and not _nests(lists[0]):
            rows = [list(map(_cell, row)) for row in zip(*lists, strict=True)]
            return _table(source, [key for key, _ in value], rows)
        if len(nested) == 1 and (
            (lists and (lists[0] or len(value) == 1))
            or _holds_jobs(*nested[0], alone=len(value) == 1)
        ):
            if len(value) > 1:
                source.note(f"only what is under {nested[0][0]!r} is read")
            return json_table(source, nested[0][1])
        if nested and len(nested) == len(value) and not lists:
            keys = [[key for key, _ in item] for _, item in nested]
            if all(row == keys[0] for row in keys) and all(map(str.isdigit, keys[0])):  # by pandas
                return json_table(
                    source, Pairs((key, [cell for _, cell in item]) for key, item in nested)
                )
            return _records(source, [Pairs([("name", key), *record]) for key, record in nested])
        return _columns(
            source, name=[key for key, _ in value], size=[_cell(item) for _, item in value]
        )
    if value and all(isinstance(item, Pairs) for item in value):
        return _records(source, value)
    if value and all(type(item) is list for item in value):
        rows = [list(map(_cell, item)) for item in value]
        table = find_table(source, rows, range(1, len(rows) + 1), "item")
        table.exact = True
        return table
    return _columns(source, size=list(map(_cell, value)))


def _own_schedule(source: Source, value: Pairs) -> Table | None:
    """The jobs of what ``--format json`` wrote."""
    if [key for key, _ in value[:3]] != ["makespan", "lower_bound", "optimal"]:
        return None
    fields = dict(value)
    jobs, unit = fields.get("jobs"), fields.get("size_unit")
    if type(jobs) is not list or not all(isinstance(job, Pairs) for job in jobs):
        return None
    table = _records(source, jobs) if jobs else _columns(source, name=[], size=[])
    if isinstance(unit, str) and could_be_unit(unit):
        table.source = replace(source, unit=source.unit or unit)
    return table


def _columns(source: Source, **columns: list[str]) -> Table:
    places = range(1, len(columns["size"]) + 1)
    return Table(source, list(columns), list(columns.values()), places, "item", exact=True)


def _nests(items: list[Any]) -> bool:
    return any(isinstance(item, list) for item in items)


def _holds_jobs(key: str, item: list[Any], alone: bool) -> bool:
    """Whether an object under a key is all the jobs, rather than the record of one."""
    return key.lower() in ("jobs", "tasks", "tests", "durations", "sizes") or (
        alone and len(item) > 9
    )


def _records(source: Source, records: list[Pairs]) -> Table:
    header = list(dict.fromkeys(key for record in records for key, _ in record))
    if len(header) * len(records) > 10**8:
        raise source.error(f"its records have {len(header):,} different keys, which is too many")
    rows = []
    for number, record in enumerate(records, 1):
        cells = dict(record)
        if len(cells) < len(record) and len(set(map(repr, record))) > len(cells):
            raise source.error(
                "the record has a duplicate key with different values", f"item {number}"
            )
        rows.append([_cell(cells.get(key)) for key in header])
    return _table(source, header, rows)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value)


def _table(source: Source, header: list[str], rows: list[list[str]]) -> Table:
    return Table.of_rows(source, header, rows, range(1, len(rows) + 1), "item", exact=True)
