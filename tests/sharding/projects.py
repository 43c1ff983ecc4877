"""A small project in which to run pytest for real."""

import json
import os
import re
import subprocess
import sys
from collections import Counter

SUITE = {
    "pytest.ini": "[pytest]\naddopts = --import-mode=importlib\n"
    "markers =\n slow\n xdist_group\n order\n dependency\n",
    "conftest.py": """
import json, os, pytest
@pytest.fixture(autouse=True)
def note(request):
    with open(os.environ["RAN"], "a") as log:
        log.write(json.dumps(request.node.nodeid) + "\\n")
""",
    "tests/test_shop.py": """
import pytest
class TestCart:
    def test_add(self): pass
    def test_remove(self): pass
    class TestInner:
        def test_add(self): pass
@pytest.mark.parametrize("x", ["a b", "a::b", "a/b.py", "[1.5]", "\\u00e9\\n", "", "<&'>", "a.b"])
def test_odd(x): pass
@pytest.mark.slow
def test_old(): pass
""",
    "tests/v1.2/test_api.py": "def test_get(): pass\ndef test_put(): pass\n",
    "tests/v1.2/test_gone.py": "def test_gone(): pass\n",
}
N_TESTS = 15


class Project:
    def __init__(self, folder, files=SUITE):
        self.folder, self.runs = folder, iter(range(999))
        for name, text in ({n: SUITE[n] for n in ("pytest.ini", "conftest.py")} | files).items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, "utf-8")

    def run(self, *flags, plugins=(), code=0, env=None):
        """Each run has its own hash seed, and only the plugins that it asks for."""
        number = next(self.runs)
        log = self.folder / f"ran-{number}"
        log.touch()
        loaded = [word for name in ("lptfast", *plugins) for word in ("-p", name)]
        settings = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONHASHSEED": str(number)}
        clean = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-W", "error", *loaded, *flags],
            cwd=self.folder, env=clean | settings | {"RAN": str(log)} | (env or {}),
            capture_output=True, encoding="utf-8", check=False,
        )  # fmt: skip
        done.ran = list(map(json.loads, log.read_text().splitlines()))
        assert code in (None, done.returncode), done.stdout + done.stderr
        return done

    def shards(self, n, *flags, **options):
        return [self.run(f"--lpt-shard={k}/{n}", *flags, **options) for k in range(1, n + 1)]

    def stored(self):
        return json.loads((self.folder / ".test_durations").read_text())


def assert_each_ran_once(runs, tests):
    assert Counter(test for run in runs for test in run.ran) == Counter(tests)
    assert len({re.search(r"; split (\w+)", run.stdout)[1] for run in runs}) == 1
