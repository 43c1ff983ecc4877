"""Lists of allowed machines, spare machines and swaps: what large problems rely on."""

import pickle
import tracemalloc

import numpy as np
import pytest

import lptfast
from lptfast._model.checker import check_problem
from lptfast._solver.constrained import spare_machines
from lptfast._solver.constrained.blocks import make_blocks, with_homes
from lptfast._solver.constrained.greedy import takers
from lptfast._solver.constrained.input import check_constraints
from lptfast._solver.constrained.swaps import swap_off_latest
from lptfast.reference._constrained import best_swaps, greedy_with_constraints

FIRST = {"time_limit": None, "max_iterations": 0}
ENDLESS = {"time_limit": None, "max_iterations": 10**6}
NONE = dict.fromkeys(["together", "apart", "allowed", "needs", "limits"])


def some_of(rng, m, count):
    return rng.choice(m, count, replace=False).tolist()


def blocks_of(sizes, m, fleet, constraints):
    problem = check_problem(sizes, m, **fleet)
    return make_blocks(problem, check_constraints(problem, **NONE | constraints))


def mixed(rng, n, m):
    """A fleet and constraints, with short lists and long ones."""
    fleet = {"speeds": rng.integers(1, 4, m), "max_size": rng.choice([50, 100, 100], m)}
    constraints = {
        "together": {job: job // 2 for job in range(10)},
        "apart": {job: job // 3 for job in range(10, n)},
        "allowed": {
            job: [0, *some_of(rng, m, rng.choice([m // 8 - 2, m // 2]))] for job in range(0, n, 2)
        }
        | {1: [0, 1, 2]},
        "needs": rng.integers(1, 10, n),
        "limits": rng.choice([5, 12 * n // m + 10], m),
    }
    fleet["max_size"][0], constraints["limits"][0] = 100, 100
    return fleet, constraints


@pytest.mark.differential
@pytest.mark.parametrize("kind", ["lists", "labels", "needs", "max_size", "mixed"])
def test_lpt_is_that_of_the_reference_where_many_early_machines_do_not_suit(kind):
    rng, n, m = np.random.default_rng(0), 300, 120
    sizes, pools = rng.integers(1, 100, n), [some_of(rng, m // 2, k) for k in (5, 14, 40)]
    fleet, constraints = {
        "lists": ({}, {"allowed": {job: pools[job % 3] for job in range(n)}}),
        "labels": ({"speeds": rng.integers(1, 9, m) ** 3}, {"apart": np.arange(n) // 100}),
        "needs": ({}, {"needs": rng.integers(2, 5, n), "limits": rng.choice([1, 2, 4, 99], m)}),
        "max_size": (
            {"max_size": rng.choice([5, 20, 100], m, p=[0.6, 0.3, 0.1])},
            {"together": {job: job // 20 for job in np.argsort(sizes)[:40].tolist()}},
        ),
        "mixed": mixed(rng, n, m),
    }[kind]
    problem = check_problem(sizes, m, **fleet)
    expected = greedy_with_constraints(problem, check_constraints(problem, **NONE | constraints))
    assert lptfast.solve(sizes, m, **fleet, **constraints, **FIRST).assignment.tolist() == expected


@pytest.mark.differential
def test_the_first_machine_that_fits_is_found_in_any_order():
    rng, n, m = np.random.default_rng(1), 60, 50
    for _ in range(10):
        blocks, order = blocks_of(rng.integers(1, 100, n), m, *mixed(rng, n, m)), rng.permutation(m)
        fits = np.array([blocks.allowed_machines(block) for block in range(len(blocks.needs))])
        fits &= blocks.largest[:, None] <= blocks.reach
        fits &= (blocks.needs[:, None] <= blocks.limits).all(axis=2)
        expected = np.column_stack([fits[:, order], np.ones(len(fits))]).argmax(axis=1)
        assert takers(blocks, order).tolist() == expected.tolist()


@pytest.mark.differential
def test_swaps_are_those_of_the_reference():
    rng, moved = np.random.default_rng(2), 0
    for trial in range(24):
        n, m = (80, 40) if trial % 4 == 0 else (40, 8)
        sizes, old = np.sort(rng.uniform(1, 100, n))[::-1], rng.permutation(n) % m
        # A move can go to several machines equally well, so free places get just one.
        free, max_moves = (1, 1) if trial % 3 == 0 else (0, 3 + trial % 10)
        fleet, constraints = {"speeds": rng.uniform(1, 2, m), "max_jobs": n // m + free}, {}
        if trial % 2 == 0:
            constraints = {
                "apart": [job // 2 if old[job] != old[job ^ 1] else None for job in range(n)],
                "allowed": {job: [old[job], *some_of(rng, m, 3)] for job in range(0, n, 2)},
            }
        problem = check_problem(sizes, m, **fleet)
        checked = check_constraints(problem, **NONE | constraints)
        blocks = with_homes(make_blocks(problem, checked), old, np.ones(n))
        found = swap_off_latest(blocks, old, 0, max_moves)
        expected = np.array(best_swaps(problem, checked, old.tolist(), max_moves))
        assert blocks.finishes(found).max() == blocks.finishes(expected).max()
        assert free or found.tolist() == expected.tolist()
        moved += np.count_nonzero(found != old)
    assert moved > 80


@pytest.mark.parametrize("m", [3000, 12_000])
def test_full_machines_swap_few_jobs(m):
    sizes = np.random.default_rng(1).lognormal(0, 0.73, 8 * m)
    schedule = lptfast.rebalance(sizes, np.arange(8 * m) % m, m, max_jobs=8, **FIRST)
    schedule.validate()
    assert schedule.value <= 0.01 * len(sizes)


def test_few_moves_off_one_machine_take_its_largest_jobs():
    sizes = np.random.default_rng(1).lognormal(0, 0.5, 10_000)
    schedule = lptfast.rebalance(sizes, [0] * 10_000, 1000, max_moves=500, **FIRST)
    assert schedule.makespan == pytest.approx(np.sort(sizes)[:-500].sum())


def test_swaps_are_found_behind_free_places_that_are_of_no_use():
    sizes, jobs = np.random.default_rng(1).lognormal(0, 0.5, 24_000), np.arange(24_000)
    assert lptfast.rebalance(sizes, jobs % 3000, 3000, apart=jobs // 3000, **FIRST).value < 4000


def test_only_what_does_not_fit_leaves_a_machine():
    schedule = lptfast.rebalance([1] * 900, np.arange(900) % 90, 100, max_jobs=9, **FIRST)
    assert schedule.value == 90


@pytest.mark.differential
def test_lists_give_what_the_table_gives():
    rng, n, m = np.random.default_rng(3), 14, 40
    for _ in range(10):
        sizes, table = rng.integers(1, 30, n), np.zeros((n, m), bool)
        lists = {job: [3, *some_of(rng, 6, 2)] for job in range(n)}
        for job, machines in lists.items():
            table[job, machines] = True
        rest = {"together": {0: 0, 1: 0}, **ENDLESS}
        for call in (lptfast.solve, lambda *a, **k: lptfast.rebalance(a[0], [3] * n, m, **k)):
            listed, dense = (call(sizes, m, allowed=form, **rest) for form in (lists, table))
            pickle.loads(pickle.dumps(listed)).validate()
            assert table[np.arange(n), listed.assignment].all()
            assert (listed.value, listed.optimal) == (dense.value, True)


def test_a_job_off_its_list_is_a_fault():
    terms = lptfast.solve([2, 1], 40, allowed={1: [7, 30]})._terms
    with pytest.raises(ValueError, match=r"sizes\[1\] is not allowed on machine 1"):
        lptfast.lpt([2, 1], 40)._with_terms(constraints=terms.constraints).validate()


def test_a_shared_list_is_read_once():
    class Counted(list):
        reads = 0

        def __iter__(self):
            self.reads += 1
            return super().__iter__()

    shared = Counted(range(20))
    assert lptfast.solve([1] * 100, 50, allowed=dict.fromkeys(range(100), shared)).makespan == 5
    assert shared.reads == 1


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_not_jobs_times_machines():
    n = 10_000
    allowed = dict(enumerate(np.random.default_rng(4).integers(0, n, (n, 3)).tolist()))
    assert peak_bytes(lambda: lptfast.solve(np.ones(n), n, allowed=allowed, **FIRST)) < n * n / 5


@pytest.mark.parametrize(
    "more",
    [{}, {"apart": [0, 0, 1]}, {"allowed": {0: [999_999]}}, {"setups": {"a": (1, [1, 2])}}],
    ids=str,
)
def test_spare_machines_take_little_memory(more):
    def call():
        assert lptfast.solve([3, 2, 1], 10**6, **more, **ENDLESS).optimal

    assert peak_bytes(call) < 50 * 10**6


def test_spare_machines_change_no_result(monkeypatch):
    rng, m = np.random.default_rng(5), 100
    for trial in range(30):
        options = {
            "speeds": rng.integers(1, 4 if trial % 2 else 100, m),
            "initial_loads": rng.integers(0, 3, m) * 4,
            "max_size": rng.choice([10, 30], m),
            "max_jobs": rng.integers(0, 3, m),
            "allowed": {0: some_of(rng, m, 9), 1: some_of(rng, m, 60)},
            "apart": [0, 0, None],
        }
        given = {key: value for key, value in options.items() if rng.random() < 0.4}
        given |= {"sizes": rng.integers(1, 20, 3), "machines": m, **ENDLESS}
        if trial % 5 == 0:
            given |= {"needs": [1, 2, 3], "limits": rng.integers(2, 5, m)}
        old, results = rng.integers(m - 2, m, 3), []
        for few in (0, m):
            monkeypatch.setattr(spare_machines, "_FEW", few)
            schedules = [
                lptfast.solve(**given, objective=("makespan", "max_min", "spread")[trial % 3]),
                lptfast.rebalance(assignment=old, **given, max_moves=3 if trial % 2 else None),
            ]
            for schedule in schedules:
                schedule.validate()
            results.append([(schedule.value, schedule.optimal) for schedule in schedules])
        assert results[0] == results[1]


def test_whole_needs_add_up_exactly_whatever_their_total():
    given = {"needs": [2**50 + 1] * 8, "limits": 2**51 + 1}
    assert len(lptfast.pack([1] * 8, 10, **given).loads) == 8
    assert len(lptfast.pack([1] * 8, 10, **given, **ENDLESS).loads) == 8
    with pytest.raises(lptfast.InfeasibleError):
        lptfast.solve([1] * 8, 7, **given, **ENDLESS)
    schedule = lptfast.rebalance([1] * 8, np.arange(8) // 2, 8, tolerance=9, **given, **ENDLESS)
    assert schedule.value == 4
    paired = lptfast.solve([1] * 8, 8, together=np.arange(8) // 2)
    limited = lptfast.solve([1] * 8, 8, **given)._terms.constraints
    with pytest.raises(ValueError, match="but its limit is"):
        paired._with_terms(constraints=limited).validate()
