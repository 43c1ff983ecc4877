"""`pack` on many jobs: first fit with needs, consolidation and the coarse LP."""

import math

import numpy as np
import pytest
from constrained_problems import SIZES
from scale.packing_cases import CASES

import lptfast
from lptfast._solver.base import vectors
from lptfast._solver.base.capacity import check_packing
from lptfast._solver.base.effort import Effort
from lptfast._solver.packing import coarse, search
from lptfast._solver.packing.with_needs import consolidate


def with_needs(rng, n):
    """Awkward sizes and needs, from one job a machine to dozens."""
    sizes = SIZES[rng.integers(len(SIZES))](rng, n).astype(float)
    needs = SIZES[rng.integers(len(SIZES))](rng, (n, rng.integers(1, 4)))
    each = rng.choice([2, 4, 12])
    return {
        "sizes": sizes,
        "capacity": max(sizes.max(), sizes[:each].sum(), 0.01),
        "needs": needs,
        "limits": np.maximum(needs.max(axis=0), needs[-each:].sum(axis=0)),
        "max_jobs": rng.choice([None, int(each) + 1]),
    }


@pytest.mark.differential
@pytest.mark.parametrize(("n", "rounds", "part"), [(60, 40, 2**17), (600, 3, 2**17), (90, 5, 4)])
def test_first_fit_is_that_of_the_reference(n, rounds, part, monkeypatch):
    monkeypatch.setattr(vectors, "_MACHINES_A_PART", part)
    rng = np.random.default_rng(n)
    for _ in range(rounds):
        problem = with_needs(rng, n)
        ours = lptfast.pack(**problem)
        ours.validate()
        assert ours.groups() == lptfast.reference.pack(**problem).groups()


@pytest.mark.differential
def test_a_load_that_rounds_is_summed_largest_first():
    rng = np.random.default_rng(0)
    for capacity in (0.6, 0.7, 1.0, 1.3):
        problem = {"needs": rng.integers(1, 9, 120), "limits": 25, "capacity": capacity}
        sizes = rng.integers(0, 6, 120) / 10
        ours = lptfast.pack(sizes, **problem)
        ours.validate()
        assert capacity in ours.loads
        assert ours.groups() == lptfast.reference.pack(sizes, **problem).groups()


@pytest.mark.parametrize("name", CASES)
def test_the_first_answer_is_never_behind_the_plain_rule(name):
    run, rule = CASES[name](np.random.default_rng(1), 2000)
    packing = run(time_limit=0)
    packing.validate()
    assert run().value <= packing.value <= rule()


@pytest.mark.parametrize(
    ("name", "greedy", "searched"),
    [
        ("pack, two resources", 0.025, 0.01),
        ("pack, two resources and max_jobs", 0.04, 0.02),
        ("pack, small jobs with three resources", 0.01, 0.01),
    ],
)
def test_needs_are_packed_near_the_bound(name, greedy, searched):
    run, _ = CASES[name](np.random.default_rng(1), 10_000)
    packing = run(max_iterations=150_000)
    packing.validate()
    assert run().gap < greedy
    assert packing.gap < searched


@pytest.mark.differential
def test_consolidation_keeps_every_limit():
    rng = np.random.default_rng(0)
    for _ in range(40):
        packing = check_packing(**with_needs(rng, 60))
        found = consolidate(packing, np.arange(60), 1, Effort(None, 3000, 0), False)
        assert packing.holds(found)
        assert np.bincount(found).all()
        assert found.max() < 1.5 * packing.quick_bound() + 1


@pytest.mark.parametrize("constraints", [{"needs": [2] * 9, "limits": 5}, {"max_jobs": 2}])
def test_a_large_search_without_a_proof_stalls(constraints, monkeypatch):
    monkeypatch.setattr(search, "_MOST_PAIRS", 0)
    packing = lptfast.pack([7] * 3 + [4] * 6, 10, time_limit=math.inf, **constraints)
    assert packing.value == 6


@pytest.mark.parametrize(
    ("draw", "capacity"),
    [
        (lambda rng: rng.integers(810, 2000, 100_000), 4096),
        (lambda rng: rng.uniform(0.25, 0.5, 20_000), 1),
        (lambda rng: rng.uniform(0.15, 0.3, 20_000), 1),
        (lambda rng: rng.integers(200, 500, 20_000) / 100, 10.005),
        (lambda rng: np.append(rng.integers(20, 50, 5000), [0, 1] * 500), 100),
    ],
)
def test_a_few_jobs_a_machine_are_packed_near_the_bound(draw, capacity):
    sizes = draw(np.random.default_rng(1))
    packing = lptfast.pack(sizes, capacity, max_iterations=40_000)
    packing.validate()
    assert packing.gap < 0.005 < lptfast.pack(sizes, capacity).gap


@pytest.mark.parametrize("unit", [0, 1])
def test_the_coarse_lp_is_on_both_sides_of_the_optimum(unit, monkeypatch):
    monkeypatch.setattr(coarse, "_LEAST_JOBS_A_KIND", 0)
    monkeypatch.setattr(coarse, "_KINDS", (12, 24))
    rng, tight = np.random.default_rng(unit), 0
    for _ in range(60):
        capacity = int(rng.choice([12, 100, 997]))
        sizes = rng.integers(rng.integers(capacity // 3), capacity * 2 // 3, 16).astype(float)
        optimum = lptfast.pack(sizes, capacity, time_limit=math.inf).value
        lp = coarse.CoarseLp(sizes, unit, capacity, 1, Effort(None, None, 0))
        assert all(np.bincount(found, sizes).max() <= capacity for found in lp.packings())
        assert lp.bound <= optimum
        tight += lp.bound == optimum
    assert tight > 20
