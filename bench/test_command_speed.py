"""The command, from start to end."""

import subprocess
import sys
from pathlib import Path

import pytest
from cases import MILLION

TABLE = "The command"
LPTFAST = [sys.executable, "-m", "lptfast"]
# A child's peak memory begins at its parent's, so a small process stands between.
WATCHED = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


@pytest.fixture(autouse=True)
def cached_bytecode(tmp_path, monkeypatch):
    """As an installed package has."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))


def million_rows(rng, kind):
    sizes = rng.integers(1, 1000, MILLION) if kind == "integers" else rng.lognormal(size=MILLION)
    if kind == "durations":
        units = rng.choice(["ms", "s", "min"], MILLION)
        return ["name,time", *map("job-{},{:.2f} {}".format, range(MILLION), 9 * sizes, units)]
    if kind != "dependencies":
        return ["name,size", *(f"job-{i},{size}" for i, size in enumerate(sizes.tolist()))]
    rows = ["name,duration,depends on", "job-0,1,"]
    for i, (a, b) in enumerate(rng.random((MILLION - 1, 2)).tolist(), 1):
        rows.append(f"job-{i},{sizes[i]},job-{int(a * i)};job-{int(b * i)}")
    return rows


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory in KiB")
@pytest.mark.parametrize("kind", ["floats", "integers", "durations", "dependencies"])
def test_a_million_rows(compare, record, rng, tmp_path, monkeypatch, baseline, kind):
    jobs, peaks = tmp_path / "jobs.csv", {}
    jobs.write_text("\n".join(million_rows(rng, kind)) + "\n")
    monkeypatch.setenv("PYTHONPATH", str(Path(baseline.__file__).parent.parent))

    def run(package):
        words = [
            package,
            "dag" if kind == "dependencies" else "schedule",
            jobs,
            "--machines",
            "100",
        ]
        command = [sys.executable, "-m", *words, "--output", tmp_path / f"{package}.csv"]
        peaks[package] = int(subprocess.check_output([sys.executable, "-c", WATCHED, *command]))

    quick = kind in ("floats", "integers")
    seconds, ratio = compare(
        lambda: run("lptfast"), lambda: run(baseline.__name__), 7 if quick else 1, quick
    )
    assert len({(tmp_path / f"{package}.csv").read_bytes() for package in peaks}) == 1
    row = f"a million rows of {kind}, CSV to CSV"
    record(TABLE, row, "seconds", f"{seconds:.1f}")
    record(TABLE, row, "peak MiB", f"{peaks['lptfast'] / 1024:.0f}")
    record(TABLE, row, "speed-up over the baseline", f"{1 / ratio:.1f}")
    record(TABLE, row, "of its memory", f"{peaks['lptfast'] / peaks[baseline.__name__]:.0%}")


def test_start_up(compare, record):
    seconds, ratio = compare(
        lambda: subprocess.check_output([*LPTFAST, "--help"]),
        lambda: subprocess.check_output([sys.executable, "-c", "import numpy"]),
        rounds=21,
    )
    record(TABLE, "`lptfast --help`", "seconds", f"{seconds:.2f}")
    record(TABLE, "`lptfast --help`", "times `import numpy`", f"{ratio:.2f}")
