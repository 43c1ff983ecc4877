"""A run executes its whole shard, or exits red, or was asked for less. In real runs of pytest."""

import hashlib
import json
import shutil
import sys
from pathlib import Path

import pytest
from projects import Project, assert_each_ran_once

STORE = "--lpt-store-timings"
ONE_FAILS = {
    "test_a.py": "".join(f"def test_{i}(): pass\n" for i in range(3)),
    "test_b.py": "".join(f"def test_{i}(): assert {i} != 2\n" for i in range(5)),
}
FAILING = "test_b.py::test_2"


def test_last_failed_and_stepwise_choose_within_the_shard(tmp_path):
    project = Project(tmp_path, ONE_FAILS)
    times = {f"test_{file}.py::test_{i}": 1 for file in "ab" for i in range(5)}
    project.write(".test_durations", json.dumps(times | {"test_a.py::test_0": 7}))
    passing, failing = project.run("--lpt-shard=1/2"), project.run("--lpt-shard=2/2", code=1)
    assert passing.ran == ["test_a.py::test_0"]
    assert project.run("--lpt-shard=2/2", "--lf", code=1).ran == [FAILING]
    assert project.run("--lpt-shard=1/2", "--lf").ran == passing.ran
    assert project.run("--lpt-shard=2/2", "--lf", "-n2", plugins=["xdist"], code=1).ran == [FAILING]
    assert project.run("--lpt-shard=2/2", "--sw", code=2).ran == failing.ran[:-2]
    assert project.run("--lpt-shard=2/2", "--sw", code=2).ran == [FAILING]
    assert project.run("--lpt-shard=2/2", "--sw-skip", code=1).ran == failing.ran[-3:]


def test_a_shard_that_last_failed_empties_does_not_pass(tmp_path):
    assert Project(tmp_path).run("--lpt-shard=1/2", "--lf", "--lfnf=none", code=5).ran == []


@pytest.fixture
def misjudged(tmp_path):
    """Its timings are so wrong that any stored time would change the split."""
    project = Project(tmp_path / "project", {"test_a.py": ONE_FAILS["test_a.py"]})
    project.write(
        ".test_durations", json.dumps({f"test_a.py::test_{i}": 9 - 4 * i for i in range(3)})
    )
    return project


FIRST, REST = ["test_a.py::test_0"], ["test_a.py::test_1", "test_a.py::test_2"]


@pytest.mark.parametrize("order", ["121", "212"])
def test_storing_changes_no_later_split_in_the_folder(misjudged, order, command):
    for k in order:
        assert misjudged.run(f"--lpt-shard={k}/2", STORE).ran == (FIRST if k == "1" else REST)
    assert max(misjudged.stored().values()) < 1
    later = misjudged.run("--lpt-shard=1/3", "--lpt-timings=.test_dur*")
    assert (later.ran, "expected time 9.00 s" in later.stdout) == (FIRST, True)
    assert ".lptfast-round and run all shards" in later.stdout
    done = command("shard", "1/2", *FIRST, *REST, "--timings", misjudged.folder / ".test_durations")
    assert "expected time 9.00 s" in done.err


@pytest.mark.parametrize("way", ["delete", "store all", "replace", "copy to a folder"])
def test_what_makes_the_new_times_count(misjudged, way):
    misjudged.run("--lpt-shard=1/2", STORE)
    flags = []
    if way == "delete":
        (misjudged.folder / ".test_durations.lptfast-round").unlink()
    elif way == "store all":
        misjudged.run(STORE)
    elif way == "replace":
        misjudged.write(".test_durations", json.dumps(misjudged.stored()))
    else:
        flags = ["--lpt-timings=timings"]
        (misjudged.folder / "timings").mkdir()
        for path in misjudged.folder.glob(".test_durations*"):
            shutil.copy(path, misjudged.folder / "timings")
    output = misjudged.run("--lpt-shard=1/2", *flags).stdout
    assert ("9.00 s" in output, "lptfast-round" in output) == (False, False)


def test_the_unfinished_round_of_an_earlier_release_still_holds(misjudged):
    before, now = misjudged.stored(), json.dumps(misjudged.stored() | {FIRST[0]: 0.001})
    state = {"shards": 2, "stored": [1], "of file": hashlib.sha256(now.encode()).hexdigest()}
    misjudged.write(".test_durations", now)
    misjudged.write(".test_durations.lptfast-round", json.dumps(state | {"before": before}))
    assert misjudged.run("--lpt-shard=2/2", STORE).ran == REST


TIED = {
    "test_deps.py": """
import pytest
dependency = pytest.mark.dependency
@dependency()
def test_a1(): pass
@dependency(depends=["test_a1"])
def test_a2(): pass
@dependency(depends=["test_a2"])
def test_a3(): assert 0
@pytest.mark.parametrize("x", [pytest.param(0, marks=dependency(name="login"))])
def test_b1(x): pass
class TestC:
    @dependency()
    def test_c1(self): pass
    @dependency(depends=["test_c1"], scope="class")
    def test_c2(self): pass
@dependency()
def test_d1(): pass
""",
    "test_more.py": """
import pytest
@pytest.mark.dependency(depends=["login"], scope="session")
def test_b2(): pass
@pytest.mark.dependency(depends=["test_deps.py::test_d1"], scope="session")
def test_d2(): pass
@pytest.mark.order(after="test_e2")
def test_e1(): pass
@pytest.mark.parametrize("x", [1, 2])
def test_e2(x): pass
@pytest.mark.order(before=["test_other.py::test_f2"])
def test_f1(): pass
@pytest.mark.order(after="TestFirst")
class TestSecond:
    def test_g1(self): pass
class TestFirst:
    def test_g2(self): pass
@pytest.mark.xdist_group("db")
def test_h1(): pass
@pytest.mark.order(1)
def test_i1(): pass
""",
    "test_other.py": """
import pytest
def test_f2(): pass
@pytest.mark.xdist_group(name="db")
class TestH:
    def test_h2(self): pass
def test_j1(): pass
""",
    "test_runtime.py": """
import pytest
from pytest_dependency import depends
@pytest.mark.dependency()
def test_k1(): pass
def test_k2(request): depends(request, ["test_k1"])
""",
}


