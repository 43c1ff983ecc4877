"""Bags for predicted speeds: the iterative partial rebalancing of Balkanski, Ou, Stein and Wei."""

import numpy as np

from lptfast._kernel.arrays import INTEGER
from lptfast._model.checker import Labels
from lptfast._model.numbers import Numbers
from lptfast._model.options import read_amount
from lptfast._model.problem import Fleet, Sizes
from lptfast._model.scaled import TOLERANCE
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.zeros import spread_zeros
from lptfast._solver.solve import solve
from lptfast.uncertain._bricks import brick_size
from lptfast.uncertain._certificate import certified_factor
from lptfast.uncertain._constraints import BagConstraints
from lptfast.uncertain._evening import even_out
from lptfast.uncertain._speeds import check_speeds, heaviest_to_fastest

# Bags are even enough once no bag of several jobs is more than this many times the lightest.
_EVEN = 4
_EVEN_BRICKS = 2
_SINGLY = 300_000  # jobs dealt, after which several bags may move in one step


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
        even_out(weights, assignment, homes, limits, _EVEN_BRICKS if brick else _EVEN, _SINGLY)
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
