"""The steps of both schemes alone, where LPT's schedule cannot stand in for theirs."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from brute_force import best_makespan

from lptfast._solver.base.effort import Effort
from lptfast.schemes._configurations import Packer, grid_for
from lptfast.schemes._eptas import try_target
from lptfast.schemes._slots import Limits, solve_slots
from lptfast.schemes._swaps import swap_down

UNLIMITED = Effort(None, None, 0)


def makespan_at(target, sizes, machines, q):
    rising = np.sort(sizes).astype(float)
    found = try_target(rising, machines, Packer(grid_for(q), UNLIMITED), float(target))
    if found is None:
        return None
    assert 0 <= found.min() <= found.max() < machines
    return np.bincount(found, rising).max()


@pytest.mark.parametrize("q", range(4, 13))
def test_a_grid_spans_the_medium_jobs_in_small_steps(q):
    whole, edges, configurations, _ = grid_for(q)
    assert (edges[0] * q, edges[-1] * q) == (whole, whole * (q - 2))
    assert all(1 < Fraction(b, a) <= Fraction(q + 1, q) for a, b in pairwise(edges))
    assert (configurations @ edges[:-1]).max() < whole
    assert configurations.sum(axis=1).max() <= 4


@pytest.mark.parametrize("q", [4, 5, 6, 7])
def test_compression_loses_no_configuration(q):
    whole, edges, configurations, splits = grid_for(q)
    sizes = edges[:-1]
    every = [()]
    for size in sizes:
        every = [(*c, *[size] * k) for c in every for k in range((whole - 1 - sum(c)) // size + 1)]
    reached = {tuple(np.repeat(sizes, row).tolist()) for row in configurations}
    for kind, *parts in splits.tolist():
        for _ in range(q):
            for slots in [list(each) for each in reached if sizes[kind] in each]:
                slots.remove(sizes[kind])
                reached.add(tuple(sorted(slots + [sizes[part] for part in parts])))
    assert reached == {each for each in every if sum(each) + sizes[0] >= whole}


def test_slots_split_more_than_once():
    grid = grid_for(12)
    counts = np.zeros(len(grid.edges) - 1, np.int64)
    counts[0] = 22
    assert np.bincount(Packer(grid, UNLIMITED).pack(counts, 2)).tolist() == [11, 11]


@pytest.mark.parametrize("q", [4, 6])
def test_a_target_is_refuted_only_below_the_optimum_and_else_nearly_met(q):
    rng, answers = np.random.default_rng(q), set()
    for _ in range(9):
        sizes = rng.integers(rng.choice([1, 8]), 25, rng.integers(4, 8)).tolist()
        optimum = best_makespan(sizes=sizes, machines=3)
        for target in {optimum, max(*sizes, math.ceil(sum(sizes) / 3))}:
            makespan = makespan_at(target, sizes, 3, q)
            answers.add(makespan is None)
            assert target < optimum if makespan is None else makespan * q <= target * (q + 1)
    assert answers == {True, False}


@pytest.mark.parametrize(
    ("sizes", "machines", "q"),
    [([36, 36], 1, 4), ([48, 12, 12], 1, 6), ([12] * 6, 1, 6), ([59, 49, 23, 13], 2, 6)],
)
def test_jobs_on_the_edges_of_their_kinds_still_fit(sizes, machines, q):
    assert makespan_at(72, sizes, machines, q) == 72


def test_the_instance_on_which_first_fit_decreasing_needs_78():
    sizes = np.repeat([40, 25, 24, 17, 16, 13], [8, 8, 2, 2, 3, 16])
    assert 66 <= makespan_at(66, sizes, 13, 6) <= 77


@pytest.mark.parametrize(
    ("sizes", "classes", "objective", "cost", "loads"),
    [
        ([2, 2, 2, 3, 3], [0, 0, 0, 1, 1], "makespan", 6, [6, 6]),
        ([1, 1, 1], [0, 0, 0], "max_min", -1, [1, 2]),
        ([1, 1, 1], [0, 0, 0], "spread", 1, [1, 2]),
    ],
)
def test_slots_are_whole(sizes, classes, objective, cost, loads):
    rising, limits = np.array(sizes, float), Limits(99, 0, 99)
    slots = solve_slots(rising, np.array(classes), 2, objective, limits, UNLIMITED)
    assert slots.bound == pytest.approx(cost, abs=1e-5)
    assert sorted(np.bincount(slots.assignment, rising)) == loads


def test_swaps_bring_any_filling_into_the_window():
    rng, outside = np.random.default_rng(0), 0
    for _ in range(60):
        machines, each = rng.integers(2, 7), rng.integers(3, 9)
        sizes = np.sort(rng.integers(1, 31, machines * each)).astype(float)
        classes = ((sizes - 1) // 10).astype(np.int64)
        # Fractional loads: each slot holds the mean of two fillings.
        one = rng.permutation(len(sizes)) % machines
        other = one[np.lexsort((rng.random(len(sizes)), classes))]
        loads = (np.bincount(one, sizes) + np.bincount(other, sizes)) / 2
        low, high = loads.min() - 9, loads.max() + 9
        assignment = one[np.lexsort((one, classes))]  # the first machines get the smallest jobs
        before = np.bincount(assignment, sizes)
        outside += before.min() < low or before.max() > high
        swap_down(sizes, classes, assignment, machines, loads.max())
        swap_down(-sizes, classes, assignment, machines, -loads.min())
        after = np.bincount(assignment, sizes)
        assert low <= after.min() <= after.max() <= high
        assert sorted(classes * machines + assignment) == sorted(classes * machines + one)
    assert outside >= 3


def test_a_swap_may_have_to_pass_through_a_full_machine():
    # Machines 0 and 2 share no class. Machine 1 shares one with each, and has no room at first.
    sizes = np.array([*[2.0] * 4, 17, *[1] * 4, *[4.5] * 4, *[3.5] * 4, 4])
    classes = np.array([0, 0, 0, 0, 2, 0, 0, 0, 0, *[1] * 8, 3])
    assignment = np.repeat([0, 1, 2], [5, 8, 5])
    assert np.bincount(assignment, sizes).tolist() == [25, 22, 18]
    swap_down(sizes, classes, assignment, 3, 21.75)
    assert np.bincount(assignment, sizes).max() <= 22.75
