"""The Gantt chart."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import lptfast


@pytest.mark.parametrize(("n", "m"), [(0, 2), (5, 2), (100_000, 8), (100_000, 5000)])
def test_the_chart_marks_the_bound_with_few_artists(n, m):
    schedule = lptfast.lpt(np.random.default_rng(0).random(n), m)
    ax = Figure().subplots()
    assert schedule.plot(ax) is ax
    assert ax.lines[0].get_xdata()[0] == schedule.lower_bound
    assert len(ax.get_children()) < 30
    if n > 5:
        assert ax.images[0].get_array().count() > 0.9 * ax.images[0].get_array().size
    else:
        assert len(ax.collections[0].get_paths()) == n
