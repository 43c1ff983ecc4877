"""The problem as the searches see it, and their plans."""

import math
from collections.abc import Mapping, Sized
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import is_scalar, place, read_number, show
from lptfast._model.per_job import read_amounts
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.scaled import TOLERANCE, rescale
from lptfast._solver.base.resources import comparable


class Battery(NamedTuple):
    """The checked arguments, in the caller's units."""

    energies: Floats
    capacity: float
    recharge_time: float


class Work(NamedTuple):
    """Times and energies as whole numbers, where there are such. There is at least one job."""

    durations: Floats
    energies: Floats
    vehicles: int  # at most one a job
    capacity: float  # for plain ``<=``, and finite
    recharge: float
    unit: float  # divides every time if all their sums are exact; else 0
    scale: float  # a time here is the real one multiplied by this

    @property
    def tolerance(self) -> float:
        """The relative difference below which two makespans count as equal."""
        return 0.0 if self.unit else TOLERANCE

    def beating(self, makespan: float) -> float:
        """The greatest makespan that is better than this one."""
        return makespan - self.unit if self.unit else makespan * (1 - TOLERANCE)

    def meets(self, makespan: float, bound: float) -> bool:
        """Whether the bound proves the makespan best."""
        return makespan <= bound or self.beating(makespan) < bound


class Plan(NamedTuple):
    """Each job's vehicle and charge. The jobs of a charge run with no recharge between them."""

    vehicles: Integers
    charges: Integers  # numbered through the whole fleet, from 0 to at most the number of jobs

    def order(self) -> Integers:
        """The jobs by vehicle, and then as they run."""
        return np.argsort(self.vehicles * (len(self.charges) + 1) + self.charges, kind="stable")


def check_battery(
    problem: Problem, energies: Sizes, capacity: float, recharge_time: float
) -> Battery:
    """Check the arguments that `lpt` does not have."""
    limit, wait = read_number(capacity, "capacity"), read_number(recharge_time, "recharge_time")
    if not limit >= 0:
        raise ValueError(f"capacity is {show(capacity)}, but must be at least 0")
    if not 0 <= wait < math.inf:
        raise ValueError(
            f"recharge_time is {show(recharge_time)}, but must be finite and at least 0"
        )
    if 4 * (float(problem.sizes.sum()) + wait * len(problem.sizes)) == math.inf:
        raise ValueError("the durations and recharges together overflow float64; use a larger unit")
    if isinstance(energies, Mapping):
        for name in problem.job_names():
            if name not in energies:
                raise ValueError(f"energies has no entry for job {show(name)}")
    elif (
        isinstance(energies, Sized)
        and not is_scalar(energies)
        and len(energies) != len(problem.sizes)
    ):
        raise ValueError(
            f"energies has {len(energies)} entries, but durations has {len(problem.sizes)}"
        )
    amounts = read_amounts(energies, "energies", problem, 0.0)
    if amounts.ndim != 1:
        raise ValueError(f"energies has shape {amounts.shape}, but must have one number a job")
    return Battery(amounts, limit + 0.0, wait + 0.0)


def work_of(problem: Problem, battery: Battery) -> Work:
    """Raises InfeasibleError for a job that no full battery lasts through."""
    n = len(problem.sizes)
    energies, (room,) = comparable(battery.energies, np.array([battery.capacity]), TOLERANCE / 2)
    for job in np.flatnonzero(energies > room)[:1]:
        raise InfeasibleError(
            f"{place('energies', job, problem.names)} is {battery.energies[job]}, but the capacity "
            f"is {battery.capacity}"
        )
    plenty = float(energies.sum()) * (1 + 1e-6)
    capacity, wait = float(min(room, math.ceil(plenty))), battery.recharge_time
    if capacity >= plenty:  # so the time of a recharge must not spoil the unit
        wait = 0.0
    times = rescale(Problem(np.append(problem.sizes, np.full(n, wait)), None, Fleet(1)))
    return Work(
        times.sizes[:n], energies, min(problem.fleet.machines, n), capacity,
        float(times.sizes[n]), times.unit, times.scale,
    )  # fmt: skip
