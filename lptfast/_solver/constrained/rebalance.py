"""`rebalance`: from an assignment to a balanced one, in few moves."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lptfast._model.checker import check_problem
from lptfast._model.numbers import Numbers, is_scalar, read_count, read_number
from lptfast._model.options import read_amount, read_choice
from lptfast._model.per_job import read_amounts
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.resources import Needs
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.input import Allowed, Labels, check_constraints, implied_machines
from lptfast._solver.constrained.move_search import MoveSearch
from lptfast._solver.constrained.moves import MoveConstraints
from lptfast._solver.constrained.previous import machines_used, read_previous
from lptfast._solver.constrained.spare_machines import without_spare_machines
from lptfast._solver.constrained.spread_search import SpreadSearch
from lptfast._solver.constrained.zone_input import GivenZones, count_machines

Assignment: TypeAlias = ArrayLike | Iterable[int | None] | Mapping[Any, int | None] | Schedule

_SEARCHES = {search.objective: search for search in (MoveSearch, SpreadSearch)}


def rebalance(
    sizes: Sizes,
    assignment: Assignment,
    machines: int | None = None,
    *,
    objective: Literal["makespan", "spread"] = "makespan",
    tolerance: float = 0.01,
    max_moves: int | None = None,
    move_costs: Numbers | Mapping[Any, float] | None = None,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    together: Labels | None = None,
    apart: Labels | None = None,
    zones: GivenZones | None = None,
    allowed: Allowed | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Balance an assignment again, moving as few jobs as possible.

    Parameters
    ----------
    sizes
        As for `lpt`: what the jobs are now.
    assignment
        Each job's machine until now: a sequence, a mapping from job to machine, or an earlier
        `Schedule`. A new job has -1 or None, or is absent from the mapping. It is placed at no
        cost, and so is a job whose machine is past the last.
    machines
        The number of machines now. If no argument gives it, that of `assignment`; an earlier
        `Schedule` then gives its speeds, zones and the rest of its fleet too, but not its
        constraints.
    objective
        What to balance: "makespan", the latest finish, or "spread", the latest less the earliest.
        Only the second gives a new machine work that the makespan does not call for.
    tolerance
        The objective will exceed a fresh greedy schedule's by at most this share of that
        schedule's makespan.
    max_moves
        In place of that: the best objective that moving at most this number of jobs gives.
    move_costs
        What moving each job costs, as a sequence or a mapping; 1 by default.
    speeds, max_size, initial_loads, max_jobs, together, apart, zones, allowed, needs, limits
        As for `solve`. The old assignment need not satisfy them.
    time_limit, max_iterations, seed
        As for `solve`.

    Returns
    -------
    Schedule
        With the list of `moves`. Its `value`, `lower_bound` and `optimal` refer to their number
        or cost; with `max_moves`, to the objective within that many.

    Raises
    ------
    InfeasibleError
        If it is proven that no schedule satisfies the constraints, or none within `max_moves`.
    TimeoutError
        If neither a schedule nor that proof was found.

    Examples
    --------
    >>> import lptfast
    >>> sizes = {"a": 5, "b": 3, "c": 2, "d": 4, "e": 2}
    >>> schedule = lptfast.rebalance(sizes, {"a": 0, "b": 0, "c": 0, "d": 1, "e": 1})
    >>> schedule.moves, schedule.makespan, schedule.optimal
    ((('c', 0, 1),), 8.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(objective, "objective", tuple(_SEARCHES))
    tolerance = read_amount(tolerance, "tolerance")
    if max_moves is not None:
        most = 2**53 if read_number(max_moves, "max_moves") == np.inf else max_moves
        max_moves = read_count(most, "max_moves", 0, 2**63 - 1)
    if isinstance(assignment, Iterator):
        assignment = list(assignment)
    fleet: tuple[Any, ...] = speeds, max_size, initial_loads, max_jobs
    untold = all(value is None or is_scalar(value) for value in fleet)
    if zones is not None:
        zones, machines = count_machines(zones, machines, fleet)
    if untold and isinstance(assignment, Schedule) and machines in (None, len(assignment.loads)):
        earlier = zip(fleet, assignment._problem.fleet[1:], strict=True)
        fleet = tuple(old if new is None else new for new, old in earlier)
    if untold and machines is None:
        machines = implied_machines(fleet, allowed, needs, limits) or machines_used(assignment)
    problem = check_problem(sizes, machines, *fleet)
    before = read_previous(assignment, problem)
    if zones is None and isinstance(assignment, Schedule):
        zones = _earlier_zones(assignment, problem.fleet.machines, apart is not None)
    constraints = check_constraints(problem, together, apart, allowed, needs, limits, zones)
    costs = np.ones(len(before))
    if move_costs is not None:
        costs = read_amounts(move_costs, "move_costs", problem, 1.0)
        if costs.ndim > 1:
            raise ValueError(
                f"move_costs has shape {costs.shape}, but must have one number per job"
            )

    previous = np.where(before < problem.fleet.machines, before, -1)
    kept = MoveConstraints(**vars(constraints), previous=previous, max_moves=max_moves)
    currency = "moves" if move_costs is None else "move_cost"
    if not len(before):
        terms = Terms(currency, 0.0) if max_moves is None else Terms(objective)
        schedule = schedule_of(problem, before, terms, terms.value)
    else:
        narrowed, constraints, some = without_spare_machines(problem, constraints, previous)
        homes = (
            previous if some is None else np.where(previous < 0, -1, some.searchsorted(previous))
        )
        search = _SEARCHES[objective](narrowed, constraints, homes, costs, effort)
        if max_moves is None:
            schedule, target = search.reach_target(tolerance, currency)
            if objective == "spread":
                kept = replace(kept, target_spread=target)
            else:
                kept = replace(kept, target=target)
        else:
            schedule = search.spend_moves(max_moves)
        if some is not None:
            widened = some[schedule.assignment]
            schedule = schedule_of(problem, widened, schedule._terms, schedule.lower_bound)

    names, now = problem.job_names(), schedule.assignment
    moved = np.flatnonzero(now != before)
    rows = zip(moved.tolist(), before[moved].tolist(), now[moved].tolist(), strict=True)
    moves = tuple((names[job], None if old < 0 else old, new) for job, old, new in rows)
    return with_units_of(sizes, schedule._with_terms(constraints=replace(kept, moves=moves)))


def _earlier_zones(earlier: Schedule, machines: int, needed: bool) -> GivenZones | None:
    """To forget them would put replicas in one zone without a word."""
    constraints = earlier._terms.constraints
    zones = constraints.zone_labels if isinstance(constraints, PlacementConstraints) else None
    if zones is None or len(zones) == machines:
        return zones
    if needed:
        raise ValueError(
            f"assignment has zones for {len(zones):,} machines, but there are now {machines:,}: "
            "give zones again, or zones={} for none"
        )
    return None
