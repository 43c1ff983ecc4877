"""The pytest plugin, in real runs of pytest."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from projects import N_TESTS, SUITE, Project, assert_each_ran_once


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.mark.parametrize(
    ("record", "timings"),
    [
        (["--lpt-store-timings"], []),
        (["--junitxml=old/a.xml"], ["--lpt-timings=old"]),
        (
            ["--junitxml=old/a.xml", "--junit-prefix=ci", "-o", "junit_family=xunit1"],
            ["--lpt-timings=old/*.xml"],
        ),
    ],
)
def test_tests_added_renamed_and_removed_since_the_timings_each_run_once(project, record, timings):
    assert len(project.run(*record).ran) == N_TESTS
    (project.folder / "tests/v1.2/test_gone.py").unlink()
    project.write("tests/test_shop.py", SUITE["tests/test_shop.py"].replace("_old", "_renamed"))
    project.write("tests/test_new.py", "def test_add(): pass\ndef test_get(): pass\n")
    tests, runs = project.run().ran, project.shards(3, *timings)
    assert_each_ran_once(runs, tests)
    for run in runs:
        assert run.ran == [test for test in tests if test in run.ran]
        assert re.search(r"expected time .* gap .*timings matched 13 of 16", run.stdout)


def test_the_times_decide(project):
    tests = project.run().ran
    project.write(".test_durations", json.dumps(dict.fromkeys(tests, 1) | {tests[4]: 14, "x": 99}))
    runs = project.shards(2)
    assert runs[0].ran == [tests[4]]
    assert (
        "has 14 of 15 tests, expected time 14.00 s (longest shard 14.00 s, gap 0.00%)"
        in runs[1].stdout
    )


def test_the_first_run_splits_by_count_and_speed(project):
    runs = project.shards(3, "--lpt-speeds=1,1,3")
    assert [len(run.ran) for run in runs] == [3, 3, 9]
    assert "no timings yet, so the split is by count" in runs[0].stdout


def test_timings_of_another_project_get_a_warning(project):
    project.write(".test_durations", '{"spec/a_spec.rb": 1}')
    assert "warning: none of the names matched" in project.run("--lpt-shard=1/2").stdout


@pytest.mark.parametrize(("group", "together"), [("class", "TestCart"), ("file", "test_shop")])
def test_groups_stay_together(project, group, together):
    runs = project.shards(3, f"--lpt-group={group}")
    assert sum(len(run.ran) for run in runs) == N_TESTS
    assert sum(any(together in test for test in run.ran) for run in runs) == 1
    assert all(run.ran for run in runs)


def test_only_what_is_selected_is_split_and_an_empty_shard_passes(project):
    runs = project.shards(4, "-k", "test_add or test_old", "-m", "not slow")
    assert [len(run.ran) for run in runs] == [1, 1, 0, 0]
    project.run("--lpt-shard=1/2", "-k", "no_such_test", code=5)


def test_a_failure_and_an_error_in_collection_still_fail(project):
    project.write("tests/test_a.py", "def test_a(): assert 1 + 1 == 3\n")
    (failed,) = (run for run in project.shards(2, code=None) if run.returncode)
    assert (failed.returncode, "assert (1 + 1) == 3" in failed.stdout) == (1, True)
    project.write("tests/test_a.py", "import no_such_module\n")
    project.run("--lpt-shard=99/99", code=2)


def test_with_xdist(project):
    tests = project.run().ran
    runs = project.shards(2, "-n", "2", "--lpt-store-timings", plugins=["xdist"])
    assert_each_ran_once(runs, tests)
    assert sorted(project.stored()) == sorted(tests)
    assert project.run("--lpt-shard=99/99", "-n", "2", plugins=["xdist"]).ran == []


def test_with_a_random_order_that_differs_between_runners(project):
    tests, flags = project.run().ran, ["--random-order-bucket=global", "--random-order-seed"]
    runs = [
        project.run(f"--lpt-shard={k}/2", *flags, str(k), plugins=["random_order"]) for k in (1, 2)
    ]
    assert_each_ran_once(runs, tests)
    shuffled = project.run(*flags, "1", plugins=["random_order"]).ran
    assert tests != shuffled
    assert runs[0].ran == [test for test in shuffled if test in runs[0].ran]


@pytest.mark.parametrize("at_once", [1, 3])
def test_shards_that_store_in_one_folder_lose_no_test_and_no_entry(project, at_once):
    tests = project.run().ran
    project.write(".test_durations", json.dumps([["elsewhere.py::test", 7], [tests[0], 50]]))
    for _ in range(2):
        with ThreadPoolExecutor(at_once) as pool:
            flags = [[f"--lpt-shard={k}/3", "--lpt-store-timings"] for k in (2, 1, 3)]
            assert_each_ran_once(list(pool.map(lambda words: project.run(*words), flags)), tests)
        times = project.stored()
        assert (times.pop("elsewhere.py::test"), sorted(times)) == (7, sorted(tests))
        assert 0 < min(times.values()) <= max(times.values()) < 50
        (project.folder / ".test_durations.lptfast-round").unlink()


def test_pytest_split_and_this_plugin_read_each_others_file(project):
    project.run("--store-durations", plugins=["pytest-split"])
    assert (
        "timings matched 15 of 15" in project.run("--lpt-shard=1/1", "--lpt-store-timings").stdout
    )
    theirs = project.run("--splits=2", "--group=1", plugins=["pytest-split"]).stdout
    assert "estimated duration" in theirs
    assert "No test durations" not in theirs


def test_a_report_written_into_the_timings_gets_a_warning(project):
    run = project.run("--lpt-shard=1/2", "--lpt-timings=reports", "--junitxml=reports/1.xml")
    assert "warning: --junitxml writes to the timings" in run.stdout
    run = project.run("--lpt-shard=1/2", "--store-durations", plugins=["pytest-split"])
    assert "warning: --store-durations writes to the timings" in run.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lpt-shard=0/2", "must be K/N"),
        ("--lpt-shard=", "must be K/N"),
        ("--lpt-shard=1/2 --lpt-speeds=1,2,3", "must be 2 numbers"),
        ("--lpt-shard=1/2 --lpt-timings=cut.json", "cut.json"),
        ("--lpt-store-timings --lpt-timings=report.xml", "would destroy it"),
        ("--lpt-store-timings --lpt-timings=tests", "is a folder"),
        ("--lpt-manifest=m.json", "needs --lpt-shard"),
        ("--lpt-shard=1/2 --lpt-manifest=tests", "tests"),
        ("--lpt-shard=1/2 -p pytest-split --splits=2 --group=1", "pytest-split's --splits"),
    ],
)
def test_bad_flags_stop_the_run_before_any_test(project, flags, message):
    project.write("cut.json", '{"a": 1, "b"')
    project.write("report.xml", "<testsuite/>")
    run = project.run(*flags.split(), code=4)
    assert (message in run.stderr, run.ran) == (True, [])
    assert (project.folder / "report.xml").read_text() == "<testsuite/>"


def test_a_run_that_does_not_use_it_imports_nothing_of_ours(project):
    check = "assert {'lptfast', 'numpy', '_lptfast_pytest'} & {*sys.modules} == {'_lptfast_pytest'}"
    project.write("test_light.py", f"import sys\ndef test_light(): {check}\n")
    assert len(project.run("test_light.py").ran) == 1
