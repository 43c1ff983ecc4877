import pickle
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest
from brute_force import best_makespan
from conflict_models import clashes, fits, most_independent, random_bipartite, random_pairs

from lptfast import conflicts
from lptfast._solver.base.effort import Effort
from lptfast.conflicts import _schedule, _search
from lptfast.conflicts._branch import Branching
from lptfast.conflicts._graph import graph_of
from lptfast.conflicts._independent import independent_set
from lptfast.conflicts._ticks import Plan, in_ticks

UNIT = (1, 1, 1)
EDGE, TRIANGLE = [(0, 1)], [(0, 1), (1, 2), (0, 2)]


def star(leaves):
    return [(0, leaf) for leaf in range(1, leaves + 1)]


def cycle(machines):
    return [(i, (i + 1) % machines) for i in range(machines)]


def as_graph(pairs, machines):
    return graph_of(np.array(pairs, int).reshape(-1, 2), machines)


def checked(jobs, machines, pairs, **options):
    plan = conflicts.schedule(jobs, machines, pairs, **options)
    plan.validate()
    return plan


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(_schedule, "_STEPS_WITHOUT_A_CLOCK", 5000)


@pytest.mark.parametrize(
    ("machines", "pairs", "most_by_time"),
    [
        (2, EDGE, [1, 2, 2, 2, 3, 4, 4, 4, 5, 6]),
        (3, TRIANGLE, [1, 2, 2, 2, 3, 4, 4, 4, 5, 6]),
        (3, star(2), [2, 3, 3, 4, 5, 6, 6, 7, 8, 9]),
        (4, star(3), [3, 4, 4, 6, 7, 8, 9, 10, 11, 12]),
        (5, star(4), [4, 5, 5, 8, 9, 10, 12, 13, 14, 16]),
    ],
)
def test_most_unit_jobs_by_each_time(machines, pairs, most_by_time):
    plans = [checked([UNIT] * n, machines, pairs) for n in range(1, most_by_time[-1] + 2)]
    assert all(plan.optimal for plan in plans)
    assert [sum(p.makespan <= time for p in plans) for time in range(3, 13)] == most_by_time


def test_unit_jobs_on_bipartite_graphs_need_no_search(rng):
    for _ in range(20):
        machines, jobs = int(rng.integers(2, 9)), [UNIT] * rng.integers(1, 22)
        pairs = random_bipartite(rng, machines)
        plan = checked(jobs, machines, pairs, time_limit=0)
        assert plan.optimal
        assert not clashes(jobs, pairs, plan)
        assert not fits(jobs, machines, pairs, int(plan.makespan) - 1)


def test_unit_jobs_meet_their_bound_on_large_forests(rng):
    for _ in range(15):
        pairs = [(int(i * rng.random() ** 3), i) for i in range(1, 60)]
        assert checked(np.full((rng.integers(1, 600), 3), 0.1), 60, pairs, time_limit=0).optimal


@pytest.mark.parametrize("kind", ["unit", "equal", "mixed"])
def test_small_problems_equal_the_time_indexed_model(rng, kind):
    for _ in range(12):
        machines, n = int(rng.integers(2, 6)), rng.integers(2, 6)
        jobs = rng.integers(0, [3, 4, 3], (n, 3)).tolist()
        jobs = {"unit": [UNIT] * (n + 2), "equal": jobs[:1] * n, "mixed": jobs}[kind]
        pairs = random_pairs(rng, machines, 0.75)
        plan = checked(jobs, machines, pairs)
        assert plan.optimal
        assert not clashes(jobs, pairs, plan)
        assert not fits(jobs, machines, pairs, int(plan.makespan) - 1)


def test_the_bounds_and_the_exact_search_agree(rng):
    for _ in range(40):
        machines = int(rng.integers(2, 5))
        phases = rng.integers([0, 0, 1], [6, rng.choice([2, 9]), 6], (rng.integers(2, 5), 3))
        pairs, (jobs, tick) = random_pairs(rng, machines, 0.8), in_ticks(phases.astype(float))
        exact = Branching(jobs.listed(), as_graph(pairs, machines), Effort(None, None, 0))
        optimum = exact.improve(Plan(10**6, [], []), 10**9).makespan * tick
        hasty = checked(phases, machines, pairs, time_limit=0)
        assert hasty.lower_bound <= optimum <= hasty.makespan


def test_independent_sets_are_largest_or_bounded(rng):
    for make in [random_pairs, random_bipartite] * 20:
        pairs = make(rng, 8, rng.random())
        graph, most = as_graph(pairs, 8), most_independent(8, pairs)
        found, hasty = (independent_set(graph, Effort(None, steps, 0)) for steps in (None, 0))
        assert len(hasty.machines) <= len(found.machines) == found.most == most <= hasty.most
        assert not set(combinations(found.machines, 2)) & set(pairs)


@pytest.mark.parametrize("job", [(2, 1, 1), (1, 2, 3), (4, 0, 0)])
def test_long_phases_leave_one_independent_set(job):
    plan = checked([job] * 101, 7, cycle(7))
    assert (plan.makespan, plan.optimal) == (sum(job) * 34, True)


def test_the_independent_set_rule_balances_unequal_jobs(rng):
    jobs = rng.integers([4, 0, 1], [20, 4, 9], (8, 3))
    plan = checked(jobs, 5, cycle(5))
    assert plan.optimal
    assert plan.makespan == best_makespan(sizes=jobs.sum(axis=1), machines=2)


def test_without_an_after_phase_neighbours_overlap():
    assert checked([(2, 1, 0)] * 2, 2, EDGE).makespan == 5


