"""A schedule as CSV or JSON."""

import json
import re
from typing import Any

import numpy as np

from lptfast._model.schedule import Schedule
from lptfast._views.text import printable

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


def as_csv(schedule: Schedule, for_terminal: bool = False) -> str:
    """A row for each job, in input order."""
    machines = np.array(_csv_cells(schedule._machine_names(), for_terminal), object)
    # Printing a float is the slow part, and most jobs start when another ends.
    ends = np.array(list(map(repr, schedule.end_times.tolist())), object)
    order = schedule._timeline().order
    before = np.empty_like(order)
    before[order] = np.roll(order, 1)
    starts = ends[before]
    fresh = schedule.start_times != schedule.end_times[before]
    starts[fresh] = list(map(repr, schedule.start_times[fresh].tolist()))
    names = _csv_cells(schedule._job_names(), for_terminal)
    rows = zip(
        names, machines[schedule.assignment].tolist(), starts.tolist(), ends.tolist(), strict=True
    )
    return "\n".join(["name,machine,start,end", *map(",".join, rows), ""])


def _csv_cells(names: Any, for_terminal: bool) -> list[str]:
    """Quoted where needed. An apostrophe keeps a spreadsheet from running a name as a formula."""
    cells = list(map(printable if for_terminal else str, names))
    joined = "".join(cells)
    starts = {cell[:1] for cell in cells}
    if not any(c in joined for c in '",\r\n') and not any(_FORMULA.match(f"{c}=") for c in starts):
        return cells
    cells = ["'" + cell if _FORMULA.match(cell) else cell for cell in cells]
    return [
        '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
        for cell in cells
    ]
