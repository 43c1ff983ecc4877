"""The commands of the workflow in the docs, with folders standing in for runners and artifacts."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from test_docs import ROOT, blocks

SUITE = """
import pytest, time
@pytest.fixture(scope="module")
def db(): time.sleep(0.01)
@pytest.mark.parametrize("i", range(3))
def test_a(db, i): pass
"""


@pytest.mark.skipif(sys.platform == "win32", reason="the workflow is for a POSIX shell")
def test_the_workflow_counts_splits_verifies_and_learns(tmp_path):
    (jobs,) = (yaml.safe_load(text)["jobs"] for text in blocks(ROOT / "docs/sharding.md", "yaml"))
    clean = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    clean |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": "-p lptfast"}
    clean["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{clean['PATH']}"

    def run(job, *downloads, **variables):
        for source, place in downloads:
            shutil.copytree(source, tmp_path / "runner" / place, dirs_exist_ok=True)
        (tmp_path / "runner").mkdir(exist_ok=True)
        (tmp_path / "runner" / "test_x.py").write_text(SUITE)
        script = "\n".join(step["run"] for step in jobs[job]["steps"] if "run" in step)
        output = subprocess.check_output(
            ["bash", "-ec", script], cwd=tmp_path / "runner", stdin=subprocess.DEVNULL, text=True,
            env=clean | variables | {"GITHUB_OUTPUT": "output"},
        )  # fmt: skip
        return (tmp_path / "runner").rename(tmp_path / str(len(os.listdir(tmp_path)))), output

    plan, _ = run("plan")
    assert (plan / "output").read_text() == "shards=[1,2,3,4]\n"
    shards = [run("test", (plan / "timings", "timings"), K=k, N="2")[0] for k in "12"]
    verified, output = run("verify", *((shard / "out", ".") for shard in shards))
    assert "2 shards cover each of 3 tests once" in output
    assert "100%" in next(line for line in output.splitlines() if line.startswith("test_x.py"))
    plan, _ = run("plan", (verified / "timings", "timings"))
    assert json.loads((plan / "output").read_text().removeprefix("shards=")) == [1]
    assert "3 of 3, with 1 set-up" in run("test", (plan / "timings", "timings"), K="1", N="1")[1]
