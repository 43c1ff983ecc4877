"""The time that `lptfast shard` gives a name, where a report's numbers could mislead it."""

import json
import re
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import pytest

import lptfast
from lptfast._sharding import workload

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def times(command, monkeypatch):
    """The seconds that the command finds for each name, or None, from paths or from contents."""
    matched = {}

    def spy(names, reports, match_times=workload.match_times):
        seconds = match_times(names, reports)
        matched.update(zip(names, seconds.tolist(), strict=True))
        return seconds

    monkeypatch.setattr(workload, "match_times", spy)

    def run(names, *reports):
        paths = [r if isinstance(r, Path) else f"report{i}" for i, r in enumerate(reports)]
        files = {
            path: report if isinstance(report, str) else json.dumps(report)
            for path, report in zip(paths, reports, strict=True)
            if path is not report
        }
        done = command("shard", "1/1", *(f"--timings={p}" for p in paths), *names, files=files)
        assert done.code == 0, done.err
        assert "--" not in done.err
        return [round(matched[name], 6) if matched[name] >= 0 else None for name in names]

    return run


def case(name, time, inside=""):
    scope, _, title = name.rpartition("::")
    return f'<testcase classname="{scope}" name="{title}" time="{time}">{inside}</testcase>'


def suite(*inside, tag="testsuite", **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{''.join(inside)}</{tag}>"


def suites(*inside, **attributes):
    return suite(*inside, tag="testsuites", **attributes)


def go(*events):
    """From tuples of action, package, test and seconds."""
    keys = ("Action", "Package", "Test", "Elapsed")
    records = ({k: v for k, v in zip(keys, event, strict=True) if v != ""} for event in events)
    return "".join(json.dumps(record) + "\n" for record in records)


def json_report(node, outcome, **phases):
    test = {"nodeid": node, "outcome": outcome} | {k: {"duration": v} for k, v in phases.items()}
    return {"created": 1.5, "exitcode": 0, "summary": {}, "tests": [test]}


def jest(status, duration, whole):
    test = {"fullName": "x", "status": status, "duration": duration}
    file = {"name": "a.js", "startTime": 1, "endTime": 1 + whole, "assertionResults": [test]}
    return {"numTotalTests": 1, "testResults": [file]}


def playwright(status, duration):
    spec = {"title": "x", "tests": [{"results": [{"status": status, "duration": duration}]}]}
    return {"config": {"rootDir": "/"}, "suites": [{"file": "a.js", "specs": [spec]}]}


def trx(outcome):
    result = f'<UnitTestResult testName="N.C.M" outcome="{outcome}" duration="00:00:00.25"/>'
    return f"<TestRun><Results>{result}</Results></TestRun>"


def nunit(attributes):
    return f'<test-run><test-case fullname="N.C.M" duration="0.25" {attributes}/></test-run>'


GO_VERSION = '<properties><property name="go.version" value="go1.22"/></properties>'
RSPEC = "example_id | status | run_time |\n--- | --- | --- |\n./a.rb[1:1] | {} | 0.25 seconds |\n"
LOG = "=== slowest durations ===\n0.25s setup    a.py::x\n"

# A name, and a report in which it took 0.25 s without running.
NOT_RUN = {
    "JUnit's skip": ("a::x", suite(case("a::x", 0.25, "<skipped/>"))),
    "JUnit in another spelling": ("a.py::x", suite(case("a::x", 0.25, "<skipped/>"))),
    "JUnit's set-up": ("a::x", suite(case("a::x", 0.25, '<error message="failed on setup"/>'))),
    "JUnit's quick error in a slow suite": ("a::x", suite(case("a::x", 0, "<error/>"), time=0.25)),
    "pytest-json-report's set-up": ("a.py::x", json_report("a.py::x", "error", setup=0.25)),
    "pytest-json-report's skip": ("a.py::x", json_report("a.py::x", "skipped", call=0.25)),
    "pytest's log": ("a.py::x", LOG),
    "Go": ("p::TestA", go(("skip", "p", "TestA", 0.25))),
    "Jest's skip": ("a.js::x", jest("pending", None, 250)),
    "Jest's beforeAll": ("a.js::x", jest("failed", 1, 250)),
    "Playwright": ("a.js::x", playwright("skipped", 250)),
    "TRX": ("N.C.M", trx("NotExecuted")),
    "NUnit's skip": ("N.C.M", nunit('result="Skipped"')),
    "NUnit's set-up": ("N.C.M", nunit('result="Failed" site="Parent"')),
    "RSpec": ("./a.rb[1:1]", RSPEC.format("pending")),
}
RAN = {
    "JUnit's failure": ("a::x", suite(case("a::x", 0.25, "<failure/>"))),
    "JUnit's xfail": ("a::x", suite(case("a::x", 0.25, '<skipped type="pytest.xfail"/>'))),
    "JUnit's retry": ("a::x", suite(case("a::x", 0, "<skipped/>"), case("a::x", 0.25))),
    "pytest-json-report": ("a.py::x", json_report("a.py::x", "failed", call=0.25)),
    "pytest's log": ("a.py::x", LOG + "(2 durations < 0.005s hidden.  Use -vv)\n"),
    "Go": ("p::TestA", go(("fail", "p", "TestA", 0.25))),
    "Jest": ("a.js::x", jest("passed", 1, 250)),
    "Playwright": ("a.js::x", playwright("timedOut", 250)),
    "TRX": ("N.C.M", trx("Failed")),
    "NUnit": ("N.C.M", nunit('result="Passed"')),
    "RSpec": ("./a.rb[1:1]", RSPEC.format("failed")),
}


@pytest.mark.parametrize(("name", "report"), NOT_RUN.values(), ids=NOT_RUN)
def test_a_test_that_did_not_run_counts_only_where_there_is_no_real_time(times, name, report):
    assert times([name], report, {name: 600}) == times([name], {name: 600}, report) == [600]
    assert times([name], report) == times([name], report, {"other": 1}) == [0.25]


@pytest.mark.parametrize(("name", "report"), RAN.values(), ids=RAN)
def test_a_test_that_ran_is_averaged_whatever_its_outcome(times, name, report):
    assert times([name], report, {name: 0.75}) == [0.5]


def test_without_an_outcome_a_time_near_zero_is_taken_for_a_skip(times):
    assert times("ab", {"a": 0.0005, "b": 0.001}, {"a": 600, "b": 0.003}) == [600, 0.002]


@pytest.mark.parametrize("name", ["t/a.py::x", "t/a.py"])
@pytest.mark.parametrize(
    "skipped", [json_report("t/a.py::x", "skipped", setup=0.25), {"t/a.py::x": 0.0005}]
)
def test_a_skip_gives_way_to_a_real_time_in_another_spelling(times, name, skipped):
    assert times([name], skipped, suite(case("t.a::x", 600))) == [600]


@pytest.mark.parametrize("name", ["t.A", "t/A.java"])
def test_a_class_that_was_skipped_whole_keeps_its_tests(times, name):
    skipped = suite(case("t.A::", 0, "<skipped/>"))
    assert times([name], skipped, suite(case("t.A::x", 2), case("t.A::y", 3))) == [5]


def test_a_file_in_two_formats_counts_once(times):
    assert times(["t/a.py"], {"t/a.py::C::x": 2}, suite(case("t.a.C::x", 4))) == [3]


@pytest.mark.parametrize(
    ("names", "report", "expected"),
    [
        (["a.py::t[x]", "a.py::u"], {"a.py::t[x]@db": 3, "a.py::u@a.b_c": 4}, [3, 4]),
        (["a.py::t[x]"], suite(case("a::t[x]@db", 3)), [3]),
        (["a.py::t@db"], {"a.py::t": 3}, [3]),
        (["a.py::t@db"], {"a.py::t@old": 3}, [3]),
        (["a.py::t[a@b]", "a.py::t[a"], {"a.py::t[a@b]@db": 3, "a.py::t[a@c]": 4}, [3, None]),
        (["p@1/a.py::t", "p"], {"p@1/a.py::t@db": 3, "p@2": 4}, [3, None]),
        (["a.py::t", "a.py::t@db"], {"a.py::t@db": 3}, [None, 3]),
        (["a.py::t"], {"a.py::t": 2, "a.py::t@db": 3}, [2]),
        (["a.py"], {"a.py::t@old": 2, "a.py::t@db": 4}, [3]),
        (["a.js::opens @fast"], {"a.js::opens @slow": 3}, [None]),
    ],
)
def test_the_suffix_of_a_group_is_no_part_of_a_name(times, names, report, expected):
    assert times(names, report) == times(names, report, {"other": 1}) == expected


OLD = {"a": 10.123456, "b": 20.123456, "c": 30.123456, "gone": 1.123456}
COARSE = {"a": 10, "b": 20, "c": 30}


@pytest.mark.parametrize(
    ("reports", "expected"),
    [
        ([OLD | {"a": 1}, OLD | {"b": 2}, OLD | {"c": 90}], [1, 2, 90]),
        ([OLD, OLD | {"a": 1}, OLD | {"b": 2}], [1, 2, OLD["c"]]),
        ([OLD, OLD | {"a": 1}, OLD | {"a": 3}, OLD], [2, OLD["b"], OLD["c"]]),
        ([OLD, OLD | {"a": 0.0005}, OLD | {"b": 2}], [OLD["a"], 2, OLD["c"]]),
        ([COARSE | {"a": 1}, COARSE | {"b": 2}, COARSE | {"c": 90}], [1, 2, 90]),
        ([COARSE, COARSE | {"a": 1.234567}, COARSE], [1.234567, 20, 30]),
        ([COARSE | {"a": 2}, COARSE | {"b": 2}], [6, 11, 30]),
        ([COARSE, COARSE | {"a": 11}, COARSE | {"b": 21}], [10.5, 20.5, 30]),
        ([COARSE, COARSE | {"a": 11, "c": 31}, COARSE | {"b": 21, "c": 32}], [10.5, 20.5, 31]),
        ([{"a": 1.000001}, {"a": 2.000001}, {"a": 6.000001}], [3.000001, None, None]),
    ],
    ids=[
        *("three copies", "two beside the original", "a retried shard", "a fresh skip"),
        *("coarse copies", "a rounded original", "only two", "coarse ties", "coarse runs", "runs"),
    ],
)
def test_among_copies_of_one_file_a_fresh_time_beats_a_stale_one(times, reports, expected):
    for order in permutations(reports):
        assert times("abc", *order) == expected


def test_a_file_adds_up_the_fresh_times(times):
    old = {"a.py::x": 10.123456, "a.py::y": 20.123456}
    assert times(["a.py"], old, old | {"a.py::x": 1}, old | {"a.py::y": 2}) == [3]


DOCTESTS = ["pkg/mod.py::pkg.mod", "pkg/mod.py::pkg.mod.func"]
DOCTESTS_XML = suite(case("pkg.mod::pkg.mod", 1), case("pkg.mod::pkg.mod.func", 50))
NEXTEST = suites(
    suite(case("crate::t", 1), name="crate"),
    suite(case("crate::integration::t", 50), name="crate::integration"),
)
SUB = ("pass", "x.io/m/cart/tax", "TestA", 50)
SUB_XML = suite(GO_VERSION, case("x.io/m/cart/tax::TestA", 50), name="x.io/m/cart/tax")


@pytest.mark.parametrize(
    ("names", "report", "expected"),
    [
        (DOCTESTS, DOCTESTS_XML, [1, 50]),
        (DOCTESTS[:1], DOCTESTS_XML, [1]),
        (DOCTESTS, suite(case("pkg.mod::pkg.mod.func", 50)), [None, 50]),
        (DOCTESTS[:1], {f"src/{DOCTESTS[0]}": 1, f"src/{DOCTESTS[1]}": 50}, [1]),
        (["pkg/mod.py"], DOCTESTS_XML, [51]),
        (["a.py::t[1]", "a.py::t[+1]"], suite(case("a::t[1]", 1), case("a::t[+1]", 2)), [1, 2]),
        (["crate", "crate::integration"], NEXTEST, [1, 50]),
        (["crate"], NEXTEST, [1]),
        (["x.io/m/cart"], go(("skip", "x.io/m/cart", "", 0), SUB), [0]),
        (["./cart"], go(("pass", "x.io/m/cart", "TestA", 1), SUB), [1]),
        (["./cart/..."], go(("pass", "x.io/m/cart", "TestA", 1), SUB), [51]),
        (["m"], go(("pass", "m", "TestA", 1), ("pass", "m/cart", "TestA", 50)), [1]),
        (["x.io/m/cart"], suites(suite(GO_VERSION, name="x.io/m/cart"), SUB_XML), [0]),
        (["x.io/m/cart", "x.io/m/cart/tax"], SUB_XML, [None, 50]),
    ],
    ids=range(14),
)
def test_a_name_is_not_charged_for_its_namesakes(times, names, report, expected):
    assert times(names, report) == expected


def test_a_real_run_of_pytest(times, tmp_path):
    (tmp_path / "mod.py").write_text(
        '""">>> pass"""\nimport pytest, time\ntime.sleep(0.5)\n'
        'def func():\n    """>>> time.sleep(0.5)"""\n'
        "@pytest.fixture\ndef broken():\n    time.sleep(0.05)\n    raise OSError\n"
        "def test_it(broken): pass\n"
    )
    words = [sys.executable, "-m", "pytest", "--doctest-modules", "--junitxml=r.xml", "mod.py"]
    assert subprocess.run(words, capture_output=True, check=False).returncode == 1
    jobs = lptfast.read_jobs("r.xml")
    reported = dict(zip(jobs.names, jobs, strict=True))
    names = ["mod.py::mod", "mod.py::mod.func", "mod.py::test_it"]
    found = times(names, Path("r.xml"), {"mod.py::test_it": 600})
    assert found == [reported["mod::mod"], reported["mod::mod.func"], 600]


A, B = case("A::x", 1), case("B::x", 2)
FIXTURE = '<test-suite type="TestFixture" duration="9"><test-case name="A.x" duration="1"/>'


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (suite(A, name="A", time=9), [9, None]),
        (suites(suite(A, time=9), suite(B, time="1,234.5"), time=9999), [9, 1234.5]),
        (suite(suite(A, time=4), suite(B, time=6), name="all", time=30), [4, 6]),
        (suites(suite(suite(A, time=4), B, time=10), suite()), [6, 4]),
        (suites(suite(A, B, time=2), suite()), [1, 2]),
        (suites(suite(A, case("B::x", 0, "<skipped/>"), time=9), suite()), [9, 0]),
        (suites(suite(A, name="pytest", time=9), suite(B, name="pytest", time=9)), [1, 2]),
        (suites(suite(A, name="mine", time=9), name="pytest tests"), [1, None]),
        (suite(A, B, name="mine", time=9), [1, 2]),
        (suites(suite(A, time="soon"), suite(B, time="inf")), [1, 2]),
        (suite(case("A::TestA/x", 3), case("A::TestA", 4), time=9), [9, None]),
        (go(("pass", "A", "TestA", 1), ("pass", "A", "", 9), ("fail", "B", "", 3)), [9, 3]),
        (go(("pass", "A", "TestA", 2), ("pass", "A", "TestB", 2), ("pass", "A", "", 2)), [4, None]),
        (f"<test-run>{FIXTURE}</test-suite></test-run>", [9, None]),
    ],
    ids=[
        *("a class", "siblings", "a whole run around classes", "nested", "parallel", "a skip"),
        *("pytest", "pytest renamed", "a whole run", "no number", "subtests", "TestMain"),
        *("parallel in Go", "NUnit"),
    ],
)
def test_a_suite_has_time_of_its_own(times, report, expected):
    assert times("AB", report) == expected


