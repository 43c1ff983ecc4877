"""Resources besides time: `needs` and `limits`, and when the first are within the second.

Whole numbers and decimals add up exactly. Other sums round, so they get the package's tolerance.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import Requirement
from lptfast._model.numbers import is_scalar, read_number, show
from lptfast._model.outcome import fault
from lptfast._model.per_job import enforce_rows, read_amounts, read_rows
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import TOLERANCE, rescale

Needs: TypeAlias = ArrayLike | Mapping[Any, ArrayLike]

_LIMIT = Requirement(lambda values: values >= 0, "at least 0 (inf for no limit)")


def comparable(needs: Floats, limits: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """One resource in the unit in which its sums are compared with the limits by plain ``<=``."""
    scaled = rescale(Problem(needs.copy(), None, Fleet(len(limits), max_size=limits.copy())))
    with np.errstate(over="ignore"):
        if not scaled.unit:
            # Whatever their total, whole numbers add up exactly until they are past such a limit.
            exact = (limits < 2.0**53) & (not (needs % 1).any())
            return needs, np.where(exact, np.floor(limits), limits * (1 + tolerance))
        if scaled.scale == 1:
            return scaled.sizes, scaled.max_size
        # A limit may itself be a rounded sum of decimals, such as 0.1 + 0.7.
        whole = np.minimum(limits * scaled.scale, 2.0**53)
    generous = np.floor(whole + np.minimum(whole * TOLERANCE, 0.25))
    return scaled.sizes, np.maximum(scaled.max_size, generous)


def check_limits(needs: Floats, limits: Floats, assignment: Integers) -> None:
    """Raise a `fault` for a machine that is above a limit."""
    for resource, (each, most) in enumerate(zip(needs.T, limits.T, strict=True)):
        amounts, room = comparable(each, most, TOLERANCE)
        for j in np.flatnonzero(np.bincount(assignment, amounts, len(room)) > room)[:1]:
            raise fault(
                f"the jobs of machine {j} need {each[assignment == j].sum():.15g} of resource "
                f"{resource}, but its limit is {most[j]:.15g}"
            )


def check_resources(
    needs: Needs | None, limits: ArrayLike | None, problem: Problem
) -> tuple[Floats, Floats] | tuple[None, None]:
    """Jobs x resources, and machines x resources."""
    if needs is None and limits is None:
        return None, None
    if needs is None or limits is None:
        missing = "needs" if needs is None else "limits"
        raise ValueError(f"needs and limits must be given together, but {missing} is None")
    amounts, m = read_amounts(needs, "needs", problem, 0.0), problem.fleet.machines
    if is_scalar(limits):
        most = np.array(read_number(limits, "limits") + 0.0)
        if not _LIMIT.holds(most):
            raise ValueError(f"limits is {show(limits)}, but must be {_LIMIT.wording}")
    else:
        most = read_rows(_in_order_of(needs, limits), "limits")
        enforce_rows(_LIMIT, most, "limits")
    if not len(amounts):
        return None, None
    amounts = amounts[:, None] if amounts.ndim == 1 else amounts
    r = amounts.shape[1]
    if r == 1 and most.shape == (m,):
        most = most[:, None]
    if most.shape not in ((), (r,), (1, r), (m, r)):
        shapes = f"one number, or {m}" if r == 1 else f"{r} numbers, or {m} rows of {r}"
        raise ValueError(
            f"limits has shape {most.shape}, but needs has {r} resource{'s' * (r != 1)}: give "
            f"{shapes}, one per machine"
        )
    return amounts, np.broadcast_to(most, (m, r)).copy()


def _in_order_of(needs: Any, limits: Any) -> Any:
    """Where a table of needs names its resources, limits that have those names go by them."""
    names = list(getattr(needs, "columns", ()))
    index = getattr(limits, "index", None)
    own = limits if isinstance(limits, Mapping) else getattr(limits, "columns", index)
    if not names or callable(own) or own is None or set(own) != set(names):
        return limits
    return [limits[name] for name in names] if isinstance(limits, Mapping) else limits[names]
