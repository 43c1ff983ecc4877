"""`solve` with set-ups, against brute force."""

import json
import pickle

import numpy as np
import pytest
from constrained_problems import SIZES, every_schedule, planted_with_constraints, small_problem
from matplotlib.figure import Figure
from setup_problems import models, suite

import lptfast
from lptfast._views.json_text import as_json
from lptfast._views.text import as_summary

ENDLESS = {"time_limit": None}
SECONDS = {"a": 4, "b": 3, "c": 2, "d": 2}
FIXTURES = {"db": (5, ["a", "c"]), "browser": (1, ["c", "d"])}


def with_setups(rng, constrained):
    problem = small_problem(rng, most_jobs=8)
    if not constrained:
        problem = {key: problem[key] for key in problem.keys() & {"sizes", "machines", "speeds"}}
    problem["sizes"] = problem["sizes"] * (rng.random() < 0.85)
    n, count = len(problem["sizes"]), rng.integers(1, 6)
    sizes = SIZES[rng.integers(len(SIZES))](rng, count)
    users = [np.flatnonzero(rng.random(n) < rng.uniform(0.1, 1.1)) for _ in sizes]
    return problem, dict(enumerate(zip(sizes, users, strict=True)))


def best_makespan(problem, setups):
    rows, finishes = every_schedule(**problem)
    for size, jobs in setups.values():
        has = (rows[:, jobs, None] == np.arange(problem["machines"])).any(axis=1)
        finishes = finishes + size * has / problem.get("speeds", 1)
    return finishes.max(axis=1).min(initial=np.inf)


@pytest.mark.differential
@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_it_finds_and_proves_the_optimum_and_no_first_bound_is_above(seed, constrained):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        problem, setups = with_setups(rng, constrained)
        if (best := best_makespan(problem, setups)) == np.inf:
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.solve(**problem, setups=setups, **ENDLESS)
            continue
        seen = []
        schedule = lptfast.solve(**problem, setups=setups, **ENDLESS, callback=seen.append)
        schedule.validate()
        assert (schedule.makespan, schedule.optimal) == (pytest.approx(best, rel=1e-11), True)
        assert seen[0].lower_bound <= best * (1 + 1e-11)


def test_a_machine_pays_once_at_its_speed_before_the_first_job_that_needs_it():
    allowed = {"a": 1, "b": 1, "c": 1, "d": 0}
    plan = lptfast.solve(
        SECONDS, speeds=[1, 2], initial_loads=[1, 0], allowed=allowed, setups=FIXTURES
    )
    assert plan.loads.tolist() == [4, 15]
    assert plan.start_times.tolist() == [2.5, 4.5, 6.5, 2]
    assert plan.end_times.tolist() == [4.5, 6, 7.5, 4]
    assert plan.setups == (("browser", 0, 1, 2), ("db", 1, 0, 2.5), ("browser", 1, 6, 6.5))
    plan.validate()


def test_several_set_ups_of_one_job_follow_each_other():
    plan = lptfast.solve([1], 1, setups={"x": (2, [0, 0]), "y": (0, [0]), "z": (3, range(1))})
    assert plan.setups == (("x", 0, 0, 2), ("y", 0, 2, 2), ("z", 0, 2, 5))


def test_the_views_and_a_pickle_count_them():
    plan = pickle.loads(
        pickle.dumps(lptfast.solve(SECONDS, 2, setups=FIXTURES, together={"a": 1, "c": 1}))
    )
    assert (plan.makespan, plan.optimal) == (12, True)
    plan.validate()
    stored = json.loads("".join(as_json(plan)))
    assert [tuple(entry.values()) for entry in stored["setups"]] == list(plan.setups)
    assert sorted(machine["load"] for machine in stored["machines"]) == [6, 12]
    assert "set-ups      3, which take 7" in as_summary(plan)
    handles, labels = plan.plot(Figure().subplots()).get_legend_handles_labels()
    spans = [tuple(path.vertices[:2, 0]) for path in handles[labels.index("set-up")].get_paths()]
    assert spans == [setup[2:] for setup in plan.setups]


def test_only_a_pickle_with_set_ups_has_the_later_format():
    formats = [lptfast.solve(SECONDS, 2, setups=s).__getstate__()["format"] for s in ({}, FIXTURES)]
    assert formats == [2, 3]


def test_validate_notices_a_load_without_its_set_ups():
    plan = lptfast.solve(SECONDS, 2, setups=FIXTURES)
    plan.__setstate__(plan.__getstate__() | {"loads": np.bincount(plan.assignment, [4, 3, 2, 2])})
    with pytest.raises(ValueError, match="machine 0 has load"):
        plan.validate()


