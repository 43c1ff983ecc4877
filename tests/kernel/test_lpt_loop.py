"""The compiled core against its reference implementation, bit for bit."""

import heapq
from fractions import Fraction

import numpy as np
import pytest
from families import SIZES, SPEEDS, ranges
from hypothesis import given
from hypothesis import strategies as st
from strategies import outcome, problems

import lptfast
from lptfast import reference
from lptfast._kernel import simd as _simd

pytestmark = pytest.mark.differential

PLAIN = {"max_size": False, "initial_loads": False, "max_jobs": False}


def assert_matches_reference(**problem):
    expected = outcome(reference.lpt, **problem)
    before = _simd.in_use()
    try:
        for path in _simd.available():
            _simd.use(path)
            assert outcome(lptfast.lpt, **problem) == expected, path
    finally:
        _simd.use(before)


@pytest.mark.parametrize("limits", [PLAIN, {}], ids=["plain", "limits"])
@pytest.mark.parametrize("speeds", [False, True], ids=["identical", "speeds"])
@pytest.mark.parametrize(("jobs", "machines"), [(40, 9), (150, 70)])
@given(data=st.data())
def test_small_problems(data, jobs, machines, speeds, limits):
    assert_matches_reference(**data.draw(problems(jobs, machines, speeds=speeds, **limits)))


@pytest.mark.parametrize("limited", [False, True], ids=["plain", "limits"])
@pytest.mark.parametrize("speeds", SPEEDS)
@pytest.mark.parametrize("sizes", SIZES)
def test_families(sizes, speeds, limited):
    rng = np.random.default_rng(1)
    for n, m in [(500, 5), (400, 27), (300, 90), (40, 300)]:
        problem = {"sizes": SIZES[sizes](rng, n), "machines": m, "speeds": SPEEDS[speeds](rng, m)}
        if limited:
            problem["max_size"] = ranges(rng, problem["sizes"], m)
            problem["initial_loads"] = rng.choice(problem["sizes"], m) * rng.integers(0, 3, m)
            tight = rng.integers(0, 2 * n // m + 2, m)
            problem["max_jobs"] = np.where(problem["max_size"] == problem["sizes"].max(), n, tight)
        assert_matches_reference(**problem)


@pytest.mark.parametrize("sizes", SIZES)
def test_jobs_served_in_chunks(sizes):
    rng = np.random.default_rng(2)
    values = SIZES[sizes](rng, 20_000)
    assert_matches_reference(sizes=values, machines=3)
    assert_matches_reference(sizes=values, speeds=[1, 3, 1], max_size=ranges(rng, values, 3))
    assert_matches_reference(sizes=values, machines=3, max_jobs=6000)  # stuck in a late chunk


@pytest.mark.parametrize("m", [3000, 2**15, 2**15 + 1])
@pytest.mark.parametrize("sizes", ["log-normal", "geometric", "small integers"])
def test_many_identical_machines_against_a_heap(sizes, m):
    # Here the packed keys are made anew many times, and then give way to the general loop.
    rng = np.random.default_rng(m)
    values = SIZES[sizes](rng, 100_000)
    for initial_loads in (np.zeros(m), rng.choice(values, m)):
        heap = sorted(zip(initial_loads.tolist(), range(m), strict=True))
        expected = np.empty(len(values), int)
        for job in np.argsort(-values, kind="stable"):
            load, expected[job] = heap[0]
            heapq.heapreplace(heap, (load + values[job], heap[0][1]))
        assert np.array_equal(lptfast.lpt(values, initial_loads=initial_loads).assignment, expected)


@given(problems(20, 6, max_size=False, max_jobs=False))
def test_the_reference_follows_the_rule_in_fractions(problem):
    sizes, m = problem["sizes"], problem["machines"]
    speeds = [Fraction(speed) for speed in problem.get("speeds", [1] * m)]
    loads = list(problem.get("initial_loads", [0.0] * m))
    schedule = reference.lpt(**problem)
    for job in sorted(range(len(sizes)), key=lambda job: (-sizes[job], job)):
        finishes = [(Fraction(loads[j]) + Fraction(sizes[job])) / speeds[j] for j in range(m)]
        machine = finishes.index(min(finishes))
        assert schedule.assignment[job] == machine
        loads[machine] += sizes[job]
    assert schedule.loads.tolist() == loads


@pytest.mark.usefixtures("simd_path")
@pytest.mark.parametrize("n", [2, 15, 16, 33, 65, 700, 2048, 4096, 4097, 2**15 - 1, 2**15, 150_000])
@pytest.mark.parametrize("sizes", SIZES)
def test_jobs_run_in_stable_descending_order(sizes, n):
    values = SIZES[sizes](np.random.default_rng(n), n)
    assert lptfast.lpt(values, 1).groups() == [np.argsort(-values, kind="stable").tolist()]


@given(st.lists(st.floats(0, 1e300), max_size=100), st.integers(1, 5))
def test_identical_machines_take_any_magnitude(sizes, machines):
    assert_matches_reference(sizes=sizes, machines=machines)


def test_a_crossing_at_zero_counts():
    # Both finish a job of size 0 at time 1, so the lower index takes it, though it is slower.
    problem = {"sizes": [0.0, 1e-30], "speeds": [1, 2], "initial_loads": [1, 2]}
    assert lptfast.lpt(**problem).assignment.tolist() == [0, 1]
    assert_matches_reference(**problem)


@pytest.mark.parametrize("clumps", [3, 300, 30_000])
def test_buckets_of_sizes_that_share_their_leading_bits(clumps):
    # Many clumps leave the counting passes a little to repair, and a few leave them too much.
    rng = np.random.default_rng(clumps)
    values = rng.choice(rng.uniform(1, 2, clumps), 40_000) + rng.integers(0, 3, 40_000) * 2.0**-52
    values[rng.integers(0, 40_000, 5)] = 0
    assert lptfast.lpt(values, 1).groups() == [np.argsort(-values, kind="stable").tolist()]
