"""A schedule as plain data, for the code that checks or draws it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Problem
from lptfast._model.units import Units


class Timeline(NamedTuple):
    """When the jobs run."""

    order: Integers  # the jobs of machine 0 in running order, then those of machine 1, ...
    offsets: Integers  # where each machine's jobs begin in that, and where the last end
    start_times: Floats
    end_times: Floats


class Outcome(NamedTuple):
    """Where and when the jobs of a problem run."""

    problem: Problem
    assignment: Integers
    loads: Floats
    finish_times: Floats
    timeline: Timeline
    machine_names: Sequence[Any]
    units: Units


def fault(what: str) -> ValueError:
    """The error that `Schedule.validate` raises."""
    return ValueError(f"the schedule is invalid: {what}")
