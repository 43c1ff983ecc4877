"""Files of times that are no plain tables: matrices in JSON, and the published instances."""

import json
import re
from typing import Any

from lptfast._files.cells.headers import is_known
from lptfast._files.cells.values import is_number
from lptfast._files.formats.structured import Pairs, load_json
from lptfast._files.readers.detect import Formats
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table

_LISTS = re.compile(r'\s*\{\s*"[^"\n]*"\s*:\s*\[')
_COUNTS = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})\s+1\s+\2\s+0\s")
_MATRICES = ("index", "columns", "data"), ("jobs", "machines", "times")  # the first is pandas'


def _matrix(source: Source, text: str) -> Table | None:
    """A matrix beside the names of its rows and columns, or a list of times for each job."""
    if not _LISTS.match(text) or not isinstance(value := load_json(source, text), Pairs):
        return None
    fields = dict(value)
    if len(fields) < len(value) or any(type(item) is not list for item in fields.values()):
        return None
    for jobs, machines, times in _MATRICES:
        if fields.keys() == {jobs, machines, times}:
            return _table(source, fields[jobs], fields[machines], fields[times])
    rows = list(fields.values())
    if len(rows) < len(rows[0]) or any(is_known(key) and key.isalpha() for key in fields):
        return None  # its lists are columns
    if not all(cell is None or _is_time(cell) for row in rows for cell in row):
        return None
    advice = f"give {source.option('machine_column', '1')} if they are the machines"
    source.note(f"each of its keys names a row; {advice}")
    return _table(source, list(fields), list(map(str, range(len(rows[0])))), rows)


def _is_time(cell: Any) -> bool:
    return isinstance(cell, str) and (cell in ("NaN", "Infinity") or is_number(cell))


def _table(source: Source, jobs: list[Any], machines: list[Any], rows: list[Any]) -> Table:
    if len(rows) != len(jobs) or any(type(r) is not list or len(r) != len(machines) for r in rows):
        raise source.error(f"it needs {len(jobs):,} lists of {len(machines):,} times each")
    cells = [list(map(_text, [job, *row])) for job, row in zip(jobs, rows, strict=True)]
    header = ["name", *map(_text, machines)]
    return Table.of_rows(source, header, cells, range(1, len(cells) + 1), "item", exact=True)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _instance(source: Source, text: str) -> Table | None:
    """As Fanjul-Peyro and Ruiz write one: "n m 1", "m", and then pairs of machine and time."""
    if not (counts := _COUNTS.match(text)):
        return None
    n, m, pairs = int(counts[1]), int(counts[2]), text.split()[4:]
    if not 0 < len(pairs) == 2 * n * m or pairs[::2] != list(map(str, range(m))) * n:
        return None
    rows = [pairs[2 * m * job + 1 : 2 * m * (job + 1) : 2] for job in range(n)]
    return _table(source, list(map(str, range(n))), list(map(str, range(m))), rows)


FORMATS: Formats = {"matrix": _matrix, "instance": _instance}
