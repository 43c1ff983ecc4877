"""Recognising sizes that are whole numbers or short decimals, on which proofs can be exact."""

from typing import NamedTuple

import numpy as np

from lptfast._numbers import Floats

MOST_DECIMALS = 9
_EXACT_TOTAL = 2.0**53


class Grid(NamedTuple):
    """Sizes and initial loads times `scale`: whole numbers, all of whose sums are exact."""

    scale: float
    sizes: Floats
    initial_loads: Floats


def find_grid(sizes: Floats, initial_loads: Floats) -> Grid | None:
    """The least power of ten that makes every value a whole number, if there is one."""
    total = float(sizes.sum()) + float(initial_loads.sum())
    for decimals in range(MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if total * scale >= _EXACT_TOTAL:
            break
        if all(_fits(values, scale) for values in (sizes[:64], initial_loads, sizes)):
            return Grid(scale, np.rint(sizes * scale), np.rint(initial_loads * scale))
    return None


def _fits(values: Floats, scale: float) -> bool:
    """Whether each value is the double nearest to a multiple of 1 / scale."""
    return bool((np.rint(values * scale) / scale == values).all())
