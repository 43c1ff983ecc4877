"""A million jobs, beside `np.sort` and the baseline, as the median over fresh processes."""

import json
import os
import subprocess
import sys
import time
from functools import cached_property

import numpy as np
import pytest
from baseline import build_baseline
from cases import MILLION, wikipedia_lengths
from families import ranges

import lptfast

PROCESSES = 3


class Inputs:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.unrounded, self.uniform = self.rng.lognormal(size=MILLION), self.rng.random(MILLION)
        self.tokens = self.rng.lognormal(7.3, 0.9, MILLION).clip(20, 32768).astype(int)
        self.speeds = {m: self.rng.uniform(1, 4, m) for m in (64, 1000, 10_000, 100_000)}
        self.kinds = {k: self.rng.permutation(np.arange(1000) % k + 1.0) for k in (2, 8)}
        self.ranges = ranges(self.rng, self.unrounded, 1000)

    @cached_property
    def wikipedia(self):
        return wikipedia_lengths(self.rng, MILLION)


def lpt(sizes, m=None, threads=1, speeds=lambda _: None):
    return lambda it, given: it.lpt(getattr(given, sizes), m, speeds=speeds(given), threads=threads)


CALLS = {
    "Wikipedia lengths, 8 machines": lpt("wikipedia", 8),
    "Wikipedia lengths, 1,000 machines": lpt("wikipedia", 1000),
    "lengths to 32,768, 1,000 machines": lpt("tokens", 1000),
    "unrounded, 8 machines": lpt("unrounded", 8),
    "unrounded, 1,000 machines": lpt("unrounded", 1000),
    "the same, on two threads": lpt("unrounded", 1000, 2),
    "unrounded, 100,000 machines": lpt("unrounded", 100_000),
    **{
        f"1,000 machines of {k} speeds": lpt("unrounded", speeds=lambda given, k=k: given.kinds[k])
        for k in (2, 8)
    },
    **{
        f"{m:,} distinct speeds": lpt("unrounded", speeds=lambda given, m=m: given.speeds[m])
        for m in (64, 1000, 10_000, 100_000)
    },
    "1,000 distinct speeds, with ranges": lambda it, given: it.lpt(
        given.unrounded, speeds=given.speeds[1000], max_size=given.ranges
    ),
    "`pack`, Wikipedia lengths, capacity 512": lambda it, given: it.pack(given.wikipedia, 512),
    "`pack`, log-normal, capacity of the largest": lambda it, given: it.pack(
        given.unrounded, given.unrounded.max()
    ),
    "`pack`, uniform to 1, capacity 1": lambda it, given: it.pack(given.uniform, 1),
    "`pack`, Wikipedia lengths, capacity 8,192, `multiple_of=8`": lambda it, given: it.pack(
        given.wikipedia, 8192, multiple_of=8
    ),
}


def timed(call, *arguments):
    start = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - start, result


def measure(name, baseline, given):
    """The medians of the seconds, and of both ratios. They take turns for about two seconds."""
    call, rounds = CALLS[name], []
    ours, start = call(lptfast, given), time.perf_counter()
    while len(rounds) < 1 or (time.perf_counter() - start < 2 and len(rounds) < 15):
        sort = timed(np.sort, given.unrounded)[0]
        then, theirs = timed(call, baseline, given)
        now, ours = timed(call, lptfast, given)
        rounds.append((now, now / sort, then / now))
    if "multiple_of" in name:
        assert np.ptp(ours.loads) <= np.ptp(theirs.loads)
    else:
        assert np.array_equal(ours.assignment, theirs.assignment)
    return np.median(rounds, axis=0).tolist()


@pytest.mark.usefixtures("baseline", "public_data")
def test_a_million_jobs(record, pytestconfig):
    command = [sys.executable, __file__, pytestconfig.getoption("baseline")]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    runs = [subprocess.check_output([*command, str(i)], env=settings) for i in range(PROCESSES)]
    medians = np.median(list(map(json.loads, runs)), axis=0)
    for name, (seconds, sorts, gain) in zip(CALLS, medians, strict=True):
        record("A million jobs", name, "ms", f"{1000 * seconds:.0f}")
        record("A million jobs", name, "times `np.sort`", f"{sorts:.2f}")
        record("A million jobs", name, "speed-up over the baseline", f"{gain:.2f}")


if __name__ == "__main__":
    earlier, inputs = build_baseline(sys.argv[1]), Inputs(int(sys.argv[2]))
    print(json.dumps([measure(name, earlier, inputs) for name in CALLS]))
