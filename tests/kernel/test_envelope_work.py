"""The envelope's work, counted in node visits."""

import math

import numpy as np
import pytest
from families import SIZES, SPEEDS, ranges

from lptfast._kernel.lpt_loop import assign


@pytest.mark.parametrize("m", [64, 4096, 65_536])
@pytest.mark.parametrize("speeds", ["distinct", "integers", "an ulp apart", "geometric"])
@pytest.mark.parametrize("sizes", [name for name in SIZES if name not in ("sorted", "reversed")])
def test_visits_a_job_are_logarithmic(sizes, speeds, m):
    rng = np.random.default_rng(m)
    n = max(2 * m, 10_000)
    values, pace = SIZES[sizes](rng, n), SPEEDS[speeds](rng, m)
    for max_size in (None, ranges(rng, values, m)):
        tally = {}
        placed, _, _ = assign(values, (m, pace, max_size, None, None), False, tally)
        visits = tally["visits"]
        assert placed == n
        assert math.log2(m) <= visits / n <= 3 * math.log2(m)
