"""Small calls and batches."""

import pytest
from rivals import heap_loop

import lptfast

TABLE = "Small calls and batches"


@pytest.mark.parametrize(("n", "m"), [(5, 2), (64, 8), (1000, 8)])
def test_one_small_call(compare, record, rng, n, m):
    problems = list(rng.lognormal(size=(200, n)))  # all different, or the CPU learns the branches
    seconds, ratio = compare(
        lambda: [lptfast.lpt(sizes, m).assignment for sizes in problems],
        lambda: [heap_loop(sizes, m) for sizes in problems],
        rounds=41,
    )
    row = f"{n:,} jobs on {m} machines"
    record(TABLE, row, "µs", f"{1e6 * seconds / len(problems):.1f}")
    record(TABLE, row, "speed-up", f"{1 / ratio:.1f} over a `heapq` loop")


def test_experts(compare, record, rng):
    batches = list(rng.lognormal(size=(10, 58, 288)))
    seconds, ratio = compare(
        lambda: [lptfast.lpt_batch(sizes, 32, max_jobs=9).assignment for sizes in batches],
        lambda: [heap_loop(row, 32, max_jobs=9) for sizes in batches for row in sizes],
        rounds=21,
    )
    row = "58 rows of 288 jobs on 32 machines, 9 each"
    record(TABLE, row, "µs", f"{1e6 * seconds / len(batches):.0f}")
    record(TABLE, row, "speed-up", f"{1 / ratio:.1f} over a `heapq` loop")


def test_two_threads(compare, record, rng):
    sizes = rng.lognormal(size=(10_000, 1000))
    seconds, ratio = compare(
        lambda: lptfast.lpt_batch(sizes, 32, threads=2),
        lambda: lptfast.lpt_batch(sizes, 32, threads=1),
        rounds=15,
    )
    row = "10,000 rows of 1,000 jobs on 32 machines, two threads"
    record(TABLE, row, "µs", f"{1e6 * seconds:,.0f}")
    record(TABLE, row, "speed-up", f"{1 / ratio:.2f} over one thread")