def test_jobs_of_size_0_stay_with_their_set_up():
    plan = lptfast.solve([0, 0, 0, 0, 5], 3, setups={"db": (5, [0, 1, 2, 3])})
    assert (plan.makespan, plan.optimal) == (5, True)
    plan = lptfast.solve([0, 0, 0, 0, 5], 2, setups={"db": (5, [0, 1, 2, 3])})
    assert sorted(plan.groups()) == [[0, 1, 2, 3], [4]]


def test_set_ups_that_no_job_needs_change_nothing():
    plan = lptfast.solve(SECONDS, 2, setups={"db": (5, [])}, objective="spread")
    assert (plan.setups, plan.makespan) == ((), 6)


def test_the_bound_counts_the_copies_that_a_short_schedule_needs():
    setups = {"session": (10, range(400)), "a": (30, range(200)), "b": (30, range(200, 400))}
    plan = lptfast.solve([1] * 400, 8, setups=setups, max_iterations=0)
    assert (plan.makespan, plan.optimal) == (90, True)


@pytest.mark.differential
@pytest.mark.parametrize(
    ("make", "m", "gap"),
    [(lambda rng: suite(rng, 10), 4, 0.02), (lambda rng: models(rng, 200, 30), 10, 0.02)],
)
def test_the_search_comes_close_to_the_bound(make, m, gap):
    sizes, setups = make(np.random.default_rng(1))
    first, last = (
        lptfast.solve(sizes, m, setups=setups, **ENDLESS, max_iterations=moves)
        for moves in (0, 100_000)
    )
    last.validate()
    assert last.makespan < first.makespan
    assert last.gap < gap


@pytest.mark.differential
def test_it_improves_under_all_constraints_at_once():
    rng = np.random.default_rng(0)
    problem = planted_with_constraints(rng, 300, 10, memory=0.7)
    setups = {k: (0.05, np.flatnonzero(np.arange(300) % 40 == k)) for k in range(40)}
    seen = []
    plan = lptfast.solve(
        **problem, setups=setups, **ENDLESS, max_iterations=100_000, callback=seen.append
    )
    plan.validate()
    assert len(plan.setups) < 0.75 * len(seen[0].setups)
    assert plan.makespan < 0.9 * seen[0].makespan


def test_set_ups_that_cross_all_modules_do_not_cut_them_up():
    rng, modules = np.random.default_rng(0), np.arange(3000) // 30
    setups = {module: (5, np.flatnonzero(modules == module)) for module in range(100)}
    setups |= {name: (40, np.flatnonzero(rng.random(3000) < 0.2)) for name in "ab"}
    problem = {"sizes": rng.exponential(0.05, 3000), "machines": 8, "setups": setups}
    free, whole = (lptfast.solve(**problem, together=t, max_iterations=0) for t in (None, modules))
    assert free.makespan <= 1.01 * whole.makespan


def test_the_first_answer_at_a_large_size_is_within_a_percent_of_the_bound():
    sizes, setups = suite(np.random.default_rng(0), 500, database=10)
    assert lptfast.solve(sizes, 16, setups=setups, max_iterations=0).gap < 0.01


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"setups": [(1, ["a"])]}, TypeError, "a mapping from label to"),
        ({"setups": {"db": 5}}, TypeError, r"setups\['db'\] is 5, but a pair"),
        ({"setups": {"db": (5, "a")}}, TypeError, "a list of jobs is needed"),
        ({"setups": {"db": (["a"], 5)}}, TypeError, r"the size of setups\['db'\]"),
        ({"setups": {"db": (-1, ["a"])}}, ValueError, "at least 0"),
        ({"setups": {"db": (np.inf, ["a"])}}, ValueError, r"setups\['db'\] is inf"),
        ({"setups": {"db": (5, ["e"])}}, ValueError, "lists 'e', which is not a job"),
        ({"setups": {"db": (5, [0])}}, ValueError, "give their names"),
        ({"setups": {"db": (5, [-1])}, "sizes": [1, 2]}, ValueError, "indices, which are below 2"),
        ({"setups": {"db": (5, np.array([2]))}, "sizes": [1, 2]}, ValueError, "lists 2"),
        ({"setups": {"db": (5, [True, False])}, "sizes": [1, 2]}, ValueError, "lists True"),
        ({"setups": {"db": (1e308, [0])}, "sizes": [1e308]}, ValueError, "overflow"),
        ({"setups": FIXTURES, "objective": "spread"}, ValueError, "setups need 'makespan'"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        lptfast.solve(**{"sizes": SECONDS, "machines": 2} | options)


def test_its_machines_are_no_bags():
    with pytest.raises(ValueError, match="bags has setups"):
        lptfast.uncertain.assign_bags(lptfast.solve(SECONDS, 2, setups=FIXTURES), [1, 1])
