"""`pack` with limits, constraints and multiples, against brute force."""

import math
import pickle
import re
from functools import cache

import numpy as np
import pytest
from constrained_problems import SIZES

import lptfast
from lptfast._solver.packing import search as pack_search

ENDLESS = {"max_iterations": 10**6}


def fewest(sizes, capacity, max_jobs=math.inf, needs=None, limits=None):
    """By trying every subset for the machine of the first job that is left."""
    order = np.argsort(-sizes, kind="stable")

    @cache
    def fits(subset):
        jobs, load = [job for bit, job in enumerate(order) if subset >> bit & 1], 0.0
        for job in jobs:
            load += sizes[job]
        roomy = needs is None or (needs[jobs].sum(axis=0) <= limits * (1 + 1e-13)).all()
        return load <= capacity and len(jobs) <= max_jobs and roomy

    @cache
    def best(left):
        first, subset, found = left & -left, left, math.inf if left else 0
        while subset:
            if subset & first and fits(subset):
                found = min(found, 1 + best(left ^ subset))
            subset = (subset - 1) & left
        return found

    return best(2 ** len(sizes) - 1)


def small_packing(rng, most_jobs=9):
    n = rng.integers(1, most_jobs + 1)
    sizes = SIZES[rng.integers(len(SIZES))](rng, n).astype(float)
    if rng.random() < 0.5:  # where best fit tends to fail
        sizes = (rng.integers(25, 46, n) * (rng.random(n) < 0.95)) / rng.choice([1, 100, 3])
    problem = {"sizes": sizes, "capacity": max(sizes.max(), sizes[:3].sum(), 0.01)}
    if rng.random() < 0.3:
        problem["max_jobs"] = int(rng.integers(1, 5))
    if rng.random() < 0.4:
        needs = SIZES[rng.integers(len(SIZES))](rng, (n, rng.integers(1, 3)))
        problem |= {"needs": needs, "limits": np.maximum(needs.max(axis=0), needs[-3:].sum(axis=0))}
    return problem