@pytest.mark.parametrize(
    "report",
    [
        suites(suite(A, time=9), suite(GO_VERSION, name="empty")),
        go(("pass", "A", "TestA", 1), ("pass", "A", "", 9), ("skip", "B", "", 0)),
        f"<test-run>{FIXTURE}</test-suite></test-run>",
    ],
    ids=["JUnit", "Go", "NUnit"],
)
def test_jobs_are_still_the_tests_with_their_own_times(command, report):
    done = command("schedule", "r", "--machines=1", "--format=json", files={"r": report})
    assert [job["size"] for job in json.loads(done.out)["jobs"]] == [1]


@pytest.mark.parametrize("root", ["Root Suite", "renamed"])
def test_cypress_names_the_file_on_a_sibling(times, root):
    report = suites(
        suite(name=root, file="e2e/a.cy.js", time=0),
        suite(case("opens::login opens", 1), name="login", time=3),
        suite(case("closes::login closes", 2), name="again", time=2),
        suite(name=root, file="e2e/b.cy.js", time=0),
        suite(case("opens::login opens", 7), name="login", time=7),
    )
    assert times(["e2e/a.cy.js", "e2e/b.cy.js"], report) == [5, 7]


def test_jest_junit_names_the_file_in_the_suite(times):
    report = suite(case("a b::a b", 1), case("a c::a c", 2), name="src/a.test.tsx", time=5)
    assert times(["/ci/src/a.test.tsx"], suites(report)) == [5]


