"""The public call."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import check_problem
from lptfast._model.numbers import Numbers, read_count
from lptfast._model.scaled import TOLERANCE
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.conflicts._constraints import ConflictConstraints
from lptfast.conflicts._graph import graph_of
from lptfast.conflicts._input import MOST_MACHINES, read_pairs, read_phases
from lptfast.conflicts._search import search
from lptfast.conflicts._ticks import EXACT_BELOW, Plan, in_ticks, in_time, slack_of

_STEPS_WITHOUT_A_CLOCK = 400_000


def schedule(
    jobs: Iterable[Numbers] | Mapping[Any, Numbers] | ArrayLike,
    machines: int,
    conflicts: Iterable[Iterable[int]] | ArrayLike,
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Schedule jobs on machines that share loaders, so that the last ends as early as possible.

    A job holds its machine for three phases without a break. Two machines in conflict are never
    in a before or after phase at once. Phases may touch, and one of length 0 blocks nothing.

    Parameters
    ----------
    jobs
        A triple (before, work, after) for each job: a sequence, an array with three columns, or a
        mapping from name to triple.
    machines
        The number of identical machines.
    conflicts
        Pairs of machines, numbered from 0, such as the `edges` of a networkx graph.
    time_limit, max_iterations, seed
        As for `lptfast.solve`. With neither limit, the search does a small, fixed amount of work,
        and is deterministic.

    Notes
    -----
    The problem is that of Buchem, Kleist and Schmidt genannt Waldschmidt. The result is optimal,
    whatever the limit, where all phases of all jobs are equal and the conflicts are bipartite.

    Examples
    --------
    >>> from lptfast import conflicts
    >>> plan = conflicts.schedule([(1, 1, 1)] * 4, 2, [(0, 1)])
    >>> plan.start_times.tolist(), plan.makespan, plan.optimal
    ([0.0, 4.0, 1.0, 5.0], 8.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    if not effort.requested:
        effort.moves = _STEPS_WITHOUT_A_CLOCK
    machines = read_count(machines, "machines", 1, MOST_MACHINES)
    phases, names = read_phases(jobs)
    pairs = read_pairs(conflicts, machines)
    whole, tick = in_ticks(phases)
    sizes = in_time(whole.size, tick)
    problem = check_problem(sizes, machines, label="jobs")._replace(names=names)

    # Jobs that take no time stay at the very start of machine 0.
    busy = whole.only(whole.size > 0)
    plan, bound = Plan(0, [], []), 0
    if len(busy.size):
        plan, bound = search(busy, graph_of(pairs, machines), effort)
    assignment, starts = np.zeros(len(sizes), np.int64), np.zeros(len(sizes))
    assignment[sizes > 0], starts[sizes > 0] = plan.machines, in_time(plan.starts, tick)

    order = np.lexsort((sizes, starts))
    if tick.denominator > 1 or plan.makespan * tick >= EXACT_BELOW:
        _keep_apart(order, assignment, starts, sizes, machines)
    proven = makespan = float((starts + sizes).max(initial=0))
    if bound < plan.makespan:
        proven = float(bound * tick) * (1 - TOLERANCE if slack_of(busy, bound) else 1)
        proven = min(proven, math.nextafter(makespan, 0))
    terms = Terms(constraints=ConflictConstraints(phases, pairs))
    return timed_schedule(problem, starts, assignment, order, terms, proven)


def _keep_apart(
    order: Integers, assignment: Integers, starts: Floats, sizes: Floats, machines: int
) -> None:
    """A rounded end may fall just after the rounded start of the machine's next job."""
    free, later = [0.0] * machines, []
    columns = (column[order].tolist() for column in (assignment, starts, sizes))
    for machine, start, size in zip(*columns, strict=True):
        later.append(start := start if start > free[machine] else free[machine])
        free[machine] = start + size
    starts[order] = later
