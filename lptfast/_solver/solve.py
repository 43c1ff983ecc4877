"""`solve`: LPT, then searches and bounds in turns until the best is proven or time is up."""

import math
import time
from collections.abc import Callable
from typing import get_args

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._lpt import run_lpt
from lptfast._model.bounds import real_bound
from lptfast._model.checker import check_problem
from lptfast._model.numbers import Numbers, read_count, show
from lptfast._model.options import read_amount, read_choice, read_seed, read_time_limit
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.scaled import Objective
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._model.terms import Terms
from lptfast._solver.search import Search

# Two stretches cannot be cut short. Their times, as multiples of LPT's on the same problem:
_SETTING_UP = 4
_FINISHING = 2
_SECONDS_A_MACHINE = 2e-7
_SHORT = 0.002  # seconds of LPT's below which both are too brief to plan for


def solve(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    objective: Objective = "makespan",
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    callback: Callable[[Schedule], object] | None = None,
) -> Schedule:
    """Improve on LPT until the schedule is proven best, or a limit is reached.

    Parameters
    ----------
    sizes, machines, speeds, max_size, initial_loads, max_jobs
        As for `lpt`.
    objective
        "makespan" lowers the latest finish, "max_min" raises the earliest, and "spread" lowers
        the difference between the two.
    time_limit
        Seconds, or None for no limit.
    max_iterations
        The most moves of the local search. With ``time_limit=None`` the result is then the same on
        every computer.
    tolerance
        Stop once `Schedule.gap` is at most this.
    seed
        For the search's random choices.
    callback
        Called with LPT's schedule and then with each better one. A true result stops the search.

    Returns
    -------
    Schedule
        Never worse than LPT's.

    Examples
    --------
    >>> import lptfast
    >>> schedule = lptfast.solve([3, 3, 2, 2, 2], 2)
    >>> schedule.makespan, schedule.optimal
    (6.0, True)
    """
    started = time.perf_counter()
    read_choice(objective, "objective", get_args(Objective))
    deadline = started + read_time_limit(time_limit)
    moves = math.inf
    if max_iterations is not None:
        moves = read_count(max_iterations, "max_iterations", 0, 2**63 - 1)
    tolerance, seed = read_amount(tolerance, "tolerance"), read_seed(seed)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {show(callback)}, but a function or None is needed")
    problem = check_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs)

    lpt_started = time.perf_counter()
    greedy = run_lpt(problem)
    # LPT may never look at most machines, but the bounds do.
    pace = time.perf_counter() - lpt_started + _SECONDS_A_MACHINE * problem.fleet.machines
    assignment = _spread_zeros(problem, greedy.assignment.copy())
    first = Schedule((problem, assignment, greedy.loads), None, None, Terms(objective))
    first = with_units_of(sizes, first)
    if callback is not None and callback(first):
        return first
    if pace > _SHORT:
        if time.perf_counter() + (_SETTING_UP + _FINISHING) * pace > deadline:
            return first
        deadline -= _FINISHING * pace

    # HiGHS may take another course on another computer, so a repeatable search goes without it.
    repeatable = deadline == math.inf and max_iterations is not None
    search = Search(problem, objective, assignment.copy(), seed, deadline, use_lp=not repeatable)
    for _ in search.improvements(moves, tolerance):
        if callback is not None and callback(_result(problem, search, first)):
            break
    return _result(problem, search, first)


def _result(problem: Problem, search: Search, first: Schedule) -> Schedule:
    """The search's best schedule, with its bound."""
    best, objective = first, first.objective
    if search.improved:
        found = schedule_of(problem, _spread_zeros(problem, search.best.copy()), Terms(objective))
        # Its sums were rounded in another order, which can undo a very small gain.
        if found.value >= first.value if objective == "max_min" else found.value <= first.value:
            best = found
    bound = best.value
    if not search.proven:
        bound = real_bound(search.scaled, objective, search.bound, best.value)
    return Schedule((problem, best.assignment, best.loads), None, bound, first._terms)


def _spread_zeros(problem: Problem, assignment: Integers) -> Integers:
    """Give each job of size 0 to the machine with the fewest jobs that has a place left."""
    zero = problem.sizes == 0
    if zero.any():
        machines, _, _, _, max_jobs = problem.fleet
        counts = np.bincount(assignment[~zero], minlength=machines).astype(float)
        room = None if max_jobs is None else max_jobs - counts
        by_count = Fleet(machines, initial_loads=counts, max_jobs=room)
        assignment[zero] = run_lpt(Problem(np.ones(zero.sum()), None, by_count)).assignment
    return assignment
