"""MULTIFIT, Karmarkar-Karp and best fit decreasing."""

import math
import pickle
import re

import numpy as np
import pytest
from brute_force import best_makespan
from families import SIZES
from hypothesis import given
from hypothesis import strategies as st
from strategies import outcome, problems

import lptfast
from lptfast import reference

PLAIN = dict.fromkeys(["speeds", "max_size", "initial_loads", "max_jobs"], False)
CALLS = {
    "multifit": lambda backend, sizes, m: backend.multifit(sizes, m),
    "karmarkar_karp": lambda backend, sizes, m: backend.karmarkar_karp(sizes, m),
    "equal counts": lambda backend, sizes, m: backend.karmarkar_karp(sizes, m, equal_counts=True),
    "pack": lambda backend, sizes, m: backend.pack(
        sizes, (max(sizes, default=0) or 1) * (1 + m // 2)
    ),
}


@pytest.mark.differential
@pytest.mark.parametrize("name", CALLS)
@given(problem=problems(**PLAIN))
def test_matches_the_reference(name, problem):
    call, arguments = CALLS[name], (problem["sizes"], problem["machines"])
    assert outcome(call, lptfast, *arguments) == outcome(call, reference, *arguments)
    call(lptfast, *arguments).validate()


@pytest.mark.differential
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("sizes", SIZES)
def test_matches_the_reference_on_families(name, sizes):
    values = SIZES[sizes](np.random.default_rng(0), 400)
    for m in (3, 37):
        assert outcome(CALLS[name], lptfast, values, m) == outcome(
            CALLS[name], reference, values, m
        )


@given(problems(8, 3, **PLAIN))
def test_guarantees(problem):
    sizes, m = problem["sizes"], problem["machines"]
    optimum = best_makespan(**problem) * (1 + 1e-12)
    assert lptfast.multifit(sizes, m).makespan <= (13 / 11 + 2**-16) * optimum
    assert lptfast.karmarkar_karp(sizes, m).makespan <= (4 / 3 - 1 / (3 * m)) * optimum
    counts = list(map(len, lptfast.karmarkar_karp(sizes, m, equal_counts=True).groups()))
    assert max(counts) - min(counts) <= 1


@given(
    st.lists(st.integers(0, 20), min_size=1, max_size=7),
    st.integers(20, 30),
    st.sampled_from([1, 8, math.pi]),
)
def test_the_bound_on_machines_holds(whole, capacity, unit):
    fewest = next(
        m for m in range(1, 8) if lptfast.solve(whole, m, time_limit=None).makespan <= capacity
    )
    packing = lptfast.pack([size / unit for size in whole], capacity / unit)
    assert packing.lower_bound <= fewest <= packing.value == len(packing.groups())


def test_the_bound_on_machines_goes_past_the_total(backend):
    for sizes, machines in [([6] * 5, 5), ([4] * 9, 5), ([8, 8, 3, 3, 3, 3], 4)]:
        packing = backend.pack(sizes, 10)
        assert (packing.value, packing.lower_bound, packing.optimal) == (machines, machines, True)
    missed = backend.pack([4, 4, 3, 3, 3, 3], 10)
    assert (missed.value, missed.lower_bound, missed.gap) == (3, 2, 0.5)


def test_no_jobs_need_no_machines(backend):
    packing = backend.pack([], 5)
    packing.validate()
    assert (packing.groups(), packing.makespan, packing.optimal) == ([], 0, True)


def test_validate_knows_the_capacity():
    state = pickle.loads(pickle.dumps(lptfast.pack([2, 2], 4))).__getstate__()
    state["terms"]["capacity"] -= 1
    packing = lptfast.Schedule.__new__(lptfast.Schedule)
    packing.__setstate__(state)
    with pytest.raises(ValueError, match="but the capacity is 3"):
        packing.validate()


@pytest.mark.parametrize(
    ("capacity", "kind", "message"),
    [
        (4, lptfast.InfeasibleError, "sizes['b'] is 5.0, but the capacity is 4.0"),
        (0, ValueError, "capacity is 0"),
        (math.nan, ValueError, "capacity is nan"),
        ("9", TypeError, "capacity is '9'"),
    ],
)
def test_bad_capacities(backend, capacity, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        backend.pack({"a": 1, "b": 5}, capacity)


def test_a_million_machines_cost_no_memory_a_job():
    sizes = np.arange(1, 100_001)
    assert lptfast.karmarkar_karp(sizes, 10**6).makespan == 100_000
