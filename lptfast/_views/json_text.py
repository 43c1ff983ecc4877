"""A schedule as JSON."""

import json
from typing import Any

from lptfast._model.schedule import Schedule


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
