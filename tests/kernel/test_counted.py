"""Counted sizes, against the sorting path and the reference implementation."""

import numpy as np
import pytest
from families import SPEEDS, ranges

import lptfast
from lptfast import _batch, reference
from lptfast._kernel.counted_lpt import assign_counted
from lptfast._kernel.lpt_loop import assign
from lptfast._kernel.short_rows import assign_rows
from lptfast._model.checker import check_problem
from lptfast._solver.packing.best_fit import best_fit

pytestmark = pytest.mark.differential

WHOLE = {
    "tokens": lambda rng, n: rng.lognormal(5, 1, n).clip(5, 512).astype(int),
    "few": lambda rng, n: rng.integers(0, 4, n),
    "equal": lambda rng, n: np.full(n, 7),
    "zeros": lambda rng, n: np.zeros(n, int),
    "seldom repeated": lambda rng, n: rng.integers(0, n // 4, n),
    "one giant": lambda rng, n: np.append(rng.integers(1, 9, n - 1), n // 4),
    "two scales": lambda rng, n: np.where(rng.random(n) < 0.02, n // 5, 1) + rng.integers(0, 3, n),
}


def run(sizes, machines=None, **fleet):
    """The tally of a counted run, which must equal a sorted one."""
    problem, tally = check_problem(sizes, machines, **fleet), {}
    placed, assignment, loads = assign_counted(problem.sizes, problem.fleet, tally)
    expected = assign(problem.sizes, problem.fleet, False)
    assert (placed, loads.tobytes()) == (expected[0], expected[2].tobytes())
    assert placed < len(sizes) or np.array_equal(assignment, expected[1])
    return tally


@pytest.mark.parametrize("sizes", WHOLE)
def test_runs_on_identical_machines(sizes):
    rng = np.random.default_rng(0)
    for n, m in [(2100, 1), (2100, 2), (2100, 7), (3000, 64), (3000, 1500), (40_000, 333)]:
        assert run(WHOLE[sizes](rng, n), m)["in_runs"] > 0


@pytest.mark.parametrize("sizes", WHOLE)
def test_other_fleets_get_the_counted_jobs_in_order(sizes):
    rng, n, m = np.random.default_rng(1), 6000, 40
    values = WHOLE[sizes](rng, n)
    for fleet in (
        {"speeds": SPEEDS["8 speeds"](rng, m)},
        {"max_jobs": n // m},
        {"max_jobs": n // m - 1},
        {"max_size": ranges(rng, values, m), "initial_loads": rng.random(m)},
    ):
        assert run(values, m, **fleet)["in_runs"] == 0


def test_runs_that_do_not_pay_give_way():
    sizes = np.random.default_rng(2).lognormal(7, 1.5, 60_000).clip(0, 15_000).astype(int)
    assert 0 < run(sizes, 20_000)["in_runs"] < len(sizes) / 2


@pytest.mark.parametrize("odd", [0.5, 1 + 2.0**-52, 5e-324, 512, 2.0**32, 2.0**52, 1e100])
@pytest.mark.parametrize("place", [0, 1001, 1999])
def test_one_size_that_cannot_be_counted_sends_all_to_the_sort(odd, place):
    sizes = np.random.default_rng(3).integers(0, 50, 2000).astype(float)
    sizes[place] = odd
    problem = check_problem(sizes, 5)
    assert assign_counted(problem.sizes, problem.fleet) is None


@pytest.mark.parametrize(
    "container", [list, np.array, np.float32, np.uint16, lambda s: dict(enumerate(s))]
)
def test_any_container_gives_the_result_of_the_reference(container):
    sizes = WHOLE["tokens"](np.random.default_rng(4), 5000).tolist()
    assert run(container(sizes), 12)["in_runs"] == len(sizes)
    assert lptfast.lpt(container(sizes), 12).to_records() == reference.lpt(sizes, 12).to_records()


@pytest.mark.parametrize("max_jobs", [None, 1, 3, 50])
@pytest.mark.parametrize("sizes", WHOLE)
def test_best_fit_of_runs(sizes, max_jobs):
    rng = np.random.default_rng(5)
    values = WHOLE[sizes](rng, 3000).astype(float)
    for capacity in np.array([1, 1.37, 2, 9.5, 1e30]) * max(values.max(), 1):
        counted, singly, tallies = np.empty(3000, np.int64), np.empty(3000, np.int64), [{}, {}]
        loads = best_fit(values, capacity, counted, max_jobs or np.inf, tallies[0])
        # Dividing by a power of two changes no comparison, and leaves no whole sizes but 0.
        parts = best_fit(values / 2**20, capacity / 2**20, singly, max_jobs or np.inf, tallies[1])
        assert [tally["counted"] for tally in tallies] == [True, not values.any()]
        assert np.array_equal(counted, singly)
        assert np.array_equal(loads, parts * 2**20)


@pytest.mark.parametrize("sizes", ["tokens", "few", "zeros"])
@pytest.mark.parametrize("max_jobs", [None, 5])
def test_best_fit_of_runs_is_that_of_the_reference(sizes, max_jobs):
    values = WHOLE[sizes](np.random.default_rng(6), 2100)
    ours, plain = (each.pack(values, 4000, max_jobs=max_jobs) for each in (lptfast, reference))
    assert (ours.to_records(), ours.lower_bound) == (plain.to_records(), plain.lower_bound)
    ours.validate()


@pytest.mark.parametrize("fleet", [{}, {"max_jobs": 400}, {"speeds": np.arange(1, 9)}])
def test_rows_of_a_batch(fleet, monkeypatch):
    rng, tally = np.random.default_rng(7), {}
    monkeypatch.setattr(_batch, "assign_rows", lambda *given: assign_rows(*given, tally))
    rows = [WHOLE["tokens"](rng, n) + part for n in (100, 3000, 2500) for part in (0, 0.5)]
    ours, plain = (each.lpt_batch(rows, 8, **fleet) for each in (lptfast, reference))
    assert tally["counted"] == 2
    for name in ("assignment", "rank", "loads"):
        assert all(map(np.array_equal, getattr(ours, name), getattr(plain, name)))
