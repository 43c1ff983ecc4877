"""`BinStretcher` and the game search."""

import time

import numpy as np
import pytest

import lptfast
from lptfast.reference._stretching import wins
from lptfast.uncertain.stretching import find_strategy

SEARCH = "The game search, at a given target"


@pytest.mark.parametrize("machines", [10, 1000, 100_000])
def test_assign(compare, record, rng, machines):
    shares = rng.dirichlet(np.ones(400_000 // machines), machines)  # each row fills a machine
    sizes = rng.permutation(shares.ravel()).tolist()

    def feed(placer):
        for size in sizes:
            placer.assign(size)

    seconds, ratio = compare(
        lambda: feed(lptfast.BinStretcher(machines, 1)),
        lambda: feed(lptfast.Dispatcher(machines)),
        rounds=3,
        warm_up=False,
    )
    table, row = "`BinStretcher.assign` on 400,000 jobs", f"{machines:,} machines"
    record(table, row, "µs a job", f"{1e6 * seconds / len(sizes):.1f}")
    record(table, row, "times `Dispatcher.assign`", f"{ratio:.1f}")


def test_search_against_the_twin(compare, record):
    _, ratio = compare(lambda: find_strategy(3, 9, 13), lambda: wins(3, 9, 13), rounds=3)
    record(SEARCH, "3 machines, 13/9", "speed-up over the reference", f"{1 / ratio:.0f}")


@pytest.mark.parametrize("game", [(3, 15, 21), (4, 9, 13), (5, 11, 16), (4, 25, 35)], ids=str)
def test_search(record, game):
    start = time.perf_counter()
    strategy = find_strategy(*game, time_limit=None)
    row = f"{strategy.machines} machines, {strategy.target}/{strategy.granularity}"
    record(SEARCH, row, "seconds", f"{time.perf_counter() - start:.3f}")
    record(SEARCH, row, "positions", f"{len(strategy.moves):,}")