def test_a_phase_of_no_length_blocks_nothing():
    assert checked([(0, 2, 0), (0, 2, 0), (4, 0, 0), (0, 0, 0)], 2, EDGE).makespan == 4
    assert checked([(0, 2, 0)] * 3, 3, TRIANGLE).makespan == 2
    assert checked([(0, 0, 0)], 2, EDGE).makespan == checked([], 2, []).makespan == 0


def test_the_bound_counts_a_shared_loader(briefly, rng):
    jobs = rng.integers(1, 9, (40, 3))
    plan = checked(jobs, 20, list(combinations(range(20), 2)))
    assert plan.lower_bound >= jobs[:, ::2].sum()


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 1e-300, 1e300, np.pi])
def test_any_unit_of_time_gives_a_valid_schedule(briefly, rng, unit):
    assert checked(np.array([(1, 2, 1)] * 3) * unit, 3, TRIANGLE).makespan == pytest.approx(
        6 * unit, abs=0, rel=1e-12
    )
    plan = checked(rng.integers(0, 9, (60, 3)) * unit, 5, cycle(5))
    assert 0 <= plan.gap < 0.5


def test_no_clock_decides_the_default(briefly, monkeypatch, rng):
    jobs, pairs = rng.random((30, 3)), cycle(5)
    plan = checked(jobs, 5, pairs)
    assert plan.makespan < checked(jobs, 5, pairs, time_limit=0).makespan
    monkeypatch.setattr("time.perf_counter", count(0, 1000).__next__)
    assert checked(jobs, 5, [(b, a) for a, b in pairs[::-1]]).to_records() == plan.to_records()


def test_kinds_of_input():
    networkx = pytest.importorskip("networkx")
    named = {"a": (1, 4, 2), "b": [2, 3, 1], "c": np.array([1, 1, 1])}
    plan = checked(named, 3, networkx.path_graph(3).edges)
    assert [job["name"] for job in plan.to_records()] == ["a", "b", "c"]
    for jobs, pairs in [
        (iter(named.values()), [{0, 1}, (2, 1), (1, 2)]),
        (np.array(list(named.values())), np.array([[0, 1], [1, 2]])),
    ]:
        assert checked(jobs, 3, pairs).start_times.tolist() == plan.start_times.tolist()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"jobs": 3}, TypeError, "jobs is 3, but a sequence of triples"),
        ({"jobs": [1, 2, 3]}, TypeError, r"jobs\[0\] is 1, but a triple"),
        ({"jobs": [{1, 2, 3}]}, TypeError, r"jobs\[0\] is {1, 2, 3}, but a triple"),
        ({"jobs": np.ones((2, 2))}, ValueError, r"jobs\[0\] is .*, but a triple"),
        ({"jobs": {"a": (1, -2, 1)}}, ValueError, r"jobs\['a'\]\[1\] is -2.0, but must be finite"),
        ({"jobs": [UNIT, (1, 1, np.nan)]}, ValueError, r"jobs\[1\]\[2\] is nan"),
        ({"jobs": [(1, "2", 1)]}, TypeError, r"jobs\[0\]\[1\] is '2'"),
        ({"jobs": [(1e308,) * 3]}, ValueError, "too large for float64"),
        ({"jobs": np.broadcast_to(1, (10**9, 3))}, ValueError, "the limit is 1,000,000"),
        ({"machines": 0}, ValueError, "machines is 0"),
        ({"conflicts": None}, TypeError, "conflicts is None, but a sequence of pairs"),
        ({"conflicts": (0, 1)}, TypeError, r"conflicts\[0\] is 0, but a pair"),
        ({"conflicts": [(0, 1, 1)]}, ValueError, r"conflicts\[0\] is \(0, 1, 1\), but a pair"),
        ({"conflicts": [(0, 2)]}, ValueError, r"conflicts\[0\]\[1\] is 2, but must be at most 1"),
        ({"conflicts": [(1, 1)]}, ValueError, "two different machines"),
        ({"time_limit": -1}, ValueError, "time_limit is -1"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        conflicts.schedule(**{"jobs": [UNIT], "machines": 2, "conflicts": EDGE, **change})


def test_only_the_heuristic_has_the_lower_limit(monkeypatch):
    monkeypatch.setattr(_search, "MOST_STEPS", 30)
    assert checked([UNIT] * 11, 2, EDGE).optimal
    with pytest.raises(ValueError, match=r"jobs has 11 entries .* the limit is 10"):
        conflicts.schedule([(1, 5, 1)] * 11, 2, EDGE)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_pickle_keeps_the_constraints_and_validate_checks_them(unit):
    plan = pickle.loads(pickle.dumps(checked(np.ones((2, 3)) * unit, 2, [])))
    plan.validate()
    constraints = plan._terms.constraints
    with pytest.raises(ValueError, match=r"before phase of jobs\[0\] .* overlaps the before"):
        plan._with_terms(constraints=replace(constraints, pairs=np.array(EDGE))).validate()
    with pytest.raises(ValueError, match=r"jobs\[0\] takes"):
        plan._with_terms(constraints=replace(constraints, phases=2 * constraints.phases)).validate()


def test_the_chart_shows_the_phases():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    checked([(1, 4, 2), (0, 1, 0)], 2, EDGE).plot(ax)
    spans = {
        bands.get_label(): [tuple(path.get_extents().intervalx) for path in bands.get_paths()]
        for bands in ax.collections
    }
    assert (spans["before"], spans["after"]) == ([(0, 1)], [(5, 7)])
