"""The best shares of work that can be cut anywhere."""

import math

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import read_count, show
from lptfast._model.problem import MAX_MACHINES


def sand_bags(machines: int, *, failures_only: bool = False) -> Floats:
    """The shares of divisible work that have the least worst case over all speeds.

    Parameters
    ----------
    machines
        The number of machines, and so of shares.
    failures_only
        Whether each machine either runs at one common speed or fails.

    Returns
    -------
    numpy.ndarray
        The shares, rising, which sum to 1. The largest, times `machines`, is their factor: below
        1.582 at any speeds, and below 1.208 with `failures_only`.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> (19 * uncertain.sand_bags(3)).round(9).tolist()
    [4.0, 6.0, 9.0]
    """
    m = read_count(machines, "machines", 1, MAX_MACHINES)
    if not isinstance(failures_only, bool | np.bool_):
        raise TypeError(f"failures_only is {show(failures_only)}, but True or False is needed")
    if m == 1:
        return np.ones(1)
    weights = _staircase(m) if failures_only else np.exp(np.arange(m) * -math.log1p(-1 / m))
    return weights / float(weights.sum())


def _staircase(m: int) -> Floats:
    """Weights in units of the largest, which is all that a machine may take if none fails.

    When t fail, the 2t lightest bags pair up, lightest with heaviest, and a pair may weigh
    m / (m - t). Bags that rise by one step after every second have pairs of one weight, which is
    linear in t. That line touches the convex limit at the t which leaves the least total weight.
    """
    near = int(m * (1 - math.sqrt(0.5)))
    t = min((near, near + 1), key=lambda t: t * (2 * t - m) / (m - t))
    pair = m / (m - t)
    step = max(pair / (m - t + 1), (2 - pair) / (t + 1))
    return np.minimum(pair / 2 + step * (np.arange(m) // 2 - (t - 1) / 2), 1.0)
