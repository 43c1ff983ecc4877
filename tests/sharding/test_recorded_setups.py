"""What the plugin measures, and how it splits by that. A fake clock makes the times exact."""

import json
import re
import shutil

import pytest
from projects import SUITE, Project, assert_each_ran_once

STORE = "--lpt-store-timings"
CLOCK = """
import time
from lptfast._sharding.plugin.meter import Meter
now = [time.perf_counter()]
Meter.clock = staticmethod(lambda: now[0])
def spend(seconds): now[0] += seconds
"""


def project_of(folder, **modules):
    files = {
        f"{name}.py": f"import pytest\nfrom clock import spend\n{text}"
        for name, text in modules.items()
    }
    files["conftest.py"] = files.get("conftest.py", "import clock\n") + SUITE["conftest.py"]
    return Project(folder, files | {"clock.py": CLOCK})


def setups_of(project):
    """Each fixture instance's seconds and tests, without their files."""
    stored = json.loads((project.folder / ".test_durations.lptfast-setups").read_text())
    found = {key: (round(setup["seconds"], 6), set()) for key, setup in stored["setups"].items()}
    for group in stored["tests"]:
        for key in set(group["setups"]) & found.keys():
            found[key][1].update(name.rpartition("::test_")[2] for name in group["names"])
    return {key: entry for key, entry in found.items() if entry[0]}


def expected(run):
    return float(re.search(r"expected time ([\d.]+) s", run.stdout)[1])


FIXTURES = """
@pytest.fixture(scope="session")
def server():
    spend(8)
    yield
    spend(2)
@pytest.fixture(scope="session", params=["pg", "lite"])
def engine(request): spend(4 if request.param == "pg" else 1)
"""
USERS = """
import unittest
@pytest.fixture(scope="module")
def client(request):
    spend(1)
    request.getfixturevalue("server")
    yield
    spend(0.5)
@pytest.fixture(scope="module")
def tables(engine): spend(3)
@pytest.fixture
def own(): spend(0.25)
def test_a(client, own): spend(1)
def test_b(client): spend(1)
def test_c(request): request.getfixturevalue("server")
def test_d(tables): spend(1)
class TestUnit(unittest.TestCase):
    @classmethod
    def setUpClass(cls): spend(6)
    def test_e(self): spend(1)
    def test_f(self): spend(1)
class TestOverride:
    @pytest.fixture
    def server(self, server): pass
    def test_g(self, server): pass
"""


@pytest.mark.parametrize("flags", [[], ["-n2"]])
def test_each_instance_gets_its_own_cost_and_its_users(tmp_path, flags):
    project = project_of(tmp_path, conftest=FIXTURES, test_x=USERS)
    project.run(STORE, *flags, plugins=["xdist"])
    found = setups_of(project)
    assert found["module tables test_x.py in test_x.py engine='pg'"] == (3, {"d[pg]"})
    assert sorted(found.values(), key=lambda entry: (entry[0], min(entry[1]))) == [
        (1, {"d[lite]"}), (1.5, {"a", "b"}), (3, {"d[lite]"}), (3, {"d[pg]"}), (4, {"d[pg]"}),
        (6, {"e", "f"}), (10, {"a", "b", "c", "g"}),
    ]  # fmt: skip
    assert expected(project.run("--lpt-shard=1/1")) == 34.75
    if not flags:  # the flat file has whole times, as pytest-split expects
        assert sum(project.stored().values()) == pytest.approx(34.75)


def classes(count, setup, tests):
    cases = "".join(f"    def test_{i}(self): spend(1)\n" for i in range(tests))
    text = f"    @classmethod\n    def setup_class(cls): spend({setup})\n{cases}"
    return "".join(f"class Test{letter}:\n{text}" for letter in "ABCDEFGH"[:count])


def paid(project, n):
    """Each shard's expected time, and what it then took."""
    runs = [
        project.run(
            f"--lpt-shard={k}/{n}",
            STORE,
            f"--lpt-timings=took/{k}",
            "--lpt-timings=.test_durations",
        )
        for k in range(1, n + 1)
    ]
    took = [json.loads((project.folder / f"took/{k}").read_text()) for k in range(1, n + 1)]
    return list(map(expected, runs)), [round(sum(times.values()), 2) for times in took]


def test_a_class_is_split_only_where_that_pays(tmp_path):
    project = project_of(tmp_path, test_x=classes(2, 10, 4), test_y=classes(1, 2, 24))
    project.run(STORE)
    assert paid(project, 4) == ([14] * 4, [14] * 4)


def test_a_module_that_pytest_sets_up_for_each_parameter_is_charged_for_each(tmp_path):
    text = '@pytest.fixture(scope="module")\ndef m(): spend(10)\ndef test_a(engine, m): pass\n'
    project = project_of(tmp_path, conftest=FIXTURES, test_x=text, test_y=text)
    project.run(STORE)
    (forecast,), (took,) = paid(project, 1)
    assert (took, forecast) == (45, pytest.approx(45, rel=0.05))


def test_new_tests_and_classes_get_the_set_ups_that_they_declare(tmp_path):
    project = project_of(tmp_path, test_x=classes(1, 10, 2))
    project.run(STORE)
    project = project_of(tmp_path, test_x=classes(2, 10, 3))
    project.runs = iter(range(10, 99))
    assert paid(project, 2) == ([13, 13], [13, 13])


