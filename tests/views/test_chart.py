"""The Gantt chart."""

from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure

import lptfast
from lptfast import bounded_starts, dag, drones
from lptfast._model.units import BYTE, DAY, HOUR, SECOND, UNITS, Unit, Units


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


def draw(schedule, unit=None):
    return schedule._with_terms(units=Units(unit, unit)).plot(Figure((10, 4)).subplots())


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("size", "unit", "label", "tick", "at", "said"),
    [
        (0.72, HOUR, "time (min)", "30", 0.5, "43 min 12 s"),
        (5400, SECOND, "time (min)", "60", 3600, "1 h 30 min"),
        (56, Unit(900.0, "seconds"), "time (h)", "10", 40, "14 h"),
        (0.004, SECOND, "time (ms)", "2", 0.002, "4 ms"),
        (4, DAY, "time (days)", "2", 2, "4 days"),
        (4e9, BYTE, "load (GB)", "2", 2e9, "4 GB"),
    ],
)
def test_ticks_are_in_a_readable_unit_and_coordinates_are_not(size, unit, label, tick, at, said):
    ax = draw(lptfast.lpt([size], 1), unit)
    ticks = {text.get_text(): text.get_position()[0] for text in ax.get_xticklabels()}
    assert (ax.get_xlabel(), ticks[tick]) == (label, pytest.approx(at))
    assert ax.get_xlim() == (0, 1.03 * size)
    assert ax.get_title("left") == f"makespan {said}, gap 0 (optimal)"
    assert legend(ax) == [f"lower bound {said}"]


def test_the_colour_bar_has_a_unit():
    ax = draw(lptfast.lpt([600, 1200] * 2000, 2), SECOND)
    assert ax.figure.axes[1].get_ylabel() == "duration of the job (min)"
    assert ax.images[0].get_clim() == pytest.approx((10, 20))


def test_the_title_is_what_was_minimised_and_the_deadline_is_in_view():
    ax = draw(bounded_starts.min_machines([4, 4, 4], 11, 3))
    assert (ax.get_title("left"), ax.get_xlabel()) == (
        "machines 2, gap 0 (optimal)",
        "time (slots)",
    )
    assert legend(ax) == ["deadline 11"]
    assert ax.lines[0].get_xdata()[0] == 11 < ax.get_xlim()[1]
    robust = draw(bounded_starts.min_machines([1], 2, theta=0.25))
    assert robust.get_title("left") == "characteristic value 1.5, gap 0 (optimal)"
    assert draw(lptfast.pack([3, 3, 3], 6)).get_title("left") == "machines 2, gap 0 (optimal)"


def test_arrows_join_the_jobs_of_dependencies_that_are_not_implied():
    schedule = dag.schedule([4, 4, 4], [(0, 1), (1, 2), (0, 2)], 1)
    ends = [[x for x, _ in arrow._posA_posB] for arrow in draw(schedule).patches]
    assert np.allclose(ends, [[3.85, 4.15], [7.85, 8.15]])


@pytest.mark.parametrize(
    ("n", "edges", "arrows"),
    [
        (40, [(0, 1)], 1),
        (41, [(0, 1)], 0),
        (11, list(product(range(5), range(5, 11))), 30),
        (32, list(product([0], range(1, 32))), 0),
    ],
)
def test_only_small_graphs_have_arrows(n, edges, arrows):
    ax = draw(dag.schedule([1] * n, edges, 3))
    assert (len(ax.patches), "dependency" in legend(ax)) == (arrows, arrows > 0)


def test_the_map_names_its_drones_in_their_colours():
    schedule = drones.schedule([(30, 40), (3, 4), (0, 1)], max_size=[10, 2], skip_unreachable=True)
    named = schedule._with_terms(machine_names=("_owl", "kite"), units=Units(UNITS["km"]))
    ax = drones.plot_map(named, Figure().subplots())
    assert legend(ax) == ["_owl", "kite", "out of reach", "depot"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (km)", "y (km)")
    dots = [dot.get_color() for dot in ax.get_legend().legend_handles[:2]]
    assert np.array_equal(dots, ax.collections[1].get_facecolors())


@pytest.mark.parametrize(("m", "named"), [(10, 10), (11, 0)])
def test_drones_that_share_colours_are_not_named(m, named):
    ax = drones.plot_map(drones.schedule([(1, 1)] * m, machines=m), Figure().subplots())
    assert legend(ax) == [*(f"drone {j}" for j in range(named)), "depot"]
