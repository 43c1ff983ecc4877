"""Unrelated machines in 1 s: public instances against their optima, generated ones, and scale."""

import csv
import json
import math
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scale.unrelated_cases import plain_rules
from test_scale import memory
from unrelated_problems import TABLES, read_instance

from lptfast import unrelated

SHAPES = (100, 10), (200, 40), (500, 30), (1000, 20), (1000, 50), (10_000, 3), (300, 300)
LARGE = [
    *((name, 0) for name in list(TABLES)[:1] + list(TABLES)[5:]),
    *((name, spare) for name in list(TABLES)[:1] + list(TABLES)[5:7] for spare in (1.1, 1.0)),
    ("three kinds of machine", 1.0),
]


def timed(times, **options):
    start = time.perf_counter()
    plan = unrelated.schedule(times, **options)
    return plan, time.perf_counter() - start


def test_public_instances(record, public_data):
    folder, rows = public_data / "unrelated", []
    for known in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        plan, seconds = timed(read_instance(folder / known["file"]))
        plan.validate()
        assert plan.lower_bound <= int(known["optimum"]) <= plan.makespan, known["file"]
        rows.append((plan.makespan / int(known["optimum"]) - 1, plan.optimal, seconds))
    excess, proven, seconds = np.array(rows).T
    for column, text in {
        "optimal": f"{(excess == 0).sum()}",
        "proven": f"{proven.sum():.0f}",
        "mean excess": f"{excess.mean():.3%}",
        "median s": f"{np.median(seconds):.3f}",
    }.items():
        record("Unrelated machines: public instances", f"{len(rows)} instances", column, text)


@pytest.mark.parametrize("name", TABLES)
def test_generated_instances(record, name):
    table, ratios = "Unrelated machines: gap in %, by jobs x machines", []
    for n, m in SHAPES:
        times = TABLES[name](np.random.default_rng([2026, n, m]), n, m)
        plan, _ = timed(times)
        plan.validate()
        ratios.append(plain_rules(times) / plan.makespan)
        record(table, name, f"{n:,} x {m}", "0" if plan.optimal else f"{100 * plan.gap:.2f}")
    record(table, name, "greedy over ours", f"{statistics.mean(ratios):.2f}")


def measure(name, spare):
    """Three runs, in a process of their own."""
    n, m = 100_000, 100
    times = TABLES[name](np.random.default_rng(2026), n, m)
    unrelated.schedule(times[:100, :10], time_limit=0.01)  # which imports what the call needs
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = memory("VmRSS")
    for _ in range(3):
        plan, seconds = timed(times, max_jobs=math.ceil(spare * n / m - 1e-9) or None)
        gap, peak = plan.gap, (memory("VmHWM") - before) * 2**20 / times.nbytes
        del plan
        yield seconds, gap, peak


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(("name", "spare"), LARGE)
def test_a_large_table(record, name, spare):
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.check_output([sys.executable, __file__, name, str(spare)], env=settings)
    seconds, gaps, peaks = zip(*json.loads(output), strict=True)
    row = f"{name}, `max_jobs={1000 * spare:.0f}`" if spare else name
    for column, text in {
        "s": f"{statistics.median(seconds):.2f}",
        "gap, %": f"{100 * statistics.median(gaps):.2f}",
        "memory over the table's": f"{max(peaks):.2f}",
    }.items():
        record("Unrelated machines: 100,000 jobs on 100", row, column, text)


if __name__ == "__main__":
    print(json.dumps(list(measure(sys.argv[1], float(sys.argv[2])))))