def test_decimal_commas_are_read(times):
    assert times(["p.A", "p.B", "p.C"], CASES / "comma_reports") == [2.5, 0.16, 12.25]
    assert times("A", suite(case("A::x", "2,500"), time="2,750")) == [2.75]
    assert times("A", suite(case("A::x", "2,500"), time="2,500.25")) == [2500.25]


def test_the_examples_of_a_spec_file_add_up(times):
    names = [f"spec/{letter}_spec.rb" for letter in "abc"]
    assert times(names, CASES / "rspec_examples.txt") == [65.2, 40, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,time\na,1:30\n", "minutes and seconds; a table with the columns name and seconds"),
        ("name\tseconds\na\t1.500\n", "is read with a decimal point\n"),
        ("name,seconds\ncafé,1\n".encode("cp1252"), "read as cp1252\n"),
        ("name,seconds\na,1\nb,2\ntotal,3\n", "the closing total is left out\n"),
        ((CASES / "dart_events.jsonl").read_text(), "have the runner write JUnit XML; a table"),
    ],
    ids=range(5),
)
def test_a_message_keeps_its_finding_without_the_advice(command, content, message):
    assert message in command("shard", "1/1", "--timings=t", "a", files={"t": content}).err


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.name)
def test_no_message_advises_an_option_for_reading(command, path):
    said = command("shard", "1/1", "--timings", path, "a").err.replace(str(path), "")
    assert not re.search(r" --[a-z]|[a-z]=|\bgive\b|\0|\\x00", said)