@pytest.mark.differential
@pytest.mark.parametrize("multiple", [None, 1, 2, 3])
def test_the_search_equals_brute_force(multiple):
    rng, searched, unproven = np.random.default_rng(multiple or 0), 0, 0
    for _ in range(100):
        problem = small_packing(rng)
        packing = lptfast.pack(**problem, multiple_of=multiple, max_iterations=20_000)
        packing.validate()
        count = -(fewest(**problem) // -(multiple or 1)) * (multiple or 1)
        assert packing.lower_bound <= count == packing.value == len(packing.groups())
        assert sum(map(bool, packing.groups())) == min(count, len(problem["sizes"]))
        searched += not lptfast.pack(**problem).optimal
        unproven += not packing.optimal
        assert packing.optimal or (problem["sizes"] % 1).any()  # an exact fit that rounds
    assert searched > 5 * max(unproven, 1)


@pytest.mark.differential
def test_the_rules_with_constraints_are_those_of_the_reference():
    rng = np.random.default_rng(0)
    for _ in range(100):
        problem = small_packing(rng, 40)
        ours, reference = lptfast.pack(**problem), lptfast.reference.pack(**problem)
        ours.validate()
        assert (ours.groups(), ours.lower_bound) == (reference.groups(), reference.lower_bound)
    with pytest.raises(ValueError, match="has no reference implementation"):
        lptfast.reference.pack([1], 1, time_limit=1)


def triplets(rng, machines):
    """Three jobs fill each machine of 1,000 exactly, as in Falkenauer's instances."""
    first = rng.integers(380, 491, machines)
    second = rng.integers(250, (1000 - first) // 2 + 1)
    return rng.permutation(np.concatenate([first, second, 1000 - first - second]))


@pytest.mark.differential
@pytest.mark.parametrize(("unit", "slack"), [(1, 0), (1000, 1e-9), (3, 1e-9)])
def test_a_dive_fills_every_machine(unit, slack):
    sizes = triplets(np.random.default_rng(0), 30) / unit
    assert lptfast.pack(sizes, 1000 / unit + slack).value > 32
    packing = lptfast.pack(sizes, 1000 / unit + slack, **ENDLESS)
    packing.validate()
    assert (packing.value, packing.optimal) == (30, True)


def test_the_lp_proves_more_than_the_quick_bound(monkeypatch):
    monkeypatch.setattr(pack_search, "MOST_JOBS_TO_PROVE", 0)
    sizes = np.random.default_rng(2).integers(210, 560, 150)
    packing = lptfast.pack(sizes, 1000, **ENDLESS)
    assert packing.value == packing.lower_bound > lptfast.pack(sizes, 1000).lower_bound


def test_many_machines_are_shed_in_strides():
    sizes = np.random.default_rng(0).uniform(20, 100, 20_000)
    greedy, packing = lptfast.pack(sizes, 150), lptfast.pack(sizes, 150, max_iterations=150_000)
    packing.validate()
    assert packing.gap < greedy.gap / 3


def test_needs_are_packed_too():
    rng = np.random.default_rng(0)
    sizes, needs = (rng.multinomial(100, [0.25] * 4, 10).ravel() for _ in range(2))
    problem = {"capacity": 103, "needs": needs, "limits": 103}
    packing = pickle.loads(pickle.dumps(lptfast.pack(sizes, **problem, **ENDLESS)))
    packing.validate()
    assert lptfast.pack(sizes, **problem).value > packing.value == packing.lower_bound == 10
    packing._terms.constraints.limits[0, 0] = 99
    with pytest.raises(ValueError, match="but its limit is 99"):
        packing.validate()


@pytest.mark.parametrize(
    "constraints", [{}, {"max_jobs": 9}, {"needs": [1] * 200, "limits": 9}], ids=len
)
@pytest.mark.parametrize("multiple", [1, 8])
def test_a_multiple_is_evened_out(constraints, multiple):
    lengths = np.random.default_rng(0).integers(50, 1000, 200)
    packing = lptfast.pack(lengths, 4096, multiple_of=multiple, **constraints)
    packing.validate()
    assert packing.value == -(lptfast.pack(lengths, 4096).value // -multiple) * multiple
    assert np.ptp(packing.loads) <= 4
    assert (
        packing.groups()
        == lptfast.pack(lengths, 4096, multiple_of=multiple, **constraints).groups()
    )


def test_places_are_not_wasted_on_large_jobs_alone():
    lengths = np.random.default_rng(0).integers(50, 2000, 1000)
    for limit in ({"multiple_of": 1}, {"max_iterations": 1}):
        assert lptfast.pack(lengths, 4096, max_jobs=4, **limit).gap < 0.02
    assert lptfast.pack(lengths, 4096, max_jobs=4).gap > 0.1


def test_a_search_that_only_rounding_defeats_comes_to_an_end():
    assert lptfast.pack([0.1] * 9, 0.3, max_jobs=5, time_limit=math.inf).value == 5


def test_a_full_machine_does_not_stop_the_evening():
    packing = lptfast.pack([12, 3, 3, 2, 2, 2], 12, multiple_of=3)
    assert sorted(packing.loads) == [6, 6, 12]
    assert lptfast.pack([0, 0, 0], 1, multiple_of=3, time_limit=0).loads.size == 3
    assert sorted(map(len, lptfast.pack([0, 0, 0], 1, multiple_of=4).groups())) == [0, 1, 1, 1]
    assert lptfast.pack([], 1, multiple_of=4, max_jobs=2, time_limit=1).groups() == []


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"max_jobs": 0}, ValueError, "max_jobs is 0, but must be at least 1"),
        ({"max_jobs": [1, 2]}, TypeError, "max_jobs is [1, 2]"),
        ({"multiple_of": 0}, ValueError, "multiple_of is 0"),
        ({"multiple_of": 1.5}, ValueError, "multiple_of is 1.5"),
        ({"time_limit": -1}, ValueError, "time_limit is -1"),
        ({"needs": [1, 2]}, ValueError, "limits is None"),
        ({"needs": [1, 2], "limits": [3, 4]}, ValueError, "limits has shape (2,)"),
        ({"needs": {"b": 5}, "limits": 4}, lptfast.InfeasibleError, "needs['b'] is 5.0, but"),
    ],
)
def test_bad_arguments(change, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        lptfast.pack({"a": 1, "b": 2}, 3, **change)


@pytest.mark.differential
@pytest.mark.parametrize("scale", [1, 4, 0.25])
@pytest.mark.parametrize(("giants", "max_jobs"), [(0, None), (3, None), (0, 60)])
def test_swaps_alone_level_many_jobs_a_machine(scale, giants, max_jobs, monkeypatch):
    monkeypatch.delattr("lptfast._solver.packing.pack.even_out")
    lengths = np.random.default_rng(0).lognormal(5, 1, 6000).clip(5, 512).astype(int)
    lengths[:giants] = 8192
    packing = lptfast.pack(lengths * scale, 8192 * scale, multiple_of=8, max_jobs=max_jobs)
    packing.validate()
    loads = np.sort(packing.loads)
    assert np.ptp(loads[: len(loads) - giants]) <= scale
    assert packing.value % 8 == 0


@pytest.mark.differential
@pytest.mark.parametrize("max_jobs", [None, 2])
@pytest.mark.parametrize("container", [list, tuple, np.array, lambda s: dict(enumerate(s))])
def test_the_short_path_gives_the_result_of_the_reference(container, max_jobs):
    rng = np.random.default_rng(1)
    for n in [1, 2, 5, 5, 5, 17, 64, 300]:
        sizes = container(SIZES[n % len(SIZES)](rng, n).tolist())
        capacity = 60 + int(rng.integers(3))
        ours = lptfast.pack(sizes, capacity, max_jobs=max_jobs)
        plain = lptfast.reference.pack(sizes, capacity, max_jobs=max_jobs)
        assert type(ours._parts).__name__ == "SmallParts"
        assert ours.groups() == plain.groups()
        assert pickle.dumps(ours.__getstate__()["fleet"]) == pickle.dumps(
            plain.__getstate__()["fleet"]
        )
        assert (ours.to_records(), ours.lower_bound) == (plain.to_records(), plain.lower_bound)
        pickle.loads(pickle.dumps(ours)).validate()
