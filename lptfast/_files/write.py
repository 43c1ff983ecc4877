"""A schedule as a summary, CSV or JSON; and writing a file all at once."""

import json
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np

from lptfast._display import machine_rows, printable, text_table, verdict
from lptfast._schedule import Schedule

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile('[",\r\n]')


def as_summary(schedule: Schedule) -> str:
    """A few lines for a terminal."""
    facts = [("jobs", f"{len(schedule.assignment):,}"), *verdict(schedule)]
    if schedule.skipped:
        facts.append(("skipped", f"{len(schedule.skipped):,}"))
    lines = [f"{name:<12} {value}" for name, value in facts]
    return "\n".join([*lines, "", *text_table(machine_rows(schedule)), ""])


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
    if schedule.skipped:
        document["skipped"] = list(schedule.skipped)
    return json.dumps(document) + "\n"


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


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is complete, and otherwise leaves no trace."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".lptfast-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with suppress(OSError):
            os.unlink(draft)
