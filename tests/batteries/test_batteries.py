"""Schedules, bounds and proofs for vehicles with batteries."""

import dataclasses
import math
import pickle
import sys

import numpy as np
import pytest
from battery_problems import Case, brute_force, small_case, warehouse
from processes import run_python

import lptfast
from lptfast import batteries
from lptfast._model.checker import check_problem
from lptfast._solver.base.effort import Effort
from lptfast.batteries._bound import authors_bound, crowding_bound
from lptfast.batteries._branch import ChargeBranch
from lptfast.batteries._parts import driven, greedy, pack_quickly, packed_first
from lptfast.batteries._three_step import descend
from lptfast.batteries._work import Plan, check_battery, work_of
from lptfast.reference._batteries import recharge_when_empty

METHODS = ["best", "three_step"]


def work_for(case):
    problem = check_problem(case.durations, case.vehicles)
    return work_of(problem, check_battery(problem, case.energies, *case[3:]))


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


@pytest.fixture(scope="module")
def solved():
    return [(case, *brute_force(case)) for case in map(small_case, range(90))]


@pytest.mark.differential
def test_best_proves_the_optimum_of_small_problems(solved):
    for case, optimum, _ in solved:
        plan = case.schedule()
        assert (plan.makespan, plan.optimal) == (close(optimum), True), case


@pytest.mark.differential
@pytest.mark.parametrize(
    ("method", "moves"), [("best", 0), ("three_step", 0), ("three_step", None)]
)
def test_bounds_hold(solved, method, moves):
    for case, optimum, _ in solved:
        plan = case.schedule(method=method, max_iterations=moves)
        assert plan.lower_bound <= optimum * (1 + 1e-11) <= plan.makespan * (1 + 2e-11), case


def test_bounds_hold_for_any_true_count_of_charges(solved):
    stronger = 0
    for case, optimum, fewest in solved:
        work = work_for(case)
        for charges in range(1, fewest + 1):
            bounds = authors_bound(work, charges), crowding_bound(work, charges)
            assert max(bounds) / work.scale <= optimum * (1 + 1e-11), case
            stronger += bounds[1] > bounds[0]
    assert stronger > 5


@pytest.mark.differential
def test_the_branch_and_bound_alone_finds_the_optimum(solved):
    for case, optimum, _ in solved:
        work, n = work_for(case), len(case.durations)
        found, makespan = Plan(*np.empty((2, n), np.int64)), 1e12
        branch = ChargeBranch(work, np.lexsort((work.energies, work.durations)), found)
        while makespan and (verdict := branch.run(50, work.beating(makespan), 1)) is not False:
            makespan = driven(work, found)[1] if verdict else makespan
        assert makespan / work.scale == close(optimum), case


@pytest.mark.differential
@pytest.mark.parametrize(("jobs", "vehicles", "energy"), [(80, 5, 1), (100, 10, 2), (150, 2, 3)])
def test_the_local_search_meets_the_bound(jobs, vehicles, energy):
    case = warehouse(0, jobs, vehicles, energy=energy)
    assert not case.schedule(max_iterations=0).optimal
    assert case.schedule(max_iterations=300_000).optimal


def test_fewest_charges_are_not_always_best():
    case = Case([25, 5, 5], [3, 5, 6], 2, 10, 10)
    plan = case.schedule()
    assert (plan.makespan, brute_force(case)[1]) == (25, 2)
    assert [each[1:3] for each in batteries.recharges(plan)] == [(5, 15)]


def finishes(work, plan):
    return [
        work.durations[own].sum() + work.recharge * (len(set(plan.charges[own])) - 1)
        for own in (plan.vehicles == vehicle for vehicle in range(work.vehicles))
    ]


def neighbours(work, plan, latest):
    """The plans that the three kinds of move lead to, each with the other vehicle."""
    vehicles, charges = plan
    for job in np.flatnonzero(vehicles == latest):
        homes = {*zip(vehicles, charges, strict=True), *((v, -1) for v in range(work.vehicles))}
        for vehicle, charge in homes:
            moved = Plan(vehicles.copy(), charges.copy())
            moved.vehicles[job], moved.charges[job] = vehicle, charge
            yield moved, vehicle
        for other in range(len(vehicles)):
            swap = np.arange(len(vehicles))
            swap[[job, other]] = other, job
            yield Plan(vehicles[swap], charges[swap]), vehicles[other]