def test_without_known_set_ups_classes_stay_whole_unless_that_costs_a_percent(tmp_path):
    project = project_of(tmp_path, test_x=classes(4, 0, 5))
    tests = project.run().ran
    project.write(".test_durations", json.dumps(dict.fromkeys(tests, 1) | {tests[0]: 1.1}))

    def classes_in(runs):
        return sorted(len({test.split("::")[1] for test in run.ran}) for run in runs)

    assert classes_in(project.shards(2)) == [2, 2]
    assert sum(classes_in(runs := project.shards(3))) <= 7
    assert max(map(expected, runs)) < 7.07


CHANGING = """
import os
mode, tries = os.environ.get("MODE"), []
@pytest.fixture(scope="module")
def db():
    assert mode != "error"
    spend(60)
@pytest.mark.skipif(mode == "mark", reason="")
def test_a(db):
    tries.append(1)
    if mode == "skip": pytest.skip()
    if mode == "xfail": pytest.xfail()
    assert mode != "fail" and (mode != "rerun" or len(tries) > 1)
    spend({"rerun": 0, "faster": 5}.get(mode, 600))
"""


@pytest.mark.parametrize("mode", ["mark", "skip", "xfail", "error", "fail", "rerun", "faster"])
def test_only_a_whole_run_replaces_a_real_time_with_a_shorter_one(tmp_path, mode):
    project = project_of(tmp_path, test_x=CHANGING)
    project.run(STORE)
    flags = ["--reruns=1"] * (mode == "rerun")
    project.run(STORE, *flags, env={"MODE": mode}, plugins=["rerunfailures"], code=None)
    assert project.stored() == {"test_x.py::test_a": pytest.approx(65 if mode == "faster" else 660)}
    assert list(setups_of(project).values()) == [(60, {"a"})]


def test_the_group_that_xdist_appends_is_no_part_of_a_name(tmp_path):
    text = '@pytest.mark.xdist_group("db")\n@pytest.mark.parametrize("x", ["a@db"])\n'
    project = project_of(tmp_path, test_x=f"{text}def test_a(x): spend(3)\ndef test_b(): spend(1)")
    flags = ["-n2", "--dist=loadgroup"]
    project.run(STORE, *flags, plugins=["xdist"])
    assert list(project.stored()) == ["test_x.py::test_a[a@db]", "test_x.py::test_b"]
    runs = [
        project.run("--lpt-shard=1/2", *flags, plugins=["xdist"]),
        project.run("--lpt-shard=2/2"),
    ]
    assert list(map(expected, runs)) == [3, 1]
    assert len({run.stdout.partition("; split ")[2][:8] for run in runs}) == 1


def all_but_timings(_, names):
    return [name for name in names if not name.startswith(".test_durations")]


def test_of_two_runners_copies_the_fresh_times_count(tmp_path):
    text = "import os\n" + classes(2, 'int(os.environ["SETUP"])', 2).replace(
        "(1)", '(int(os.environ["TEST"]))'
    )
    project = project_of(tmp_path / "main", test_x=text)
    tests = project.run(STORE, env={"SETUP": "50", "TEST": "20"}).ran
    faster, runs = {"SETUP": "5", "TEST": "1"}, []
    for k in (1, 2):
        runner = Project(shutil.copytree(project.folder, tmp_path / str(k)), {})
        runner.write("conftest.py", (project.folder / "conftest.py").read_text())
        runner.runs = iter([50])
        runs.append(runner.run(f"--lpt-shard={k}/2", STORE, env=faster))
        shutil.copytree(runner.folder, project.folder / f"timings/{k}", ignore=all_but_timings)
    assert_each_ran_once(runs, tests)
    assert expected(project.run("--lpt-shard=1/1", "--lpt-timings=timings", env=faster)) == 14


@pytest.mark.parametrize(
    ("text", "message"), [("{", "is damaged: delete it"), ('{"format": 2}', "a later lptfast")]
)
def test_a_file_of_set_ups_that_cannot_be_read_stops_the_run(tmp_path, text, message):
    project = Project(
        tmp_path, {".test_durations": '{"a": 1}', ".test_durations.lptfast-setups": text}
    )
    assert message in project.run("--lpt-shard=1/2", code=4).stderr


@pytest.mark.parametrize("mode", ["mark", "fail"])
def test_a_new_file_keeps_the_real_times_of_the_other_timings(tmp_path, mode):
    project = project_of(tmp_path, test_x=CHANGING)
    project.run(STORE, "--lpt-timings=old.json")
    flags = ["--lpt-shard=1/1", "--lpt-timings=.test_durations", "--lpt-timings=old.json"]
    project.run(STORE, *flags, env={"MODE": mode}, code=None)
    assert project.stored() == {"test_x.py::test_a": pytest.approx(660)}
    assert list(setups_of(project).values()) == [(60, {"a"})]


def test_a_run_of_a_few_tests_does_not_shorten_the_start(tmp_path):
    project = project_of(
        tmp_path, test_x="spend(100)\n" + classes(1, 0, 4), test_y=classes(1, 0, 1)
    )
    for paths in ([], ["test_y.py"]):
        project.run(STORE, *paths)
    assert json.loads((tmp_path / ".test_durations.lptfast-setups").read_text())["startup"] > 100
