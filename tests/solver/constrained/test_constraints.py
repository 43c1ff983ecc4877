"""`solve` with together, apart, allowed, needs and limits, against brute force."""

import math
import pickle
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from constrained_problems import Idle, every_schedule, planted_with_constraints, small_problem

import lptfast
from lptfast._model.checker import check_problem
from lptfast._solver.constrained import search, target_search
from lptfast._solver.constrained.input import check_constraints
from lptfast.reference._constrained import greedy_with_constraints

OPTIMA = {
    "makespan": lambda finishes: finishes.max(axis=1).min(),
    "max_min": lambda finishes: finishes.min(axis=1).max(),
    "spread": lambda finishes: np.ptp(finishes, axis=1).min(),
}
ENDLESS = {"time_limit": None, "max_iterations": 10**6}
CONSTRAINTS = ("together", "apart", "allowed", "needs", "limits")


@pytest.mark.differential
@pytest.mark.parametrize("alone", [False, True], ids=["both searches", "the branch and bound"])
def test_random_mixes_equal_brute_force(alone, monkeypatch):
    if alone:
        monkeypatch.setattr(target_search, "WeightedSearch", Idle)
        monkeypatch.setattr(search, "_IDLE_TURNS_FOR_A_PLAIN_ONE", -1)
    rng, impossible = np.random.default_rng(alone), 0
    for _ in range(120):
        problem = small_problem(rng)
        rows, finishes = every_schedule(**problem)
        if not len(rows):
            impossible += 1
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.solve(**problem, **ENDLESS)
            continue
        for objective, optimum in OPTIMA.items():
            schedule = lptfast.solve(**problem, objective=objective, **ENDLESS)
            schedule.validate()
            assert (rows == schedule.assignment).all(axis=1).any()
            assert schedule.value == pytest.approx(optimum(finishes), abs=1e-11 * schedule.makespan)
            assert schedule.optimal
    assert 20 < impossible < 70


def test_bounds_hold_before_any_search():
    rng, sharper = np.random.default_rng(2), 0
    for _ in range(200):
        problem = small_problem(rng, 7)
        finishes = every_schedule(**problem)[1]
        plain = {key: value for key, value in problem.items() if key not in CONSTRAINTS}
        for objective, optimum in OPTIMA.items() if len(finishes) else ():
            try:
                schedule = lptfast.solve(**problem, objective=objective, max_iterations=0)
            except TimeoutError:
                continue
            blur = 1e-11 * schedule.makespan
            assert schedule.lower_bound - blur <= optimum(finishes) <= schedule.upper_bound + blur
            if objective == "makespan":
                sharper += schedule.lower_bound > lptfast.lpt(**plain).lower_bound + blur
    assert sharper > 10


