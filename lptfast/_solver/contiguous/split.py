"""`contiguous`: the best split that keeps the order."""

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import INTEGER, Floats, Integers
from lptfast._model.numbers import Numbers
from lptfast._model.problem import Sizes
from lptfast._model.scaled import rescale
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._solver.base.resources import Needs
from lptfast._solver.constrained.input import Labels
from lptfast._solver.contiguous.cuts import best_cuts
from lptfast._solver.contiguous.input import LEVELS, check_line
from lptfast._solver.contiguous.runs import limbs_of, run_in_order


def contiguous(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    initial_loads: Numbers | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    together: Labels | None = None,
) -> Schedule:
    """Cut the jobs, in their order, into one run for each machine, with the least makespan.

    Machine 0 gets the first run, machine 1 the next, and so on: pipeline stages, genome intervals
    or ranges of keys. No machine is empty if there are enough jobs.

    Parameters
    ----------
    sizes, machines, speeds, initial_loads
        As for `lpt`.
    needs, limits
        As for `solve`: what each job uses of other resources, and what a machine has of each.
    together
        A label for each job (None for a free one), or a mapping from job to label. The jobs of a
        label share a machine, and so do all jobs between them.

    Returns
    -------
    Schedule
        Proven optimal among such splits. Each machine runs its jobs in input order.

    Raises
    ------
    InfeasibleError
        If no such split is within `limits`.

    Notes
    -----
    Ties are evened out: of the best splits, the result has the latest earliest finish. It is the
    same on every CPU, and equal to that of `lptfast.reference.contiguous`.

    Examples
    --------
    >>> import lptfast
    >>> stages = lptfast.contiguous([4, 1, 1, 1, 3, 1, 4], 3)
    >>> stages.groups(), stages.makespan
    ([[0, 1], [2, 3, 4], [5, 6]], 5.0)
    """
    line = check_line(sizes, machines, speeds, initial_loads, needs, limits, together)
    problem, edges, scaled = line.problem, line.edges, rescale(line.problem)
    resources = [_sums(amounts, edges) for amounts in line.amounts]
    work = _sums(scaled.sizes, edges)
    cuts = best_cuts(work, scaled.speeds, scaled.initial_loads, resources, line.room, LEVELS)
    if cuts is None:
        raise line.no_split()
    counts = np.diff(cuts if edges is None else edges[cuts])
    assignment = np.repeat(np.arange(len(counts), dtype=INTEGER), counts)
    loads = problem.fleet.filled()[2].copy()
    run_in_order(problem.sizes, assignment, loads)
    return with_units_of(sizes, line.schedule(assignment, loads))


def _sums(values: Floats, edges: Integers | None) -> list[Floats]:
    limbs = limbs_of(values)
    return limbs if edges is None else [limb[edges] for limb in limbs]
