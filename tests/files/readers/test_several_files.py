"""Several files, a folder or a glob."""

import json
import os
from pathlib import Path

import pytest

import lptfast
from lptfast._files.readers.timings import Timing, read_timings
from lptfast._files.sources.paths import expand, find_files
from lptfast._model.units import Unit

CASES = Path(__file__).parents[2] / "cases"
A = '<testsuite><testcase name="a" time="3"/></testsuite>'
B = '<testsuite><testcase name="b" time="2"/></testsuite>'
OTHERS = {
    "r/shop.CartTest.txt": "-----\nTest set: shop.CartTest\n-----\n"
    "Tests run: 2, Failures: 0, Errors: 0, Skipped: 0, Time elapsed: 0.5 s - in shop.CartTest\n",
    "r/output.txt": "worker 7\nport 8080\n",
    "r/coverage.xml": '<?xml version="1.0"?><coverage><class name="a"/></coverage>',
    "r/index.html": "<html><p>",
    "r/shot.png": "\0",
    "r/package.json": '{"name": "shop", "private": true}',
}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files by their paths, in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def run(files):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(content)

    return run


def load(*paths):
    said = []
    found = read_timings(
        find_files(paths, lambda path: said.append(f"there are no timings at {path}")), said.append
    )
    return {Path(file).as_posix(): timings for file, timings in found.items()}, said


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("r/b.xml", ["r/b.xml"]),
        ("r/[b].xml", ["r/[b].xml"]),
        ("r", ["r/.test_durations", "r/[b].xml", "r/b.xml", "r/s/a.xml"]),
        ("r/**/?.xml", ["r/b.xml", "r/s/a.xml"]),
        ("r/s*", ["r/s/a.xml"]),
        ("r/*.trx", []),
        ("gone", []),
    ],
)
def test_what_a_path_stands_for(write, path, expected):
    write(dict.fromkeys(["r/s/a.xml", "r/b.xml", "r/[b].xml", "r/.test_durations"], ""))
    assert [Path(file).as_posix() for file in expand(Path(path))] == expected


def test_each_file_is_read_once_and_a_missing_one_is_said(write):
    write({"r/a.xml": A, "r/t.lptfast-round": '{"x": 1}'})
    found = load("r", "./r/a.xml", "r/*", "gone")
    assert found == ({"r/a.xml": [Timing("a", 3)]}, ["there are no timings at gone"])


def test_what_else_a_folder_holds_is_skipped_with_one_note(write):
    write({"r/a.xml": A, "r/.test_durations": '{"b": 2}', "r/c.csv": "c,1\n", **OTHERS})
    found, (note,) = load("r")
    assert list(found.values()) == [{"b": 2}, [Timing("a", 3)], [Timing("c", 1)]]
    assert note.startswith("skipped")
    assert note.endswith("and 3 more")
    with pytest.warns(UserWarning, match="skipped|no unit") as caught:
        assert lptfast.read_jobs("r").names == ("b", "a", "c")
    assert len(caught) == 2


@pytest.mark.parametrize("path", ["r/coverage.xml", "r/*.xml"])
def test_a_bad_file_that_was_named_or_globbed_is_an_error(write, path):
    write({"r/a.xml": A, **OTHERS})
    with pytest.raises(ValueError, match=r"coverage\.xml: it is XML, but"):
        load("r", path)


def test_a_damaged_report_in_a_folder_is_an_error(write):
    write({"r/a.xml": A, "r/b.xml": B[:-5]})
    for reader in (load, lptfast.read_jobs):
        with pytest.raises(ValueError, match=r"b\.xml, line 1.*bad XML"):
            reader("r")


@pytest.mark.parametrize("paths", [["r"], ["r/*.xml"], ["r/a.xml", "r/b.xml", "r/a.xml"]])
def test_the_jobs_of_all_files_are_scheduled(write, command, paths):
    write({"r/a.xml": A, "r/b.xml": B, "r/none.xml": "<testsuites/>", "r/blank.xml": ""})
    jobs = lptfast.read_jobs(paths)
    assert (jobs.names, list(jobs), jobs._unit) == (("a", "b"), [3, 2], Unit(1, "seconds"))
    plan = json.loads(command("schedule", *paths, "--machines", 1, "--format", "json").out)
    assert ([job["name"] for job in plan["jobs"]], plan["makespan"]) == (["a", "b"], 5)


def test_units_that_differ_become_seconds(write):
    write({"a": A, "m": "name,minutes\nm,2\n", "n": "name,minutes\nn,1\n"})
    assert lptfast.read_jobs(["m", "n"])._unit == Unit(60, "seconds")
    with pytest.warns(UserWarning, match="units differ"):
        assert list(lptfast.read_jobs(["a", "m"])) == [3, 120]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("r/a.xml gone", "gone: No such file"),
        ("r/*.trx", "r/*.trx: No such file"),
        ("empty", "empty: the folder has no files"),
        ("other", "other: no file there contains jobs"),
        ("r/a.xml bare", "r/a.xml names its jobs, but bare does not"),
        ("r/a.xml far", "r/a.xml is in seconds but far is in metres"),
        ("r/a.xml r/b.xml -o r/b.xml", "--output would overwrite input 2, r/b.xml"),
        ("r -o r/b.xml", "--output would overwrite input 2"),
        ("r/a.xml - --fleet -", "only one of the jobs and the fleet"),
    ],
)
def test_errors(write, command, arguments, message):
    write({"r/a.xml": A, "r/b.xml": B, "bare": "3\n", "far": "name,distance km\nf,2\n"})
    write({"other/index.html": "<p>"})
    os.mkdir("empty")
    machines = [] if "--fleet" in arguments else ["--machines", 2]
    done = command("schedule", *arguments.split(), *machines)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert Path("r/b.xml").read_text() == B


def test_a_list_must_hold_paths():
    with pytest.raises(ValueError, match="empty list"):
        lptfast.read_jobs([])
    with pytest.raises(TypeError, match="path is a int"):
        lptfast.read_jobs([CASES / "run.trx", 3])


def test_a_retried_test_is_in_one_shard_once(command):
    arguments = ("schedule", CASES / "retried.xml", "--machines", 2, "--shard")
    assert [command(*arguments, k).out for k in (1, 2)] == ["Login::opens\n", "Cart::adds\n"]