@pytest.mark.differential
def test_the_first_schedule_is_that_of_the_reference():
    rng, dead_ends = np.random.default_rng(3), 0
    for trial in range(120):
        n, m = rng.integers(2, 40), rng.integers(2, 5 if trial % 2 else 20)
        sizes = rng.integers(1, 6 if trial % 3 else 1000, n)
        fleet = {
            "speeds": rng.integers(1, 4, m) if trial % 4 else None,
            "max_size": np.where(rng.random(m) < 0.2, 3, np.inf),
            "initial_loads": rng.integers(0, 5, m),
            "max_jobs": 3 + 2 * n // m,
        }
        constraints = {
            "together": [label if label < 4 else None for label in rng.integers(0, 30, n)],
            "apart": rng.permutation(n) // rng.integers(2, m + 1),
            "allowed": rng.random((n, m)) < 0.9,
            "needs": rng.integers(0, 4, (n, 2)),
            "limits": rng.integers(2 * n // m, 4 * n // m + 6, (m, 2)),
        }
        try:
            problem = check_problem(sizes, m, **fleet)
            found = lptfast.solve(
                sizes, **fleet, **constraints, max_iterations=0
            ).assignment.tolist()
        except (TimeoutError, lptfast.InfeasibleError):
            found, dead_ends = None, dead_ends + 1
        assert found == greedy_with_constraints(problem, check_constraints(problem, **constraints))
    assert 20 < dead_ends < 100


@pytest.mark.differential
@pytest.mark.parametrize(
    "kind", [{}, {"choices": 4}, {"replicas": 20}, {"memory": 0.99, "resources": 2}], ids=str
)
def test_a_planted_schedule_is_nearly_found(kind):
    problem = planted_with_constraints(np.random.default_rng(0), 600, 20, **kind)
    schedule = lptfast.solve(**problem, time_limit=None, max_iterations=30_000)
    schedule.validate()
    assert schedule.lower_bound <= 1 + 1e-12 < schedule.makespan < 1.005


@pytest.mark.parametrize(
    ("constraints", "objective", "optimum"),
    [
        ({"allowed": dict.fromkeys(range(150), (3, 5))}, "makespan", 75),
        ({"allowed": dict.fromkeys(range(290), range(1, 10))}, "max_min", 10),
        ({"needs": [2] * 300, "limits": [20] * 8 + [1000] * 2}, "makespan", 110),
        ({"together": [job // 100 if job < 100 else None for job in range(300)]}, "spread", 78),
        ({"apart": np.arange(300) // 10, "speeds": [1] * 9 + [9]}, "makespan", 30),
    ],
    ids=["allowed", "allowed, max_min", "limits", "together", "apart"],
)
def test_bounds_prove_what_no_search_could(constraints, objective, optimum, monkeypatch):
    monkeypatch.setattr(target_search, "make_branch", lambda *_: None)
    schedule = lptfast.solve([1] * 300, 10, **constraints, objective=objective, **ENDLESS)
    assert (schedule.value, schedule.optimal) == (optimum, True)


def test_a_greedy_dead_end_is_no_proof():
    problem = {"sizes": [9, 8, 1], "machines": 2, "needs": [5, 5, 10], "limits": 10}
    assert lptfast.solve(**problem).groups() in ([[0, 1], [2]], [[2], [0, 1]])
    with pytest.raises(TimeoutError, match="nor a proof that there is none: raise max_iterations"):
        lptfast.solve(**problem, max_iterations=0)
    with pytest.raises(TimeoutError, match="raise time_limit"):
        lptfast.solve(**problem, time_limit=0)


NAMED = dict.fromkeys("abcde", 1)
MANY = {"sizes": [1] * 3000, "machines": 30}


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            {"together": {"a": 1, "c": 1}, "apart": {"c": 0, "a": 0}},
            "jobs 'a' and 'c' must be both together and apart",
        ),
        (
            {"together": {"a": 1, "c": 1}, "allowed": {"a": 0, "c": 1}},
            "no machine can take jobs 'a' and 'c' together, because of allowed",
        ),
        (
            {"needs": {"b": 3}, "limits": [2, 4], "allowed": {"b": [0]}},
            "no machine can take job 'b', because of allowed and the limits of resource 0",
        ),
        (
            {"apart": dict.fromkeys("abd", "x")},
            "apart needs 3 machines for jobs 'a', 'b' and 'd', but they can use only 2 machines",
        ),
        (
            {"needs": [2] * 5, "limits": 4},
            "the jobs need 25% more than is available under the limits of resource 0 on the "
            "machines",
        ),
        (
            {"needs": [2] * 5, "limits": 5.5, "max_jobs": 3},
            "to satisfy the limits of resource 0, the jobs need at least 3 machines, but there are "
            "2",
        ),
        ({"together": [0, 0, 0, 1, 1], "max_jobs": [4, 1]}, "on the one machine that they can use"),
        (
            {
                "apart": ["x", "x", "y", "y", None],
                "together": {"b": 0, "c": 0},
                "allowed": {"a": 0, "d": 1},
                "needs": [1] * 5,
                "limits": 4,
            },
            "no placement of jobs 'a', 'b', 'c' and 'd' satisfies together, apart and allowed",
        ),
        ({"apart": {"a": 0, "b": 0}, "max_jobs": 2}, "max_jobs allows only 4 of the 5 jobs"),
        (
            MANY
            | {
                "apart": np.arange(3000) // 20,
                "allowed": dict.fromkeys(range(45, 57), range(4, 15)),
            },
            "apart needs 12 machines for jobs 45, 46, 47, 48, 49, 50, 51, 52 and 4 more, but they",
        ),
        (
            MANY
            | {
                "max_jobs": 110,
                "allowed": {job: [5 + job % 3 * 4, 5 + (job + 1) % 3 * 4] for job in range(331)},
            },
            "more than is available under max_jobs on the 3 machines that they can use",
        ),
    ],
)
def test_a_proof_names_the_jobs_or_the_constraint(problem, message):
    with pytest.raises(lptfast.InfeasibleError, match=re.escape(message)):
        lptfast.solve(**{"sizes": NAMED, "machines": 2} | problem, **ENDLESS)


@pytest.mark.parametrize(
    ("needs", "limit", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.7], 0.1 + 0.7, True),
        ([0.1, 0.2], 0.299999, False),
        ([1 / 3, 1 / 7], 1 / 3 + 1 / 7, True),
        ([1 / 3, 1 / 7], (1 / 3 + 1 / 7) * (1 - 1e-11), False),
        ([2**45, 2**45 + 1], 2**46, False),
        ([0, 0], 0, True),
        ([1e300, 1e-300], math.inf, True),
    ],
)
def test_when_needs_are_within_a_limit(needs, limit, fits):
    schedule = lptfast.solve([1, 1], speeds=[9, 1], needs=needs, limits=limit)
    schedule.validate()
    assert (schedule.assignment.tolist() == [0, 0]) == fits


def test_every_way_to_give_the_constraints_means_the_same():
    table = pd.DataFrame(
        {"size": [5, 4, 3, 2], "with": [None, "x", "x", None], "not": [1, 1, np.nan, np.nan]}
    ).assign(ram=[1, 0, 0, 2], disk=[0, 0, 3, 0])
    mask = np.array([[0, 1, 1], [1, 1, 1], [1, 1, 1], [0, 1, 1]])
    limits = [[9, 9], [2, 2], [2, 2]]
    ways = [
        (
            table["size"],
            table["with"],
            table["not"].astype("Int64"),
            mask == 1,
            table[["ram", "disk"]],
            np.array(limits),
        ),
        (
            iter([5, 4, 3, 2]),
            iter([0, 1, 1, 2]),
            ["a", "a", "b", "c"],
            mask.tolist(),
            table[["ram", "disk"]].values.tolist(),
            limits,
        ),
        (
            [5, 4, 3, 2],
            {1: (), 2: ()},
            {0: 0, 1: 0, 2: None},
            {0: {1, 2}, np.int64(3): np.array([2, 1]), 1: None},
            {0: (1, 0), 2: (0, 3), 3: (2, 0)},
            limits,
        ),
        (
            {"a": 5, "b": 4, "c": 3, "d": 2},
            {"c": 1, "b": 1},
            {"a": 1, "b": 1},
            {"a": [1, 2], "d": range(1, 3)},
            {"d": [2, 0], "c": [0, 3], "a": [1, 0]},
            limits,
        ),
    ]
    for sizes, *constraints in ways:
        schedule = lptfast.solve(sizes, **dict(zip(CONSTRAINTS, constraints, strict=True)))
        assert schedule.assignment.tolist() == [1, 0, 0, 2]


def test_constraints_about_no_job_change_nothing():
    sizes = np.random.default_rng(0).integers(1, 99, 30)
    free = {"together": [None] * 30, "apart": range(30), "allowed": {}}
    assert (
        lptfast.solve(sizes, 7, **free, **ENDLESS).groups()
        == lptfast.solve(sizes, 7, **ENDLESS).groups()
    )
    assert lptfast.solve([], 2, together=[], allowed=[], needs=[], limits=1).groups() == [[], []]


def test_free_jobs_of_size_zero_are_spread_by_count():
    schedule = lptfast.solve([0] * 9, 3, together={0: "x", 1: "x", 2: "x"})
    assert [len(group) for group in schedule.groups()] == [3, 3, 3]


def test_the_callback_sees_only_schedules_that_satisfy_the_constraints():
    seen, problem = [], planted_with_constraints(np.random.default_rng(1), 150, 10)
    last = lptfast.solve(**problem, time_limit=None, max_iterations=10_000, callback=seen.append)
    for schedule in seen:
        schedule.validate()
    assert seen[0].makespan > seen[-1].makespan == last.makespan


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (
            {"together": np.array([0, 0])},
            "sizes['a'] is on machine 0 and sizes['b'] on 1, but they must be together",
        ),
        ({"allowed": np.eye(2, dtype=bool)[::-1]}, "sizes['a'] is not allowed on machine 0"),
        (
            {"limits": np.array([[5.0], [1.5]])},
            "machine 1 need 2 of resource 0, but its limit is 1.5",
        ),
    ],
)
def test_validate_checks_the_constraints(constraint, message):
    schedule = lptfast.solve({"a": 2, "b": 1}, allowed=np.eye(2), needs=[1, 2], limits=5)
    broken = schedule._with_terms(constraints=replace(schedule._terms.constraints, **constraint))
    with pytest.raises(ValueError, match=re.escape(message)):
        pickle.loads(pickle.dumps(broken)).validate()


