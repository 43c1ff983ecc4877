"""The compiled list heuristic, against its reference implementation."""

import numpy as np
import pytest

from lptfast import conflicts
from lptfast.conflicts._graph import graph_of
from lptfast.conflicts._list_pass import ListPass
from lptfast.conflicts._lists import Recipe, job_table, neighbour_lists
from lptfast.conflicts._ticks import in_ticks
from lptfast.reference._conflicts import list_pass

pytestmark = pytest.mark.differential


def random_pairs(rng, m):
    return np.argwhere(np.triu(rng.random((m, m)) < rng.random(), 1))


@pytest.mark.parametrize("seed", range(4))
def test_each_job_goes_where_the_reference_puts_it(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        n, m = rng.choice([3, 20, 150]), rng.choice([2, 5, 20])
        phases = rng.integers(0, [4, rng.choice([2, 12]), 4], (n, 3))
        phases[phases.sum(axis=1) == 0, 1] = 1
        table, graph = job_table(in_ticks(phases + 0.0)[0])[0], graph_of(random_pairs(rng, m), m)
        pins = np.where(rng.random(n) < 0.1, rng.integers(m, size=n), -1).astype(np.int64)
        recipe = Recipe(
            rng.permutation(n), rng.permutation(m)[: rng.integers(m) + 1].tolist(), pins
        )
        settings = rng.choice([1, 16]), rng.choice([1, 8]), rng.integers(n)
        made = ListPass(table, neighbour_lists(graph), recipe, *settings)
        while made.left:
            made.run(50)
        found = [(job, made.seats[job], made.starts[job]) for job in made.order]
        assert found == list_pass(table, graph, recipe, *settings)


@pytest.mark.parametrize("spread", [1, 30, 150])
def test_ticks_too_fine_for_64_bits_are_rounded_to_a_valid_plan(spread):
    rng = np.random.default_rng(spread)
    phases = 10 ** rng.uniform(-spread, spread, (200, 3)) * (rng.random((200, 3)) < 0.9)
    assert job_table(in_ticks(phases)[0])[1] > 0
    conflicts.schedule(phases, 5, random_pairs(rng, 5), max_iterations=2000).validate()