@pytest.mark.parametrize("seed", range(6))
def test_the_third_step_ends_where_no_move_helps(seed):
    work = work_for(warehouse(seed, 18, 4, energy=3))
    plan = packed_first(work, pack_quickly(work)[0])
    before = max(finishes(work, plan))
    descend(work, plan, 0.0, Effort(None, None, 0))
    latest, makespan = np.argmax(finishes(work, plan)), max(finishes(work, plan))
    assert makespan < before
    assert np.bincount(plan.charges, work.energies).max() <= work.capacity
    for moved, other in neighbours(work, plan, latest):
        if other != latest and np.bincount(moved.charges + 1, work.energies).max() <= work.capacity:
            times = finishes(work, moved)
            assert max(times[latest], times[other]) >= makespan


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("case", "makespan", "count"),
    [
        (Case([], [], 3, 10, 5), 0, 0),
        (Case([4, 2], [9, 9], 1000, 10, 5), 4, 0),
        (Case([0, 0, 0], [6, 6, 6], 1, 10, 5), 10, 2),
        (Case([0, 0, 0], [6, 6, 6], 1, 10, 0), 0, 2),
        (Case([1, 2, 3], [0, 0, 0], 1, 0, 5), 6, 0),
        (Case([1, 2, 3], [7, 8, 9], 1, math.inf, 5), 6, 0),
        (Case([1, 1, 1], [0.1, 0.1, 0.1], 1, 0.3, 5), 3, 0),
        (Case([1, 1, 1], [0.1, 0.1, 0.100000001], 1, 0.3, 5), 8, 1),
        (Case([1, 1, 1], [1 / 3, 1 / 3, 1 / 3], 1, 1, 5), 3, 0),
        (Case([1e300, 1e-300, 1], [1e300, 1e300, 5e-324], 2, 1e300, 1e290), 1e300, 0),
    ],
)
def test_edges(method, case, makespan, count):
    plan = case.schedule(method=method)
    assert (plan.makespan, len(plan.loads)) == (makespan, case.vehicles)
    assert plan.optimal or method == "three_step"
    assert len(batteries.recharges(plan)) == count


def test_names_and_pickles():
    durations = {"a": 3, "b": 0, "c": 4}
    for energies in ({"c": 7, "b": 1, "a": 6}, [6, 1, 7], iter([6, 1, 7])):
        plan = pickle.loads(pickle.dumps(Case(durations, energies, 1, 7, 2).schedule()))
        plan.validate()
        assert plan.groups() == [["c", "a", "b"]]
        assert batteries.recharges(plan) == [batteries.Recharge(0, 4, 6, "a")]
    namesakes = lptfast.Jobs(np.array([1.0, 2.0]), ("x", "x"))
    assert Case(namesakes, {"x": 4}, 1, 7, 2).schedule().makespan == 5


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"energies": [1, 10.1]}, lptfast.InfeasibleError, r"energies\[1\] is 10.1, but the capa"),
        ({"energies": [1]}, ValueError, "energies has 1 entries.* but durations has 2"),
        ({"energies": [1, -1]}, ValueError, r"energies\[1\]"),
        ({"energies": [[1], [1]]}, ValueError, "one number a job"),
        ({"energies": {0: 1}}, ValueError, "no entry for job 1"),
        ({"energies": {0: 1, 1: 1, 2: 1}}, ValueError, "2, which is not a job"),
        ({"energies": 3}, TypeError, "energies is 3"),
        ({"durations": [1, math.nan]}, ValueError, r"durations\[1\]"),
        ({"vehicles": 0}, ValueError, "vehicles is 0"),
        ({"capacity": math.nan}, ValueError, "capacity is nan"),
        ({"recharge_time": -1}, ValueError, "recharge_time is -1"),
        ({"recharge_time": 1e308}, ValueError, "overflow"),
    ],
)
def test_bad_input(changes, error, message):
    with pytest.raises(error, match=message):
        Case([1, 2], [3, 4], 1, 10, 5)._replace(**changes).schedule()


