"""Bags for predicted speeds: the iterative partial rebalancing of Balkanski, Ou, Stein and Wei."""

import numpy as np

from lptfast._kernel.arrays import INTEGER, Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.checker import Labels
from lptfast._model.numbers import Numbers
from lptfast._model.options import read_amount
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.scaled import TOLERANCE
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.zeros import spread_zeros
from lptfast._solver.solve import solve
from lptfast.uncertain._bricks import brick_size
from lptfast.uncertain._certificate import certified_factor
from lptfast.uncertain._constraints import BagConstraints
from lptfast.uncertain._speeds import check_speeds, heaviest_to_fastest

# Bags are even enough once no bag of several jobs is more than this many times the lightest.
_EVEN = 4
_EVEN_BRICKS = 2


def predicted_bags(
    sizes: Sizes,
    predicted_speeds: Numbers,
    *,
    alpha: float = 0.5,
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Split jobs into bags that suit the predicted speeds, and are not too bad at any others.

    Parameters
    ----------
    sizes
        As for `lptfast.lpt`.
    predicted_speeds
        One a machine, and 0 for one that is expected to fail. There are as many bags.
    alpha
        The share by which the makespan at the predicted speeds may grow, to even out the bags.
    time_limit, max_iterations, seed
        As for `lptfast.solve`, for the search at the predicted speeds. The rebalancing that
        follows always runs to its end.

    Returns
    -------
    Schedule
        Its machines are the bags. Whatever the speeds, `assign_bags` ends within its `guarantee`
        times the optimum that knows them and needs no bags. That is at most ``2 + 2 / alpha`` for
        an alpha up to 1. `consistency` tells the factor at the predicted speeds.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> uncertain.predicted_bags([1] * 12, [10, 1, 1], alpha=0.05).loads.tolist()
    [10.0, 1.0, 1.0]
    >>> uncertain.predicted_bags([1] * 12, [10, 1, 1], alpha=0.5).loads.tolist()
    [4.0, 4.0, 4.0]
    """
    effort = Effort(time_limit, max_iterations, seed)
    alpha = read_amount(alpha, "alpha")
    on_all, at_work, working = check_speeds(
        sizes, predicted_speeds, Labels(speeds="predicted_speeds")
    )
    m, speeds, pace = on_all.fleet.machines, on_all.fleet.filled()[0], at_work.fleet.filled()[0]
    trusting = solve(at_work.sizes, speeds=pace, **effort.hand_over())
    assignment = working[heaviest_to_fastest(trusting.loads, pace)][trusting.assignment]

    problem, homes, factor = on_all._replace(fleet=Fleet(m)), np.arange(m, dtype=INTEGER), 1.0
    if problem.sizes.any():
        brick = brick_size(problem.sizes)
        weights = problem.sizes / (brick or 1.0)  # whole numbers for bricks, so that ties are exact
        relative = speeds / speeds.max()
        makespan = float((np.bincount(assignment, weights, m) / relative).max())
        with np.errstate(over="ignore"):
            limits = (1 + alpha + TOLERANCE) * makespan * relative
        _rebalance(weights, assignment, homes, limits, _EVEN_BRICKS if brick else _EVEN)
    bags = schedule_of(problem, spread_zeros(problem, assignment))
    if trusting.lower_bound > 0:
        predicted = float((np.bincount(homes, bags.loads, m) / speeds).max())
        factor = max(predicted / trusting.lower_bound, 1.0)
    constraints = BagConstraints(
        certified_factor(problem.sizes, assignment, bags.loads), factor, homes
    )
    return with_units_of(sizes, bags._with_terms(constraints=constraints))


def consistency(bags: Schedule) -> float:
    """The factor that bags from `predicted_bags` are sure of if the prediction is right.

    It is at most ``1 + alpha`` if the search proved its optimum in time. If no true speed is off
    by more than a factor e either way, `assign_bags` is within e² times this of the optimum.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> bags = uncertain.predicted_bags([1] * 12, [10, 1, 1], alpha=0.5)
    >>> round(uncertain.consistency(bags), 2)
    1.2
    """
    if not isinstance(bags, Schedule):
        raise TypeError(f"bags is a {type(bags).__name__}, but a Schedule is needed")
    constraints = bags._terms.constraints
    if not isinstance(constraints, BagConstraints) or constraints.consistency is None:
        raise ValueError("bags has no predicted speeds: it must come from predicted_bags")
    return constraints.consistency


def _rebalance(
    sizes: Floats, assignment: Integers, homes: Integers, limits: Floats, even: float
) -> None:
    """Change the assignment and the bags' homes in place, keeping each home's load in its limit.

    The lightest bag joins the home of the heaviest that can be split, and LPT deals all the jobs
    there into its bags anew. Jobs of size 0 take no part.
    """
    m, jobs = len(homes), np.flatnonzero(sizes)
    members = _by_bag(jobs, assignment[jobs], m)
    loads = np.bincount(assignment, sizes, m)
    splittable = loads * [len(bag) > 1 for bag in members]
    for _ in range(m * m):  # at most: the factors are certified afterwards, however this ends
        lightest, heaviest = int(loads.argmin()), int(splittable.argmax())
        if splittable[heaviest] / even <= loads[lightest]:
            return
        home = homes[heaviest]
        joined = homes == home
        joined[lightest] = True
        bags = np.flatnonzero(joined)
        if loads[bags].sum() > limits[home]:
            return
        jobs = np.concatenate([members[bag] for bag in bags])
        dealt = run_lpt(Problem(sizes[jobs], None, Fleet(len(bags))))
        homes[lightest], assignment[jobs], loads[bags] = home, bags[dealt.assignment], dealt.loads
        for bag, held in zip(bags, _by_bag(jobs, dealt.assignment, len(bags)), strict=True):
            members[bag], splittable[bag] = held, loads[bag] * (len(held) > 1)


def _by_bag(jobs: Integers, bag_of: Integers, bags: int) -> list[Integers]:
    ends = np.bincount(bag_of, minlength=bags).cumsum()
    narrow = bag_of.astype(np.min_scalar_type(bags))  # which NumPy sorts by radix
    return np.split(jobs[np.argsort(narrow, kind="stable")], ends[:-1])
