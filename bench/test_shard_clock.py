"""Shards by the clock: each is a real run of pytest, one after another, beside pytest-split's."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import statsmodels

STATSMODELS = [
    "discrete/tests/test_truncated_model.py",
    "discrete/tests/test_constrained.py",
    "discrete/tests/test_sandwich_cov.py",
    "gam/tests/test_penalized.py",
]
# A plugin that times the tests, from the first set-up to the last teardown.
CLOCK = """
import time, pytest
@pytest.hookimpl(wrapper=True)
def pytest_runtestloop():
    start = time.perf_counter()
    result = yield
    print(f"\\nthe tests took {time.perf_counter() - start} s")
    return result
"""
KINDS = {
    "module": {"module": 1},
    "class": {"class": 1},
    "session": {"session": 0.4, "module": 0.2},
    "parametrized": {"parametrized": 0.6},
    "mixed": {"module": 0.6, "class": 0.5, "session": 0.3, "parametrized": 0.2},
}


def write_suite(folder, rng, chances):
    """Six modules of three classes. Each kind of fixture is used with its chance; all sleep."""

    def fixture(name, scope, seconds, params=None):
        return (
            f"@pytest.fixture(scope={scope!r}, params={params})\ndef {name}():\n"
            f"    sleep({0.8 * seconds})\n    yield\n    sleep({0.2 * seconds})\n"
        )

    def uses(kind):
        return rng.random() < chances.get(kind, 0)

    head = "import pytest\nfrom time import sleep\n"
    shared = [fixture(f"server{i}", "session", 0.9) for i in range(2)]
    shared.append(fixture("engine", "session", 0.7, ["a", "b", "c"]))
    (folder / "conftest.py").write_text(head + "".join(shared))
    for module in range(6):
        text = head + fixture("data", "module", rng.lognormal(-0.7, 0.5))
        text += fixture("model", "class", rng.lognormal(-1.5, 0.7))
        common = ["self", *["data"] * uses("module"), *[f"server{module % 2}"] * uses("session")]
        for number in range(3):
            text += f"class Test{number}:\n"
            names = common + ["model"] * uses("class") + ["engine"] * uses("parametrized")
            for test in range(rng.integers(2, 7)):
                seconds = rng.lognormal(-3.8, 0.8)
                text += f"    def test_{test}({', '.join(names)}): sleep({seconds})\n"
        (folder / f"test_{module}.py").write_text(text)


def lower_bound(folder, n):
    """From the stored costs, without lptfast's solver: all work once, or a test with its set-ups.

    A set-up is paid on as many shards as its users need, within a time that is found by bisection.
    """
    totals = json.loads((folder / ".test_durations").read_text())
    known = json.loads((folder / ".test_durations.lptfast-setups").read_text())
    own = {name: total - known["included"].get(name, 0) for name, total in totals.items()}
    cost = {key: setup["seconds"] for key, setup in known["setups"].items()}
    work, low = dict.fromkeys(cost, 0.0), 0.0
    for group in known["tests"]:
        keys = [key for key in group["setups"] if key in cost]
        low = max(low, sum(map(cost.get, keys)) + max(map(own.get, group["names"])))
        for key in keys:
            work[key] += sum(map(own.get, group["names"]))
    high = sum(own.values()) + sum(cost.values())
    for _ in range(40):
        end = (low + high) / 2
        paid = sum(cost[key] * max(np.ceil(work[key] / (end - cost[key])), 1) for key in cost)
        low, high = (end, high) if sum(own.values()) + paid > n * end else (low, end)
    return low


def measure(record, folder, name, arguments, rounds):
    (folder / "clock.py").write_text(CLOCK)
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    settings |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "OPENBLAS_NUM_THREADS": "1"}

    def run(*flags):
        """The seconds of the tests, and of the process; and those two as predicted."""
        plugins = ["-p", "clock", "-p", "lptfast", "-p", "pytest-split", "-p", "no:cacheprovider"]
        start = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-m", "pytest", "-q", *plugins, *arguments, *flags],
            cwd=folder, env=settings, text=True,
        )  # fmt: skip
        whole, took = time.perf_counter() - start, float(re.search("tests took (.*) s", output)[1])
        said = re.search(r"longest shard ([\d.]+) s.* after ([\d.]+) s", output) or [0, 0, 0]
        return took, whole, float(said[1]), float(said[1]) + float(said[2])

    def longest(n, flags, rounds):
        runs = [[run(*flags(k)) for k in range(1, n + 1)] for _ in range(rounds)]
        return np.median(runs, axis=0).max(axis=0)

    run("--collect-only")  # which caches the bytecode
    run("--lpt-store-timings")
    for n in (2, 3, 4):
        table, row, bound = "Shards by the clock", f"{name}, {n} shards", lower_bound(folder, n)
        took, whole, said, said_whole = longest(n, lambda k, n=n: [f"--lpt-shard={k}/{n}"], rounds)
        record(table, row, "bound, s", f"{bound:.2f}")
        record(table, row, "lptfast", f"{took / bound:.2f}")
        for algorithm in ("duration_based_chunks", "least_duration"):
            flags = [f"--splits={n}", f"--splitting-algorithm={algorithm}"]
            theirs = longest(n, lambda k, flags=flags: [*flags, f"--group={k}"], 1)[0]
            record(table, row, f"`{algorithm}`", f"{theirs / bound:.2f}")
        record(table, row, "predicted / measured", f"{said / took:.2f}")
        record(table, row, "the same, whole process", f"{said_whole / whole:.2f}")


def test_statsmodels(record, tmp_path):
    package = Path(statsmodels.__file__).parent
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    files = [str(package / file) for file in STATSMODELS]
    options = ["-c", "pytest.ini", f"--rootdir={package}", "-W", "ignore"]
    measure(record, tmp_path, "statsmodels", [*options, *files], 1)


@pytest.mark.parametrize("kind", KINDS)
def test_generated(record, rng, tmp_path, kind):
    write_suite(tmp_path, rng, KINDS[kind])
    measure(record, tmp_path, kind, [], 1)
