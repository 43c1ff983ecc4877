"""Small calls and batches."""

import heapq

import pytest
from rivals import heap_groups, heap_loop

import lptfast

TABLE = "Small calls and batches"
FLEETS = {
    "": lambda rng, n, m: {},
    " with `speeds`": lambda rng, n, m: {"speeds": rng.uniform(1, 4, m).tolist()},
    " with `max_jobs`": lambda rng, n, m: {"max_jobs": -(-n // m)},
}


@pytest.mark.parametrize(("n", "m"), [(5, 2), (64, 8), (1000, 8)])
@pytest.mark.parametrize(("form", "fleet"), [*(("a list", f) for f in FLEETS), ("an array", "")])
def test_from_sizes_to_groups(compare, record, rng, n, m, form, fleet):
    """The yardstick is the same throughout: a list, on identical machines."""
    arrays = rng.integers(1, 1000, (200, n))  # all different, or the CPU learns them
    lists, arguments = arrays.tolist(), FLEETS[fleet](rng, n, m)
    problems = lists if form == "a list" else list(arrays)
    speeds, max_jobs = arguments.get("speeds"), arguments.get("max_jobs")
    assert lptfast.lpt(problems[0], m).groups() == heap_groups(lists[0], m)

    def ours():
        for sizes in problems:
            lptfast.lpt(sizes, m, speeds=speeds, max_jobs=max_jobs).groups()

    def theirs():
        for sizes in lists:
            heap_groups(sizes, m)

    seconds, ratio = compare(ours, theirs, rounds=41)
    row = f"{form} of {n:,} integers to `groups()`, on {m} machines{fleet}"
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


@pytest.mark.parametrize("whole", [False, True])
def test_experts(compare, record, rng, whole):
    shape = (10, 58, 288)
    batches = list(rng.integers(0, 20, shape) if whole else rng.lognormal(size=shape))
    seconds, ratio = compare(
        lambda: [lptfast.lpt_batch(sizes, 32, max_jobs=9).assignment for sizes in batches],
        lambda: [heap_loop(row, 32, max_jobs=9) for sizes in batches for row in sizes],
        rounds=21,
    )
    row = "58 rows of 288 jobs on 32 machines, 9 each" + ", integers below 20" * whole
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
