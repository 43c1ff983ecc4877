"""A schedule as JSON."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from lptfast._model.schedule import Schedule

_ROWS = 4096


def as_json(schedule: Schedule) -> Iterator[str]:
    """In pieces, so that a long one takes little memory. Names are kept exactly."""
    machines, jobs, counts = schedule._machine_names(), schedule._job_names(), schedule._counts()
    size, time = schedule._terms.units
    head: dict[str, Any] = {
        "makespan": schedule.makespan,
        "lower_bound": schedule.lower_bound,
        "optimal": schedule.optimal,
    }
    if schedule.objective != "makespan":  # of which the two before then speak
        head |= {"objective": schedule.objective, "value": schedule.value}
    head |= {key: unit.symbol for key, unit in [("unit", time), ("size_unit", size)] if unit}

    def job_records(part: slice) -> list[dict[str, Any]]:
        columns = (
            schedule.assignment,
            schedule._problem.sizes,
            schedule.start_times,
            schedule.end_times,
        )
        return [
            {"name": name, "machine": machines[machine], "size": size, "start": start, "end": end}
            for name, machine, size, start, end in zip(
                jobs[part], *(column[part].tolist() for column in columns), strict=True
            )
        ]

    def machine_records(part: slice) -> list[dict[str, Any]]:
        columns = counts, schedule.loads, schedule.finish_times
        return [
            {"name": name, "jobs": count, "load": load, "finish": finish}
            for name, count, load, finish in zip(
                machines[part], *(column[part].tolist() for column in columns), strict=True
            )
        ]

    yield json.dumps(head)[:-1]
    yield from _listed("jobs", job_records, len(jobs))
    yield from _listed("machines", machine_records, len(machines))
    if paid := schedule.setups:
        keys = ("name", "machine", "start", "end")
        records = [dict(zip(keys, setup, strict=True)) for setup in paid]
        yield f', "setups": {json.dumps(records, default=str)}'
    for key, value in schedule._terms.constraints.json_keys().items():
        yield f", {json.dumps(key)}: {json.dumps(value)}"
    yield "}\n"


def _listed(key: str, records: Callable[[slice], list[Any]], count: int) -> Iterator[str]:
    yield f', "{key}": ['
    for first in range(0, count, _ROWS):
        yield ", " * bool(first) + json.dumps(records(slice(first, first + _ROWS)))[1:-1]
    yield "]"
