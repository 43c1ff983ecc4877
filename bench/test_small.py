"""Small calls and batches."""

import heapq

import pytest
from rivals import heap_groups, heap_loop

import lptfast

TABLE = "Small calls and batches"


@pytest.mark.parametrize(("n", "m"), [(5, 2), (64, 8), (1000, 8)])
def test_from_a_list_to_groups(compare, record, rng, n, m):
    problems = rng.integers(1, 1000, (200, n)).tolist()  # all different, or the CPU learns them
    assert lptfast.lpt(problems[0], m).groups() == heap_groups(problems[0], m)

    def ours():
        for sizes in problems:
            lptfast.lpt(sizes, m).groups()

    def theirs():
        for sizes in problems:
            heap_groups(sizes, m)

    seconds, ratio = compare(ours, theirs, rounds=41)
    row = f"a list of {n:,} integers to `groups()`, on {m} machines"
    record(TABLE, row, "µs", f"{1e6 * seconds / len(problems):.1f}")
    record(TABLE, row, "speed-up", f"{1 / ratio:.1f} over a `heapq` loop")


def test_one_job_at_a_time(compare, record, rng):
    sizes, heap = rng.lognormal(size=10_000).tolist(), [(0.0, machine) for machine in range(8)]

    def by_heap(size):
        load, machine = heap[0]
        heapq.heapreplace(heap, (load + size, machine))
        return machine

    assign = lptfast.Dispatcher(8).assign
    seconds, ratio = compare(
        lambda: [assign(size) for size in sizes], lambda: [by_heap(size) for size in sizes], 41
    )
    record(TABLE, "`Dispatcher(8).assign`", "µs", f"{1e6 * seconds / len(sizes):.2f}")
    record(TABLE, "`Dispatcher(8).assign`", "speed-up", f"{1 / ratio:.1f} over `heapq.heapreplace`")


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
