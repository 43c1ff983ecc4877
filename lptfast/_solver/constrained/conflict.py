"""A minimal infeasible set of jobs and constraints, once a search has shown that none fits."""

from dataclasses import replace

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.errors import InfeasibleError
from lptfast._model.problem import Problem
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Target, make_blocks
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.obstacles import join_with_and, name_jobs
from lptfast._solver.constrained.target_search import make_branch

_STEPS_A_TRY = 100_000
_MOST_TRIES = 200


def smallest_conflict(
    problem: Problem, constraints: PlacementConstraints, effort: Effort
) -> InfeasibleError:
    """Leaves out whatever the proof can do without."""
    jobs = np.arange(len(problem.sizes))
    piece, tries = max(len(jobs) // 2, 1), 0
    while piece:
        for first in range(0, len(jobs), piece)[::-1]:
            rest, tries = np.delete(jobs, slice(first, first + piece)), tries + 1
            if (
                tries <= _MOST_TRIES
                and effort.has_time
                and _is_infeasible(problem, constraints, rest)
            ):
                jobs = rest
        piece //= 2
    blamed = []
    for constraint in constraints.given:
        fewer = replace(constraints, **{constraint: None})
        if effort.has_time and _is_infeasible(problem, fewer, jobs):
            constraints = fewer
        else:
            blamed.append(constraint)
    for constraint in ("max_size", "max_jobs"):
        if getattr(problem.fleet, constraint) is not None:
            freer = problem._replace(fleet=problem.fleet._replace(**{constraint: None}))  # type: ignore[arg-type]
            if effort.has_time and _is_infeasible(freer, constraints, jobs):
                problem = freer
            else:
                blamed.append(constraint)
    return InfeasibleError(
        f"no placement of {name_jobs(problem, jobs)} satisfies {join_with_and(blamed)}"
    )


def _is_infeasible(problem: Problem, constraints: PlacementConstraints, jobs: Integers) -> bool:
    if not len(jobs):
        return False
    blocks = make_blocks(
        Problem(problem.sizes[jobs], None, problem.fleet), constraints.of_jobs(jobs)
    )
    branch = make_branch(blocks, Target(), np.empty(len(blocks.needs), np.int64))
    return branch is not None and branch.run(_STEPS_A_TRY) is False
