"""`Dispatcher` and `LowerEnvelope`."""

import resource
import sys

import numpy as np
import pytest

import lptfast

TABLE = "Dispatching on 100,000 distinct speeds"


def dispatching(rng, m):
    """A call that places 100,000 more jobs on machines that already have a few each."""
    dispatcher = lptfast.Dispatcher(speeds=rng.uniform(1, 4, m))
    dispatcher.assign_many(rng.lognormal(size=3 * m))
    sizes = rng.lognormal(size=100_000)
    return lambda: dispatcher.assign_many(sizes)


def test_against_argmin(compare, record, rng):
    speeds, loads, sizes = rng.uniform(1, 4, 100_000), np.zeros(100_000), rng.lognormal(size=1000)

    def loop():
        for size in sizes.tolist():
            loads[((loads + size) / speeds).argmin()] += size

    seconds, ratio = compare(dispatching(rng, 100_000), loop, rounds=5)
    record(TABLE, "µs a job", "", f"{10 * seconds:.1f}")
    record(TABLE, "speed-up over a NumPy `argmin` loop", "", f"{100 / ratio:.0f}")


def test_against_fewer_machines(compare, record, rng):
    _, ratio = compare(dispatching(rng, 100_000), dispatching(rng, 1000), rounds=5)
    record(TABLE, "times the cost with 1,000 machines", "", f"{ratio:.1f}")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_over_ten_million_updates(record, rng):
    def resident():
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * resource.getpagesize()

    envelope, used = lptfast.LowerEnvelope(), []
    old = envelope.insert_many(rng.random(10_000), rng.random(10_000))
    for _ in range(500):
        new = envelope.insert_many(rng.random(10_000), rng.random(10_000))
        for handle in old.tolist():
            envelope.remove(handle)
        old = new
        used.append(resident())
    growth = (used[-1] - used[20]) / 1024
    record(
        "`LowerEnvelope` of 10,000 to 20,000 lines",
        "ten million updates",
        "KiB gained",
        f"{growth:.0f}",
    )