def test_other_methods_and_schedules_are_refused():
    with pytest.raises(ValueError, match="'best', 'three_step'"):
        small_case(1).schedule(method="lpt")
    with pytest.raises(ValueError, match="no batteries"):
        batteries.recharges(lptfast.lpt([1], 1))


def with_constraints(plan, **changes):
    return plan._with_terms(constraints=dataclasses.replace(plan._terms.constraints, **changes))


@pytest.mark.parametrize("durations", [[3, 2, 1], [0, 0, 0]])
def test_validate_checks_the_battery_and_the_waits(durations):
    plan = Case(durations, [7, 6, 5], 1, 10, 4).schedule()
    constraints = plan._terms.constraints
    only_the_first = {
        key: vars(constraints)[key][:1] for key in ("next_jobs", "vehicles", "start_times")
    }
    for changes, message in [
        ({"capacity": 6.9}, "uses 7 from"),
        (only_the_first, r"uses 11 from durations\[1\] to durations\[2\]"),
        ({"recharge_time": 4.1}, "no wait of 4.1"),
        ({"start_times": constraints.start_times - 1}, "no wait"),
        ({"vehicles": constraints.vehicles + 1}, "no wait"),
        ({"next_jobs": np.array([0, 2])}, "no wait"),
    ]:
        with pytest.raises(ValueError, match=message):
            with_constraints(plan, **changes).validate()


@pytest.mark.parametrize("method", METHODS)
def test_counted_work_gives_one_result(method):
    case = warehouse(3, 60, 12)._replace(recharge_time=math.pi)
    first, again = (case.schedule(method=method, max_iterations=20_000) for _ in range(2))
    assert not first.optimal
    assert first.to_records() == again.to_records()


@pytest.mark.parametrize(
    ("vehicles", "energy", "method"),
    [(7, 4, "best"), (3000, 0.3, "best"), (3000, 4, "best"), (300, 4, "three_step")],
)
def test_many_jobs(vehicles, energy, method):
    case = warehouse(0, 20_000, vehicles, energy=energy)
    plan = case.schedule(method=method, max_iterations=100_000)
    assert plan.gap < 0.05


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_search_without_a_limit():
    code = """
        import os, signal, threading
        import numpy as np
        from lptfast import batteries
        signal.signal(signal.SIGINT, signal.default_int_handler)
        times, energies = np.random.default_rng(0).random((2, 200))
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            batteries.schedule(times, energies, 20, capacity=2, recharge_time=1, time_limit=None)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code) == "stopped"


def test_equal_jobs_are_proven_by_counting():
    plan = batteries.schedule(
        [7] * 50, [3] * 50, 7, capacity=10, recharge_time=60, max_iterations=9
    )
    assert plan.lower_bound == 8 * 7 + 2 * 60


@pytest.mark.parametrize("draw", ["integers", "uniform"])
def test_a_large_fleet_with_few_jobs_each_comes_near_its_bound(draw):
    durations, energies = getattr(np.random.default_rng(1), draw)(1, 60, (2, 20_011))
    limits = {"time_limit": None, "max_iterations": 400_000}
    plan = batteries.schedule(durations, energies, 4001, capacity=100, recharge_time=60, **limits)
    plan.validate()
    assert plan.gap < 0.05


@pytest.mark.differential
@pytest.mark.parametrize("method", METHODS)
def test_the_first_answer_is_no_worse_than_the_greedy_rule(method):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, recharge = rng.choice([5, 30, 300]), rng.choice([1, 60, 300])
        jobs = rng.integers(0, 60, n), rng.integers(0, rng.choice([60, 100]), n)
        case = Case(*jobs, 1 + n // rng.choice([2, 3, 10]), 100, recharge)
        plan = greedy(work := work_for(case))
        assert (plan.vehicles.tolist(), plan.charges.tolist()) == recharge_when_empty(work)
        battery = {"capacity": 100, "recharge_time": recharge, "method": method}
        first = batteries.schedule(*case[:3], **battery, max_iterations=0)
        first.validate()
        assert first.makespan <= driven(work, plan)[1]
