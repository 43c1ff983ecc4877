"""The command, from start to end."""

import csv
import subprocess
import sys

import pytest

TABLE = "The command"
LPTFAST = [sys.executable, "-m", "lptfast"]


@pytest.mark.parametrize("sizes", ["floats", "integers"])
def test_a_million_rows(compare, record, rng, tmp_path, sizes):
    values = rng.lognormal(size=10**6) if sizes == "floats" else rng.integers(1, 1000, 10**6)
    jobs, out = tmp_path / "jobs.csv", tmp_path / "out.csv"
    jobs.write_text(
        "name,size\n" + "".join(f"job-{i},{x}\n" for i, x in enumerate(values.tolist()))
    )

    def copy():
        with jobs.open(newline="") as source, out.open("w", newline="") as target:
            csv.writer(target).writerows(csv.reader(source))

    command = [*LPTFAST, "schedule", jobs, "--machines", "100", "--output", out]
    seconds, ratio = compare(lambda: subprocess.run(command, check=True), copy, rounds=5)
    record(TABLE, f"a million rows of {sizes}, CSV to CSV", "seconds", f"{seconds:.2f}")
    record(
        TABLE,
        f"a million rows of {sizes}, CSV to CSV",
        "ratio",
        f"{ratio:.2f} of `csv.reader` into `csv.writer`",
    )


def test_start_up(compare, record, tmp_path, monkeypatch):
    # Both sides get their bytecode cached, as an installed package has.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))
    seconds, ratio = compare(
        lambda: subprocess.check_output([*LPTFAST, "--help"]),
        lambda: subprocess.check_output([sys.executable, "-c", "import numpy"]),
        rounds=21,
    )
    record(TABLE, "`lptfast --help`", "seconds", f"{seconds:.2f}")
    record(TABLE, "`lptfast --help`", "ratio", f"{ratio:.2f} of `import numpy`")
