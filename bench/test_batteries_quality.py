"""Vehicles with batteries: public instances against their published bounds, and many jobs."""

import csv
import time

import numpy as np
import pytest

from lptfast import batteries
from lptfast._files.sources.source import Source
from lptfast.batteries._file import load_trips


def timed(*problem, **options):
    start = time.perf_counter()
    plan = batteries.schedule(*problem, **options)
    seconds = time.perf_counter() - start
    plan.validate()
    return plan, seconds


@pytest.mark.parametrize("method", ["best", "three_step"])
def test_public_instances(record, public_data, method):
    folder, rows = public_data / "batteries", []
    for known in csv.DictReader((folder / "bounds.csv").read_text().splitlines()):
        name, lower, upper = known["instance"], float(known["lower"]), float(known["upper"])
        jobs, energies, _, capacity, wait = load_trips(Source(folder / name))
        plan, seconds = timed(
            jobs, energies, jobs.machines, capacity=capacity, recharge_time=wait, method=method
        )
        assert plan.lower_bound <= upper, name
        assert plan.makespan >= lower, name
        rows.append((plan.makespan - upper, plan.optimal, plan.makespan / lower - 1, seconds))
        if method == "best" and (plan.makespan != upper or not plan.optimal):
            table = "Batteries: where the makespan is not the best known, or not proven"
            record(table, name, "published", f"{lower:g} to {upper:g}")
            record(table, name, "ours", f"{plan.lower_bound:g} to {plan.makespan:g}")
    above, proven, gaps, seconds = np.array(rows).T
    for column, text in {
        "at or below the best known": f"{(above <= 0).sum()}",
        "below it": f"{(above < 0).sum()}",
        "proven": f"{proven.sum():.0f}",
        "mean gap to the published bound": f"{gaps.mean():.2%}",
        "mean s": f"{seconds.mean():.3f}",
    }.items():
        record(f"Batteries: {len(rows)} public instances, 1 s each", method, column, text)


@pytest.mark.parametrize("vehicles", [10, 1000, 20_000])
def test_many_jobs(record, rng, vehicles):
    durations, energies = rng.integers(0, 60, 100_000), rng.integers(1, 60, 100_000) / 10
    plan, seconds = timed(durations, energies, vehicles, capacity=10, recharge_time=60)
    table, row = "Batteries: 100,000 jobs, 1 s", f"{vehicles:,} vehicles"
    record(table, row, "gap", f"{plan.gap:.3%}")
    record(table, row, "s", f"{seconds:.2f}")
