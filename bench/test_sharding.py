"""Sharding, beside pytest-split."""

import json
import math
import os
import statistics
import subprocess
import sys
from collections import Counter
from itertools import compress
from types import SimpleNamespace

import pytest
from pytest_split.algorithms import Algorithms

from lptfast._files.readers.timings import load_timings
from lptfast._files.sources.source import Source
from lptfast._sharding.history import History
from lptfast._sharding.setup_times import Setup, SetupTimes, Use
from lptfast._sharding.shard import Shard
from lptfast._sharding.split import split_names
from lptfast._sharding.workload import Suite

FILES = [
    "hypha.test_durations",
    "identity-idp.knapsack_rspec_report.json",
    "pulsar.junit.xml",
    "nimble.test_times.csv",
]
# Collecting takes ten times as long as splitting, so only the hooks that either uses are timed.
TIMED_PYTEST = """
import sys, time, pytest
class Clock:
    spent = 0.0
    def pytest_addoption(self, pluginmanager):
        pluginmanager.add_hookcall_monitoring(self.before, self.after)
    def before(self, name, *_):
        if name == "pytest_collection_modifyitems":
            self.spent -= time.perf_counter()
    def after(self, outcome, name, *_):
        if name == "pytest_collection_modifyitems":
            self.spent += time.perf_counter()
            pytest.exit(f"spent {self.spent}")
    @pytest.hookimpl(wrapper=True)
    def pytest_cmdline_main(self):
        self.spent -= time.perf_counter()
        return (yield)
    def pytest_sessionstart(self):
        self.spent += time.perf_counter()
pytest.main(sys.argv[1:], [Clock()])
"""
QUICK_COLLECTOR = """
import pytest
class Case(pytest.Item):
    def runtest(self): pass
class Cases(pytest.Module):
    def collect(self):
        return [Case.from_parent(self, name=f"test_case[{x}]") for x in range(1000)]
def pytest_pycollect_makemodule(module_path, parent):
    return Cases.from_parent(parent, path=module_path)
"""


@pytest.mark.parametrize("n", [4, 16, 64])
@pytest.mark.parametrize("file", FILES)
def test_the_longest_shard(record, public_data, file, n):
    report, times = load_timings(Source(public_data / "durations" / file)), Counter()
    for timing in report:
        times[timing.name] += timing.seconds

    def longest(shards):
        assert sorted(name for shard in shards for name in shard) == sorted(times)
        return max(math.fsum(times[name] for name in shard) for shard in shards)

    splits = [
        split_names(Suite(list(times)), History([report]), Shard(k + 1, n, None), "")
        for k in range(n)
    ]
    ours = longest([list(compress(times, split.mine)) for split in splits])
    table, row = "The longest shard, in seconds", f"{file.partition('.')[0]}, {n} shards"
    record(table, row, "lptfast", f"{ours:.4f}")
    items = [SimpleNamespace(nodeid=name) for name in times]
    for algorithm in Algorithms:
        found = algorithm.value(n, items, dict(times))
        theirs = longest([[item.nodeid for item in group.selected] for group in found])
        assert ours <= theirs
        record(table, row, f"`{algorithm.name}`", f"{theirs:.4f}")


@pytest.mark.parametrize("setups", [0, 5000])
def test_splitting_100_000_tests(record, rng, tmp_path, setups):
    (tmp_path / "conftest.py").write_text(QUICK_COLLECTOR)
    for file in range(100):
        (tmp_path / f"test_{file}.py").touch()
    names = [f"test_{file}.py::test_case[{x}]" for file in range(100) for x in range(1000)]
    # One test in a hundred has been renamed since.
    names = [name + "-old" * (i % 100 == 0) for i, name in enumerate(names)]
    times = dict(zip(names, rng.lognormal(-3, 1, len(names)).tolist(), strict=True))
    (tmp_path / ".test_durations").write_text(json.dumps(times, indent=4, sort_keys=True))
    if setups:  # one for each file, and one for each run of its tests
        known = SetupTimes(run=1)
        for i, name in enumerate(names):
            keys = (
                f"class c . in {i * (setups - 100) // len(names)}",
                f"module m . in {i // 1000}",
            )
            known.uses[name] = Use(keys, 1)
            for key in [key for key in keys if key not in known.setups]:
                known.setups[key] = Setup(rng.lognormal(), key.split()[0], False, False, 1)
                known.included[name] = 0.01
        (tmp_path / ".test_durations.lptfast-setups").write_text(
            json.dumps(known.as_json(), indent=1)
        )
    theirs = ["-p", "pytest-split", "--splits=8", "--group=1"]
    ways = {
        "neither": [],
        "lptfast": ["-p", "lptfast", "--lpt-shard=1/8"],
        **{f"`{a.name}`": [*theirs, f"--splitting-algorithm={a.name}"] for a in Algorithms},
    }
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    settings |= {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPYCACHEPREFIX": str(tmp_path / ".pyc"),
    }

    def spent(flags):
        command = [sys.executable, "-c", TIMED_PYTEST, "-q", *flags]
        output = subprocess.check_output(command, cwd=tmp_path, env=settings, text=True)
        return float(output.partition("spent ")[2].split()[0])

    spent(ways["lptfast"])  # which caches the bytecode
    rounds = [{way: spent(flags) for way, flags in ways.items()} for _ in range(5)]
    for way in list(ways)[1:]:
        added = statistics.median(found[way] - found["neither"] for found in rounds)
        record("Splitting 100,000 tests", way, f"seconds added, {setups:,} set-ups", f"{added:.2f}")
