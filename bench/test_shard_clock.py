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
from ortools.sat.python import cp_model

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
    """By CP-SAT, from the stored costs. A set-up is paid once a shard, and tests may be cut."""
    totals = json.loads((folder / ".test_durations").read_text())
    known = json.loads((folder / ".test_durations.lptfast-setups").read_text())
    own = {name: total - known["included"].get(name, 0) for name, total in totals.items()}
    costs = {key: int(1000 * setup["seconds"]) for key, setup in known["setups"].items()}
    model = cp_model.CpModel()
    paid = {key: [model.new_bool_var("") for _ in range(n)] for key in costs}
    loads = [sum(cost * paid[key][k] for key, cost in costs.items()) for k in range(n)]
    for group in known["tests"]:
        work = max(int(1000 * sum(map(own.get, group["names"]))), 1)
        shares = [model.new_int_var(0, work, "") for _ in range(n)]
        model.add(sum(shares) == work)
        for k, share in enumerate(shares):
            loads[k] += share
            for key in costs.keys() & group["setups"]:
                model.add(share <= work * paid[key][k])
    end = model.new_int_var(int(1000 * max(own.values())), 10**9, "")
    for load in loads:
        model.add(load <= end)
    model.minimize(end)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 8, 8
    solver.parameters.relative_gap_limit = 0.005
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.best_objective_bound / 1000


def measure(record, folder, name, arguments):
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

    def longest(n, flags):
        return np.max([run(*flags(k)) for k in range(1, n + 1)], axis=0)

    run("--collect-only")  # which caches the bytecode
    run("--lpt-store-timings")
    for n in (2, 3, 4):
        table, row, bound = "Shards by the clock", f"{name}, {n} shards", lower_bound(folder, n)
        took, whole, said, said_whole = longest(n, lambda k, n=n: [f"--lpt-shard={k}/{n}"])
        record(table, row, "bound, s", f"{bound:.2f}")
        record(table, row, "lptfast", f"{took / bound:.2f}")
        for algorithm in ("duration_based_chunks", "least_duration"):
            flags = [f"--splits={n}", f"--splitting-algorithm={algorithm}"]
            theirs = longest(n, lambda k, flags=flags: [*flags, f"--group={k}"])[0]
            record(table, row, f"`{algorithm}`", f"{theirs / bound:.2f}")
        record(table, row, "predicted / measured", f"{said / took:.2f}")
        record(table, row, "the same, whole process", f"{said_whole / whole:.2f}")


def test_statsmodels(record, tmp_path):
    package = Path(statsmodels.__file__).parent
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    files = [str(package / file) for file in STATSMODELS]
    options = ["-c", "pytest.ini", f"--rootdir={package}", "-W", "ignore"]
    measure(record, tmp_path, "statsmodels", [*options, *files])


@pytest.mark.parametrize("kind", KINDS)
def test_generated(record, rng, tmp_path, kind):
    write_suite(tmp_path, rng, KINDS[kind])
    measure(record, tmp_path, kind, [])
