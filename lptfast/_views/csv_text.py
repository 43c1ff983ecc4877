"""A schedule as CSV."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._kernel.weave import weave
from lptfast._model.schedule import Schedule
from lptfast._views.text import printable

_ROWS = 4096
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile('[",\r\n]')


def as_csv(schedule: Schedule, for_terminal: bool = False) -> Iterator[str]:
    """A row for each job, in input order, some thousands at a time."""
    machines = np.array(safe_cells(schedule._machine_names(), for_terminal), object)
    quick = not for_terminal and _plain_column(machines.tolist()) is not None
    yield "name,machine,start,end\n"
    for first in range(0, len(schedule.assignment), _ROWS):
        part = slice(first, first + _ROWS)
        names, assigned = schedule._job_names()[part], machines[schedule.assignment[part]].tolist()
        starts, ends = schedule.start_times[part], schedule.end_times[part]
        if quick and len(names) == _ROWS and (column := _plain_column(names)) is not None:
            columns = [column, ",".join(assigned).encode(), _reprs(starts), _reprs(ends)]
            yield weave(columns).decode()
        else:
            cells = safe_cells(names, for_terminal), assigned, starts.tolist(), ends.tolist()
            yield "".join(map("{},{},{!r},{!r}\n".format, *cells))


def safe_cells(names: Sequence[Any], for_terminal: bool) -> list[str]:
    """Quoted where needed. An apostrophe keeps a spreadsheet from running a name as a formula."""
    cells = map(printable if for_terminal else str, names)
    guarded = ("'" + cell if _FORMULA.match(cell) else cell for cell in cells)
    return [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in guarded
    ]


def _plain_column(names: Sequence[Any]) -> bytes | None:
    """The names separated by commas, if `safe_cells` would leave them as they are."""
    try:
        text = ",".join(names if isinstance(names, tuple | list) else map(str, names))
        data = text.encode()
    except (TypeError, UnicodeError):
        return None
    if np.count_nonzero(np.frombuffer(data, np.uint8) == ord(",")) >= len(names):
        return None
    odd = any(mark in text for mark in '"\r\n') or re.search(r",[\s=+\-@]", f",{text}")
    return None if odd else data


def _reprs(times: Floats) -> bytes:
    """`repr` of each, separated by commas."""
    import msgspec  # which finds the same digits ten times as fast, but has its own exponents

    items = times.tolist()
    for i in np.flatnonzero((times >= 1e15) | ((times < 1e-4) & (times != 0))).tolist():
        items[i] = msgspec.Raw(repr(items[i]))
    return msgspec.json.encode(items)[1:-1]