def test_tied_tests_share_a_shard_and_no_others_do(tmp_path, command):
    project, plugins = Project(tmp_path, TIED), ["dependency", "pytest_order"]
    flags = [[f"--lpt-shard={k}/11", "--collect-only"] for k in range(1, 12)]
    outputs = [project.run(*words, plugins=plugins).stdout for words in flags]
    shards = [[line for line in output.splitlines() if "::" in line] for output in outputs]
    letters = [{test.rpartition("::test_")[2][0] for test in shard} for shard in shards]
    assert sorted(map("".join, letters)) == list("abcdefghijk")
    assert sum(map(len, shards)) == 22
    failing = next(k for k, found in enumerate(letters, 1) if found == {"a"})
    assert len(project.run(f"--lpt-shard={failing}/11", plugins=plugins, code=1).ran) == 3


def test_a_dependency_that_only_a_run_shows_fails_the_shard(tmp_path):
    text = """
import pytest, pytest_dependency
@pytest.mark.dependency()
def test_a(): pass
def test_b(request): pytest_dependency.depends(request, ["test_a"])
def test_c(request): pytest_dependency.depends(request, ["test_gone"])
"""
    runs = Project(tmp_path, {"test_x.py": text}).shards(3, plugins=["dependency"], code=None)
    assert [run.returncode for run in runs] == [0, 1, 0]
    assert "test_b depends on test_a, which is in another shard" in runs[1].stdout


def test_the_manifests_of_runners_that_disagree_are_refused(misjudged, command):
    def verify(*flags, plugins=()):
        misjudged.run("--lpt-shard=2/2", "--lpt-manifest=m/2.json", *flags, plugins=plugins)
        return command("shard-verify", misjudged.folder / "m")

    misjudged.run("--lpt-shard=1/2", "--lpt-manifest=m/1.json")
    agreed = verify("-n2", plugins=["xdist"])
    assert (agreed.code, agreed.out) == (0, "2 shards cover each of 3 tests once\n")
    other = verify("--lpt-timings=none")
    assert (other.code, f"in no shard: {REST[1]}" in other.err) == (1, True)
    misjudged.run("--lpt-shard=1/2", "--lpt-manifest=m/1.json", "--lpt-timings=test_a.py", code=4)
    assert "1.json is not the manifest of a shard, or is incomplete" in verify().err


def test_auto_reads_the_variables_of_the_service(misjudged):
    variables = {"CIRCLE_NODE_INDEX": "1", "CIRCLE_NODE_TOTAL": "2"}
    assert misjudged.run("--lpt-shard=auto", env=variables).ran == REST


def test_pytest_6(tmp_path):
    old = Path(sys.prefix) / "pytest6"
    if not old.is_dir():
        pytest.skip("needs the copy of pytest 6 that `make test` installs")
    project = Project(tmp_path, ONE_FAILS | {"pytest.ini": "[pytest]\n"})
    project.write("test_c.py", "class TestC:\n def setup_class(c): pass\n def test_c(s): pass\n")
    options = {"env": {"PYTHONPATH": str(old), "PYTEST_ADDOPTS": "--assert=plain"}, "code": None}
    assert "pytest 6." in project.run("--version", **options).stderr
    tests = project.run(**options).ran
    runs = project.shards(2, STORE, **options)
    assert_each_ran_once(runs, tests)
    assert (len(tests), sorted(project.stored())) == (9, sorted(tests))
    assert "TestC" in (tmp_path / ".test_durations.lptfast-setups").read_text()
    k = [run.returncode for run in runs].index(1) + 1
    assert project.run(f"--lpt-shard={k}/2", "--lf", **options).ran == [FAILING]


def test_the_first_store_does_not_change_how_a_file_counts_beside_others(misjudged):
    misjudged.run(STORE, "--lpt-timings=more/times.json")
    flags = [STORE, "--lpt-timings=.test_durations", "--lpt-timings=more"]
    assert [run.ran for run in misjudged.shards(2, *flags)] == [FIRST, REST]


def test_cases_from_a_set_share_a_shard(tmp_path):
    text = "import pytest\n@pytest.mark.parametrize('x', {%s})\ndef test_%s(x): pass\n"
    files = {"test_x.py": text % ("('a',), ('b',), ('c',)", "a") + text % ("'a', 'b', 'c'", "b")}
    runs = Project(tmp_path, files).shards(2)
    assert sorted(sum("test_a" in test for test in run.ran) for run in runs) == [0, 3]


def test_a_parameter_that_differs_among_runners_does_not_reach_the_split(tmp_path):
    text = """
import os, time, pytest, unittest.mock
params = [os.environ["ROOT"] + "/a", os.environ["ROOT"] + "/b", unittest.mock.Mock(spec=dict)]
@pytest.fixture(scope="session", params=params, ids="abc")
def data(): time.sleep(0.01)
def test_old(data): pass
"""
    project = Project(tmp_path, {"test_x.py": text})
    project.run(STORE, env={"ROOT": "/one"})
    project.write("test_x.py", text + "def test_new(data): pass\n")
    runs = [project.run("--lpt-shard=1/2", env={"ROOT": root}) for root in ("/one", "/two")]
    assert runs[0].stdout.splitlines()[0] == runs[1].stdout.splitlines()[0]
