"""Rounds and their hand-overs to the trees, against the reference implementation and envelope."""

import numpy as np
import pytest
from families import SIZES, SPEEDS, ranges

import lptfast
from lptfast import reference
from lptfast._kernel.lpt_loop import assign
from lptfast._model.checker import check_problem

pytestmark = [pytest.mark.differential, pytest.mark.usefixtures("simd_path")]


def run(sizes, machines=None, **fleet):
    """The tally of a run with rounds, which must equal one without; and its assignment."""
    problem, tally = check_problem(sizes, machines, **fleet), {}
    placed, assignment, loads = assign(problem.sizes, problem.fleet, True, tally)
    expected = assign(problem.sizes, problem.fleet, False)
    done = np.argsort(-problem.sizes, kind="stable")[:placed]
    assert (placed, loads.tobytes()) == (expected[0], expected[2].tobytes())
    assert np.array_equal(assignment[done], expected[1][done])
    return tally | {"placed": placed, "assignment": assignment}


@pytest.mark.parametrize("speeds", ["identical", "distinct"])
def test_rounds_place_most_jobs_as_the_reference_does(speeds):
    rng = np.random.default_rng(0)
    m = 200 if speeds == "identical" else 40
    problem = {"sizes": rng.lognormal(size=6000), "machines": m, "speeds": SPEEDS[speeds](rng, m)}
    found = run(**problem)
    assert found["in_rounds"] > 5000
    assert np.array_equal(found["assignment"], reference.lpt(**problem).assignment)


