"""`eptas` and `additive`, against exact optima."""

import dataclasses
import pickle

import numpy as np
import pytest
from brute_force import all_finishes, best_makespan

import lptfast
from lptfast._solver.highs.in_process import Result
from lptfast._solver.highs.program import Program
from lptfast.schemes import additive, eptas

HARD_FOR_LPT = [50, 50, 40, 40, 30, 30, 30]  # on three machines: 110, where 90 is best
OPTIMA = {
    "makespan": lambda every: min(map(max, every)),
    "max_min": lambda every: max(map(min, every)),
    "spread": lambda every: min(max(each) - min(each) for each in every),
}


def unsettled(seed, count, objective="makespan"):
    """Small instances that LPT does not settle, in whole, decimal and unrounded sizes."""
    rng = np.random.default_rng(seed)
    while count:
        machines = int(rng.integers(2, 4))
        sizes = rng.integers(rng.choice([0, 10]), 30, rng.integers(machines + 2, 8))
        sizes = [sizes, sizes / 10, sizes * rng.uniform(1, 1.1, len(sizes))][count % 3].tolist()
        if not lptfast.solve(sizes, machines, objective=objective, time_limit=0).optimal:
            count -= 1
            yield sizes, machines


@pytest.mark.parametrize("q", [4, 6, 9])
def test_eptas_keeps_its_guarantee(q):
    for sizes, machines in unsettled(q, 6):
        schedule = eptas(sizes, machines, epsilon=1 / q)
        schedule.validate()
        optimum = best_makespan(sizes=sizes, machines=machines)
        assert schedule.guarantee == 1 + 1 / q
        assert schedule.lower_bound <= optimum * (1 + 1e-12)
        assert schedule.makespan <= (1 + 1 / q) * schedule.lower_bound * (1 + 1e-12)
        assert schedule.makespan <= lptfast.lpt(sizes, machines).makespan * (1 + 1e-12)


@pytest.mark.parametrize("objective", OPTIMA)
@pytest.mark.parametrize("epsilon", [0.15, 0.02])
def test_additive_keeps_its_guarantee(objective, epsilon):
    for sizes, machines in unsettled(1, 4, objective):
        schedule = additive(sizes, machines, epsilon=epsilon, objective=objective)
        schedule.validate()
        optimum = OPTIMA[objective](all_finishes(sizes, machines))
        assert schedule.guarantee == epsilon * max(sizes)
        assert schedule.lower_bound - 1e-9 <= optimum <= schedule.upper_bound + 1e-9
        assert abs(schedule.value - optimum) <= schedule.guarantee + 1e-9


def test_both_beat_first_fit_decreasing_on_its_worst_case():
    sizes = np.repeat([40, 25, 24, 17, 16, 13], [8, 8, 2, 2, 3, 16])
    assert lptfast.multifit(sizes, 13).makespan == 78
    assert eptas(sizes, 13).makespan <= 77
    assert additive(sizes, 13).makespan <= 66 + 4


@pytest.mark.parametrize(("epsilon", "q"), [(1, 4), (0.1729, 6), (1 / 7, 7), (0.1, 10)])
def test_epsilon_is_rounded_down(epsilon, q):
    assert eptas([1], 1, epsilon=epsilon).guarantee == 1 + 1 / q


@pytest.mark.parametrize("scheme", [eptas, additive])
@pytest.mark.parametrize(
    ("sizes", "machines", "makespan"), [([], 2, 0), ([0, 0], 2, 0), ([3, 1], 5, 3), ([3, 1], 1, 4)]
)
def test_trivial_input(scheme, sizes, machines, makespan):
    schedule = scheme(sizes, machines)
    schedule.validate()
    assert (schedule.makespan, schedule.optimal) == (makespan, True)


@pytest.mark.parametrize("scheme", [eptas, additive])
@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_does_not_matter(scheme, scale):
    schedule = scheme(np.array(HARD_FOR_LPT) * scale, 3, epsilon=0.1)
    assert schedule.makespan / scale == pytest.approx(90)


@pytest.mark.parametrize(("scheme", "certified"), [(eptas, 110 / 90), (additive, 20)])
def test_without_time_only_the_gap_is_promised(scheme, certified):
    schedule = scheme(HARD_FOR_LPT, 3, time_limit=0)
    schedule.validate()
    assert (schedule.makespan, schedule.lower_bound, schedule.guarantee) == (110, 90, certified)


@pytest.mark.parametrize(("scheme", "certified"), [(eptas, 110 / 90), (additive, 20)])
@pytest.mark.parametrize("status", ["TimeLimit", "Crashed"])
def test_an_unfinished_program_refutes_nothing(scheme, certified, status, monkeypatch):
    monkeypatch.setattr(Program, "solve", lambda *_: Result(status))
    schedule = scheme(HARD_FOR_LPT, 3)
    assert (schedule.lower_bound, schedule.guarantee) == (90, certified)