def test_validate_checks_apart():
    schedule = lptfast.solve([1, 1, 1], 2, together=[None, 0, 0])
    broken = schedule._with_terms(
        constraints=replace(schedule._terms.constraints, apart=np.array([-1, 4, 4]))
    )
    with pytest.raises(ValueError, match="but they must be apart"):
        broken.validate()


def test_a_new_process_opens_the_pickles():
    schedules = lptfast.solve([1, 2], 2, together=[0, 0]), lptfast.rebalance([1, 2], [0, 0], 2)
    code = "import pickle, sys; a, b = pickle.load(sys.stdin.buffer); a.validate(); print(b.value)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(schedules), capture_output=True, check=True
    )
    assert done.stdout.strip() == b"1.0"


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"together": [1]}, ValueError, "together has 1 entries, one per job, but sizes has 2"),
        ({"together": "ab"}, TypeError, "together is 'ab' (str), but a label for each job"),
        ({"apart": [["a", "b"], None]}, TypeError, "apart['a'] is ['a', 'b'], but one label"),
        (
            {"apart": {0: "x"}},
            ValueError,
            "apart has 0, which is not a job: its keys must be job names",
        ),
        (
            {"allowed": {"a": [3]}},
            ValueError,
            "a machine in allowed['a'] is 3, but must be at most 2",
        ),
        ({"allowed": {"a": [True]}}, TypeError, "a machine in allowed['a'] is True"),
        (
            {"allowed": [[0, 1], [2]]},
            ValueError,
            "allowed has shape (2,), but must be jobs x machines",
        ),
        (
            {"allowed": [[0, 1, 2]] * 2},
            ValueError,
            "allowed['a'][2] is 2, but must be True or False",
        ),
        (
            {"needs": [1, 2]},
            ValueError,
            "needs and limits must be given together, but limits is None",
        ),
        ({"needs": [1, -2], "limits": 3}, ValueError, "needs['b'] is -2.0, but must be finite"),
        ({"needs": [[1, 1], [1, math.nan]], "limits": 3}, ValueError, "needs['b'][1] is nan"),
        (
            {"needs": [[1, 1], [1]], "limits": 3},
            ValueError,
            "needs['b'] has 1 entries, but needs['a'] has 2",
        ),
        ({"needs": [1e308] * 2, "limits": 3}, ValueError, "the total of needs overflows"),
        ({"needs": 1, "limits": 3}, TypeError, "needs is 1 (int), but a sequence"),
        (
            {"needs": [1, 2], "limits": [3, 3]},
            ValueError,
            "limits has shape (2,), but needs has 1 resource: give one number, or 3",
        ),
        ({"needs": [1, 2], "limits": math.nan}, ValueError, "limits is nan"),
    ],
)
def test_bad_constraints(change, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        lptfast.solve({"a": 1, "b": 2}, 3, **change)


def test_pandas_objects_go_by_their_labels():
    sizes = {"a": 5, "b": 4, "c": 3, "d": 2}
    together = pd.Series({"a": 1, "c": 1, "b": 2})
    allowed = pd.DataFrame([[True, True], [False, True]], index=["d", "c"])
    assert lptfast.solve(sizes, 2, together=together, allowed=allowed).groups() == [
        ["b", "d"],
        ["a", "c"],
    ]
    assert lptfast.solve(sizes, 2, allowed={"a": {0: False, 1: True}}).assignment[0] == 1
    assert lptfast.rebalance(sizes, pd.Series({"c": 1, "b": 1, "a": 0, "d": 0})).moves == ()
    needs = pd.DataFrame({"memory": [8, 8, 8], "cores": [1, 1, 1]})
    row = {"cores": 64, "memory": 8}
    for limits in (row, pd.Series(row), pd.DataFrame([row] * 2)):
        with pytest.raises(lptfast.InfeasibleError, match="resource 0"):
            lptfast.solve([1, 1, 1], 2, needs=needs, limits=limits)


def test_jobs_of_size_zero_satisfy_max_jobs_where_they_have_needs():
    problem = {"max_jobs": 4, "needs": [1] * 8, "limits": 99}
    lptfast.solve([3, 3, 2, 2, 2, 0, 0, 0], 2, **problem).validate()