@pytest.mark.parametrize("limited", [False, True], ids=["plain", "limits"])
@pytest.mark.parametrize("speeds", SPEEDS)
@pytest.mark.parametrize("sizes", SIZES)
def test_families(sizes, speeds, limited):
    rng = np.random.default_rng(1)
    for n, m in [(9000, 24), (20_000, 129), (30_000, 1024)]:
        values, fleet = SIZES[sizes](rng, n), {"speeds": SPEEDS[speeds](rng, m)}
        if limited:
            fleet["max_size"] = ranges(rng, values, m) if m % 2 else None
            fleet["initial_loads"] = rng.choice(values, m) * rng.integers(0, 30, m)
            fleet["max_jobs"] = rng.integers(0, 3 * n // m, m)
        run(values, m, **fleet)


@pytest.mark.parametrize("m", [1000, 4096])
def test_a_forecast_that_misses_is_put_right_by_a_scan(m):
    rng = np.random.default_rng(2)
    found = run(rng.uniform(1, 2, 200_000), speeds=rng.uniform(1, 4, m))
    assert found["in_rounds"] > 150_000
    assert found["scans"] > 1000


@pytest.mark.parametrize("ulps", [0, 1, 3, 20])
def test_a_near_tie_goes_to_the_envelope_and_rounds_resume(ulps):
    # Two machines join late with one load, and with speeds that rounding cannot tell apart.
    rng = np.random.default_rng(ulps)
    speeds = np.append(rng.uniform(1, 4, 38), [2.5, 2.5 + ulps * np.spacing(2.5)])
    problem = {
        "sizes": rng.uniform(1, 2, 8000), "speeds": speeds, "initial_loads": [0] * 38 + [100] * 2,
    }  # fmt: skip
    found = run(**problem)
    assert found["near_ties"] >= 1
    assert found["stints"] >= 2
    assert found["in_rounds"] > 5000
    assert np.array_equal(found["assignment"], reference.lpt(**problem).assignment)


@pytest.mark.parametrize("speeds", ["identical", "distinct"])
def test_rounds_that_do_not_pay_give_way_and_come_back(speeds):
    # For a while, one machine has so much less load than the others that it takes every job.
    rng = np.random.default_rng(3)
    sizes = np.concatenate([rng.uniform(size, 1.1 * size, 30_000) for size in (9, 3, 1)])
    fleet = {"speeds": SPEEDS[speeds](rng, 100), "max_size": [4] + [99] * 99}
    if speeds == "identical":
        fleet = {"initial_loads": [0] + [100_000] * 99}
    found = run(sizes, 100, **fleet)
    assert found["stints"] >= 2
    assert 10_000 < found["in_rounds"] < 90_000 - 500


def test_tries_that_never_pay_are_few():
    rng = np.random.default_rng(4)
    found = run(rng.lognormal(size=300_000), speeds=SPEEDS["geometric"](rng, 100))
    assert (found["in_rounds"], found["stints"] <= 12) == (0, True)


def test_interleaved_ties_have_all_machines_sorted_anew():
    found = run(np.random.default_rng(5).integers(1, 30, 100_000), 5000)
    assert found["sorts"] > found["stints"]
    assert found["in_rounds"] > 50_000


@pytest.mark.parametrize("speeds", ["identical", "distinct"])
def test_machines_fill_up_within_a_round_until_none_is_left(speeds):
    rng = np.random.default_rng(6)
    places = rng.integers(90, 110, 200)
    found = run(rng.uniform(1, 2, 30_000), speeds=SPEEDS[speeds](rng, 200), max_jobs=places)
    assert found["placed"] == places.sum()
    assert found["in_rounds"] > 10_000


def test_machines_join_between_rounds():
    rng = np.random.default_rng(7)
    sizes = rng.uniform(1, 2, 100_000)
    max_size = np.append(np.full(95, 2.0), rng.choice(sizes, 5))
    assert run(sizes, speeds=rng.uniform(1, 4, 100), max_size=max_size)["in_rounds"] > 50_000


@pytest.mark.parametrize("size_scale", [1e-99, 1, 1e99])
@pytest.mark.parametrize("speed_scale", [1e-99, 1, 1e99])
@pytest.mark.parametrize("busy", [0, 1e6, 1e10, 1e12])
def test_the_bounds_hold_at_any_magnitude(size_scale, speed_scale, busy):
    # With a great load to begin with, finishes differ by only a few roundings.
    rng = np.random.default_rng(8)
    speeds = rng.uniform(1, 4, 50)
    scale = min(size_scale, 1e99 / max(busy, 1))
    found = run(
        rng.uniform(1, 2, 10_000) * scale,
        speeds=speeds * speed_scale,
        initial_loads=speeds * busy * scale,
    )
    assert found["in_rounds"] > 5000 or busy > 1e6


def assert_samples_match_reference(assignment, sizes, speeds, every):
    """The reference implementation is too slow for all jobs, so it places some, each on its own."""
    loads = np.zeros(len(speeds))
    for step, job in enumerate(np.argsort(-sizes, kind="stable")):
        if step % every == 0:
            alone = reference.lpt([sizes[job]], speeds=speeds, initial_loads=loads)
            assert alone.assignment[0] == assignment[job]
        loads[assignment[job]] += sizes[job]


def few_speeds(rng, kinds, m):
    return rng.permutation(np.resize(kinds, m))


@pytest.mark.parametrize("whole", [False, True], ids=["unrounded", "whole"])
@pytest.mark.parametrize("kinds", [[1, 2], [2, 3, 4], [0.1, 0.2, 0.3, 0.6, 0.7], range(10, 19)])
def test_queues_place_most_jobs_as_the_reference_does(kinds, whole):
    rng = np.random.default_rng(9)
    sizes = rng.integers(1, 13, 6000) if whole else rng.uniform(1, 2, 6000)
    speeds = few_speeds(rng, kinds, 16 * len(kinds))
    found = run(sizes, speeds=speeds)
    assert found["in_queues"] > 3000
    assert_samples_match_reference(found["assignment"], sizes, speeds, 41)


@pytest.mark.parametrize("limited", [False, True], ids=["plain", "limits"])
@pytest.mark.parametrize(
    "kinds", [[1, 2], range(1, 41), [1, 1 + 2**-52, 3], [1e-30, 1, 1e30], [1] * 599 + [2]], ids=len
)
@pytest.mark.parametrize("sizes", SIZES)
def test_families_on_a_few_speeds(sizes, kinds, limited):
    rng = np.random.default_rng(10)
    values, fleet = SIZES[sizes](rng, 20_000), {"speeds": few_speeds(rng, kinds, 600)}
    if limited:
        fleet["max_size"] = np.append(np.quantile(values, [0.7, 0.9]), [np.inf] * 598)
        fleet["initial_loads"] = rng.choice(values, 600) * rng.integers(0, 30, 600)
        fleet["max_jobs"] = rng.integers(0, 70, 600)
    assert run(values, **fleet)["in_queues"] > 0 or limited


@pytest.mark.parametrize("busy", [0, 0.5, 2**30, 2**36, 2**44, 2**52])
def test_keys_decide_ties_alone_only_on_small_whole_numbers(busy):
    rng = np.random.default_rng(11)
    speeds = few_speeds(rng, [2, 3, 6], 90)
    found = run(rng.integers(1, 5, 20_000), speeds=speeds, initial_loads=speeds * busy)
    assert found["in_queues"] > 0
    assert (found["scans"] < found["in_queues"] / 20) == (busy <= 2**30 and busy != 0.5)


def test_queues_empty_until_no_machine_is_left():
    rng = np.random.default_rng(12)
    places = rng.integers(90, 110, 200)
    found = run(rng.uniform(1, 2, 30_000), speeds=few_speeds(rng, [2, 3], 200), max_jobs=places)
    assert found["placed"] == places.sum()
    assert found["in_queues"] > 10_000


def test_pools_place_jobs_as_the_reference_does():
    rng = np.random.default_rng(13)
    sizes, speeds = rng.uniform(1, 2, 13_000), rng.uniform(1, 4, 4100)
    found = run(sizes, speeds=speeds)
    assert found["in_pools"] > 5000
    assert_samples_match_reference(found["assignment"], sizes, speeds, 1500)


@pytest.mark.parametrize("limited", [False, True], ids=["plain", "limits"])
@pytest.mark.parametrize("speeds", ["distinct", "integers", "an ulp apart"])
@pytest.mark.parametrize("sizes", SIZES)
def test_families_on_a_large_fleet(sizes, speeds, limited):
    rng = np.random.default_rng(14)
    values, fleet = SIZES[sizes](rng, 30_000), {"speeds": SPEEDS[speeds](rng, 5000)}
    if limited:
        fleet["max_size"] = np.append(rng.choice(values, 10), [np.inf] * 4990)
        fleet["initial_loads"] = rng.choice(values, 5000) * rng.integers(0, 3, 5000)
        fleet["max_jobs"] = rng.integers(0, 13, 5000)
    run(values, **fleet)


@pytest.mark.parametrize(("n", "m"), [(100_000, 5000), (300_000, 60_000)])
def test_nested_pools_reach_across_chunks(n, m):
    rng = np.random.default_rng(15)
    sizes, speeds = rng.lognormal(size=n), rng.uniform(1, 4, m)
    found = run(sizes, speeds=speeds)
    assert found["in_pools"] > n / 2
    assert np.array_equal(lptfast.lpt(sizes, speeds=speeds).assignment, found["assignment"])


@pytest.mark.parametrize("size_scale", [1e-99, 1e99])
@pytest.mark.parametrize("speed_scale", [1e-99, 1e99])
@pytest.mark.parametrize("busy", [0, 1e6, 1e10])
@pytest.mark.parametrize("engine", ["in_queues", "in_pools"])
def test_queues_and_pools_hold_at_any_magnitude(engine, size_scale, speed_scale, busy):
    rng = np.random.default_rng(16)
    speeds = rng.uniform(1, 4, 4200) if engine == "in_pools" else few_speeds(rng, [1, 1.7, 3], 99)
    scale = min(size_scale, 1e99 / max(busy, 1))
    found = run(
        rng.uniform(1, 2, 20_000) * scale,
        speeds=speeds * speed_scale,
        initial_loads=speeds * busy * scale,
    )
    assert found[engine] > 5000 or busy > 0
