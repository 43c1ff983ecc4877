"""The second stage: whole bags onto the machines as they turned out."""

import numpy as np

from lptfast._kernel.arrays import INTEGER, Integers
from lptfast._lpt import run_lpt
from lptfast._model.checker import Labels
from lptfast._model.numbers import Numbers
from lptfast._model.problem import Problem, Sizes
from lptfast._model.scaled import rescale
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._model.terms import Constraints, Terms
from lptfast._model.units import units_for
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.search.turns import Search
from lptfast.uncertain._constraints import BagConstraints
from lptfast.uncertain._speeds import check_speeds, heaviest_to_fastest


def assign_bags(
    bags: Schedule | Sizes,
    speeds: Numbers,
    *,
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Put whole bags on the machines, now that their speeds are known.

    Parameters
    ----------
    bags
        A schedule whose machines are the bags, as from `robust_bags`, `predicted_bags` or
        `lptfast.lpt`. Or sizes that are a bag each, as from `sand_bags`.
    speeds
        One a machine, and 0 for one that failed. The guarantee of the bags needs that no more
        machines work than there are bags.
    time_limit, max_iterations, seed
        As for `lptfast.solve`. The guarantees hold even with a limit of 0.

    Returns
    -------
    Schedule
        Of the original jobs, on the machines as `speeds` numbers them. Its bound, and so `gap`
        and `optimal`, compare with the schedules that keep these bags whole.

    Raises
    ------
    InfeasibleError
        If there are jobs and all speeds are 0.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> bags = uncertain.robust_bags({"a": 6, "b": 4, "c": 3, "d": 2}, 3)
    >>> uncertain.assign_bags(bags, [1, 0, 2]).groups()
    [['c', 'd'], [], ['a', 'b']]
    """
    effort = Effort(time_limit, max_iterations, seed)
    if not isinstance(bags, Schedule):
        problem, at_work, working = check_speeds(bags, speeds, Labels("bags"))
        singly = np.arange(len(problem.sizes), dtype=INTEGER)
        return with_units_of(bags, _assign(problem, at_work, working, singly, None, effort))
    _check_movable(bags)
    sizes, names, _ = bags._problem
    problem, at_work, working = check_speeds(sizes, speeds, Labels())
    constraints = bags._terms.constraints
    homes = constraints.homes if isinstance(constraints, BagConstraints) else None
    plan = _assign(problem._replace(names=names), at_work, working, bags._assignment, homes, effort)
    plain_speeds = bool((at_work.fleet.filled()[0] == 1).all())
    return plan._with_terms(units=units_for(bags._terms.units.size, plain_speeds))


def _check_movable(bags: Schedule) -> None:
    """Raise for a schedule that promises what putting its machines together would break."""
    constraints, initial_loads = bags._terms.constraints, bags._problem.fleet.initial_loads
    if initial_loads is not None and initial_loads.any():
        raise ValueError("bags has initial_loads, but a bag can hold only jobs")
    if bags._terms.setups is not None:
        raise ValueError("bags has setups, but a bag can hold only jobs")
    harmless = isinstance(constraints, PlacementConstraints) and set(constraints.given) <= {
        "together"
    }
    if bags._terms.waits is not None or not (
        harmless or type(constraints) in (Constraints, BagConstraints)
    ):
        raise ValueError("bags was made under constraints that moving its bags could break")


def _assign(
    problem: Problem,
    at_work: Problem,
    working: Integers,
    bag_of: Integers,
    homes: Integers | None,
    effort: Effort,
) -> Schedule:
    """Search on from LPT, which has the guarantee, or from the homes if those end sooner."""
    scaled = rescale(at_work)
    weights = np.bincount(bag_of, scaled.sizes, 1 if homes is None else len(homes)).astype(float)
    scaled = scaled._replace(sizes=weights)
    starts = [run_lpt(Problem(weights, None, at_work.fleet)).assignment.copy()]
    if homes is not None:
        shares = np.bincount(homes, weights).astype(float)
        starts.append(heaviest_to_fastest(shares, scaled.speeds)[homes])
    first = min(starts, key=lambda start: float(scaled.finishes(start).max()))
    search = Search(scaled, "makespan", first, effort)
    search.finish()
    terms = Terms(constraints=PlacementConstraints(together=bag_of))
    return search.with_bound(schedule_of(problem, working[search.best][bag_of], terms))
