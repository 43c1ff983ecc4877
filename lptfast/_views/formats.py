"""A schedule as CSV or JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._kernel.weave import weave
from lptfast._model.schedule import Schedule
from lptfast._views.text import printable

_ROWS = 4096
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile('[",\r\n]')


def as_json(schedule: Schedule) -> str:
    """Names are kept exactly."""
    machines, jobs = schedule._machine_names(), schedule._job_names()
    assigned = [machines[machine] for machine in schedule.assignment.tolist()]
    times = zip(
        jobs, assigned, schedule.start_times.tolist(), schedule.end_times.tolist(), strict=True
    )
    totals = zip(
        machines,
        schedule._counts().tolist(),
        schedule.loads.tolist(),
        schedule.finish_times.tolist(),
        strict=True,
    )
    document: dict[str, Any] = {
        "makespan": schedule.makespan,
        "lower_bound": schedule.lower_bound,
        "optimal": schedule.optimal,
        "jobs": [{"name": n, "machine": m, "start": s, "end": e} for n, m, s, e in times],
        "machines": [{"name": n, "jobs": c, "load": w, "finish": f} for n, c, w, f in totals],
    }
    return json.dumps(document | schedule._terms.rules.json_keys()) + "\n"


def as_csv(schedule: Schedule, for_terminal: bool = False) -> Iterator[str]:
    """A row for each job, in input order, some thousands at a time."""
    machines = np.array(_csv_cells(schedule._machine_names(), for_terminal), object)
    yield "name,machine,start,end\n"
    for first in range(0, len(schedule.assignment), _ROWS):
        part = slice(first, first + _ROWS)
        names = _csv_cells(schedule._job_names()[part], for_terminal)
        assigned = machines[schedule.assignment[part]].tolist()
        yield _lines(names, assigned, schedule.start_times[part], schedule.end_times[part])


def _lines(names: list[str], machines: list[str], starts: Floats, ends: Floats) -> str:
    texts = ["\0".join(cells).encode(errors="surrogatepass") for cells in (names, machines)]
    if len(names) < _ROWS or any(text.count(0) >= len(names) for text in texts):
        return "".join(
            map("{},{},{!r},{!r}\n".format, names, machines, starts.tolist(), ends.tolist())
        )
    return weave([*texts, _reprs(starts), _reprs(ends)], b"\0\0,,")


def _reprs(times: Floats) -> bytes:
    """`repr` of each, parted by commas."""
    import msgspec  # which finds the same digits ten times as fast, but has its own exponents

    items = times.tolist()
    for i in np.flatnonzero((times >= 1e15) | ((times < 1e-4) & (times != 0))).tolist():
        items[i] = msgspec.Raw(repr(items[i]))
    return msgspec.json.encode(items)[1:-1]


def _csv_cells(names: Any, for_terminal: bool) -> list[str]:
    """Quoted where needed. An apostrophe keeps a spreadsheet from running a name as a formula."""
    cells = list(map(printable if for_terminal else str, names))
    joined = "\0" + "\0".join(cells)
    if not any(c in joined for c in '",\r\n') and not re.search(r"\x00[\s=+\-@]", joined):
        return cells
    cells = ["'" + cell if _FORMULA.match(cell) else cell for cell in cells]
    return [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in cells
    ]