def test_an_unproven_solution_is_used_but_is_no_bound(monkeypatch):
    solve = Program.solve
    monkeypatch.setattr(Program, "solve", lambda *given: Result("TimeLimit", solve(*given)[1]))
    sizes = [31, 30, 22, 21, 20, 9]
    schedule, start = additive(sizes, 2, epsilon=0.01), lptfast.lpt(sizes, 2)
    assert schedule.makespan == best_makespan(sizes=sizes, machines=2) < start.makespan
    assert schedule.lower_bound == start.lower_bound < schedule.makespan
    assert schedule.guarantee == schedule.makespan - schedule.lower_bound


@pytest.mark.parametrize("scheme", [eptas, additive])
def test_names_and_the_guarantee_survive_a_pickle(scheme):
    schedule = scheme(dict(zip("abcdefg", HARD_FOR_LPT, strict=True)), 3)
    copy = pickle.loads(pickle.dumps(schedule))
    copy.validate()
    assert (copy.groups(), copy.guarantee) == (schedule.groups(), schedule.guarantee)
    assert sorted(name for group in copy.groups() for name in group) == list("abcdefg")


@pytest.mark.parametrize("scheme", [eptas, additive])
def test_validate_finds_a_guarantee_that_is_not_certified(scheme):
    schedule = scheme(HARD_FOR_LPT, 3, time_limit=0)
    constraints = dataclasses.replace(schedule._terms.constraints, guarantee=1.1)
    with pytest.raises(ValueError, match=r"its guarantee is 1\.1, but its bound proves only"):
        schedule._with_terms(constraints=constraints).validate()


def test_the_summary_rounds_the_guarantee_up():
    constraints = eptas([1], 1, epsilon=1 / 9)._terms.constraints
    assert constraints.facts() == [("guarantee", "1.11112 times the optimum")]
    assert additive([3], 1)._terms.constraints.facts() == [
        ("guarantee", "within 0.3 of the optimum")
    ]


def test_a_large_program_is_refused_only_if_it_is_needed():
    sizes = np.linspace(1, 2, 501)
    with pytest.raises(ValueError, match=r"501 distinct values and machines is 200.*50,000"):
        additive(sizes, 200)
    assert additive(sizes, 200, epsilon=0.5).guarantee == 1


@pytest.mark.parametrize(
    ("scheme", "changes", "error", "message"),
    [
        (eptas, {"epsilon": 0.05}, ValueError, "epsilon is 0.05, but must be from 1/12 to 1"),
        (eptas, {"epsilon": "1/6"}, TypeError, "epsilon is '1/6'"),
        (eptas, {"sizes": [1, -1]}, ValueError, r"sizes\[1\] is -1"),
        (eptas, {"machines": 0}, ValueError, "machines is 0"),
        (additive, {"epsilon": np.nan}, ValueError, "epsilon is nan"),
        (additive, {"objective": "envy"}, ValueError, "objective is 'envy', but must be one of"),
        (additive, {"time_limit": -1}, ValueError, "time_limit is -1"),
    ],
)
def test_bad_input(scheme, changes, error, message):
    with pytest.raises(error, match=message):
        scheme(**{"sizes": [1, 2], "machines": 2} | changes)


def test_with_a_limit_a_large_program_is_left_out():
    sizes = np.linspace(1, 2, 501)
    schedule = additive(sizes, 200, max_iterations=10)
    schedule.validate()
    assert schedule.makespan == lptfast.lpt(sizes, 200).makespan
    assert schedule.guarantee > 0.2


def test_large_counts_need_no_child_process(monkeypatch):
    monkeypatch.delattr("lptfast._solver.highs.in_child.subprocess")
    monkeypatch.setattr("lptfast._solver.highs.program._TRIAL", np.inf)
    schedule = eptas(np.random.default_rng(1).integers(20, 50, 3000), 1200, epsilon=1 / 8)
    schedule.validate()
    assert schedule.guarantee == 1.125


def test_a_solution_near_the_relaxation_proves_as_much_as_the_whole_program(monkeypatch):
    problems = [(np.random.default_rng(n).integers(20, 50, n), int(n / 2.5)) for n in (9, 23, 61)]
    bounds = [eptas(*problem).lower_bound for problem in problems]
    monkeypatch.setattr(Program, "is_small", property(lambda _: False))
    monkeypatch.setattr("sys.executable", None)
    for problem, bound in zip(problems, bounds, strict=True):
        schedule = eptas(*problem)
        schedule.validate()
        assert schedule.lower_bound == pytest.approx(bound, rel=0.02)
