"""What test runners write."""

import json
import math
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lptfast
from lptfast._files.readers.timings import load_timings
from lptfast._files.reports import DamagedReportError
from lptfast._files.sources.source import Source
from lptfast._model.units import Unit

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Gives the path of a file with some content."""
    path = tmp_path_factory.mktemp("reports") / "report"

    def save(content):
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    return save


def timings(path):
    return [(t.name, round(t.seconds, 9), t.file, t.scope) for t in load_timings(Source(path))]


def lines(*records):
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)


def go(*events):
    """From words such as "pass TestA 1.5"."""
    keys = ("Action", "Test", "Elapsed")
    records = [dict(zip(keys, event.split(), strict=False)) for event in events]
    records = [r | {"Elapsed": float(r["Elapsed"])} if "Elapsed" in r else r for r in records]
    return lines(*({"Time": "2024-05-01T10:00:00Z", **r, "Package": "p"} for r in records))


def junit(*cases):
    return "<testsuite>{}</testsuite>".format(
        "".join(f'<testcase classname="{c}" name="{n}" time="{t}"/>' for c, n, t in cases)
    )


@pytest.mark.parametrize(
    ("file", "expected"),
    {
        "go_subtests.xml": {"shop/cart::TestTotal": 10, "shop/cart::TestTax": 4},
        "go_test.jsonl": {"shop::TestA": 1.5, "shop::TestB": 2},
        "run.trx": {"A": 1.5, "B": 2},
        "nunit.xml": {"A": 1.5, "B": 2},
        "mocha.json": {"a": 0.02, "b": 0.03},
        "pytest_report.json": {"t.py::a": 1.5, "t.py::b": 2},
        "pytest_durations.txt": {"t/a.py::one": 4, "t/b.py::two": 2.5},
        "CTestCostData.txt": {"alpha": 1.5, "beta": 0.25, "gamma": 4},
        "parallel_runtime_seed.log": {
            "spec/a_spec.rb": 2.5,
            "spec/b_spec.rb": 1.25,
            "spec/c_spec.rb": 4,
        },
        "rspec_examples.txt": {
            "./spec/a_spec.rb[1:1]": 65.2,
            "./spec/b_spec.rb[1:1]": 40,
            "./spec/b_spec.rb[1:2]": 0,
            "./spec/c_spec.rb[1:1]": 1,
        },
        "many_reports": {"A::a": 3, "B::b": 2},
    }.items(),
)
def test_reports_are_jobs_in_seconds(file, expected):
    jobs = lptfast.read_jobs(CASES / file)
    assert list(zip(jobs.names, jobs, strict=True)) == list(expected.items())
    assert jobs._unit == Unit(1, "seconds")


JEST = {
    "numFailedTestSuites": 1,
    "numTotalTests": 3,
    "testResults": [
        {
            "name": "/a.js",
            "startTime": 1000,
            "endTime": 1400,
            "assertionResults": [
                {"fullName": "cart adds", "title": "adds", "duration": 300},
                {"fullName": "cart off", "title": "off", "duration": None},
                {"fullName": " top", "title": "top", "duration": 100},
            ],
        },
        {"name": "/broken.js", "startTime": 1000, "endTime": 1500, "assertionResults": []},
    ],
}
JEST_TESTS = [
    ("/a.js::cart adds", 0.3, "/a.js", "cart"),
    ("/a.js::cart off", 0, "/a.js", "cart"),
    ("/a.js::top", 0.1, "/a.js", ""),
]
MOCHA_TEST = {"title": "adds", "fullTitle": "cart adds", "file": "/a.js", "duration": 20}
MOCHA = {
    "stats": {"suites": 1},
    "tests": [MOCHA_TEST, {"title": "off", "fullTitle": "off"}],
    "passes": [MOCHA_TEST],
}
PROJECTS = [
    {"projectName": "one", "results": [{"duration": 1000}, {"duration": 500}]},
    {"projectName": "two", "results": [{"duration": -1}]},
]
PLAYWRIGHT = {
    "config": {"configFile": "c.js"},
    "suites": [
        {
            "title": "a.js",
            "file": "a.js",
            "specs": [{"title": "top", "tests": [{"results": []}]}],
            "suites": [
                {
                    "title": "cart",
                    "suites": [{"title": "full", "specs": [{"title": "adds", "tests": PROJECTS}]}],
                }
            ],
        }
    ],
}
PYTEST_LOG = """\
\x1b[1m=========== test session starts ===========\x1b[0m
----------- Captured stdout call -----------
9.00s call     printed.py::only
=========== slowest durations ===========
\x1b[33m2.00s\x1b[0m call     t/a.py::C::x[a b::c]
1.50s call     t/a.py::with_subtests
0.75s call     t/a.py::with_subtests
0.25s setup    t/a.py::C::x[a b::c]

(3 durations < 0.005s hidden.  Use -vv to show these durations.)
\x1b[32m=========== 2 passed in 3.80s ===========\x1b[0m
"""
PYTEST_TESTS = [
    ("t/a.py::C::x[a b::c]", 2.25, "t/a.py", "C"),
    ("t/a.py::with_subtests", 1.5, "t/a.py", ""),
]
TRX = """\ufeff<?xml version="1.0" encoding="utf-8"?>
<TestRun xmlns="http://microsoft.com/schemas/VisualStudio/TeamTest/2010"><Results>
<UnitTestResult testId="1" testName="Rows" duration="00:00:03.5"><InnerResults>
  <UnitTestResult testId="1" testName="Rows (1)" duration="00:00:01"/>
  <UnitTestResult testId="1" testName="Rows (2)" duration="00:00:02"/>
</InnerResults></UnitTestResult>
<UnitTestResult testId="2" testName="N.C.Long" duration="1.01:01:01.5000000"/>
<UnitTestResult testId="3" testName="Off" outcome="NotExecuted"/>
<UnitTestResult testId="4" testName="Flat" executionId="e"/>
<UnitTestResult testId="4" testName="Flat (1)" parentExecutionId="e" duration="00:00:04"/>
</Results><TestDefinitions>
<UnitTest id="1"><TestMethod className="N.C, Shop, Version=1.0.0.0" name="Rows"/></UnitTest>
<UnitTest id="2"><TestMethod className="N.C" name="Long"/></UnitTest>
</TestDefinitions></TestRun>"""

READ = {
    "JUnit's files": (
        '<testsuites><testsuite file="a.rb"><testsuite name="S"><testcase name="x" time="1"/>'
        '<testcase classname="C" name="y" file="./b.rb" time="1,234.5"/></testsuite></testsuite>'
        '<testsuite><testcase name="z" time="-1"/></testsuite></testsuites>',
        [("x", 1, "a.rb", "S"), ("C::y", 1234.5, "./b.rb", "C"), ("z", -1, "", "")],
    ),
    "JUnit with slashes that are not Go's": (
        junit(("c", "GET", 1), ("c", "GET/a", 2), ("c", "TestA/0", 3), ("d", "TestA", 4)),
        [
            ("c::GET", 1, "", "c"),
            ("c::GET/a", 2, "", "c"),
            ("c::TestA/0", 3, "", "c"),
            ("d::TestA", 4, "", "d"),
        ],
    ),
    "JUnit with Go's parallel subtests": (
        junit(("p", "TestA", 0), ("p", "TestA/x", 0), ("p", "TestA/x/1", 2), ("p", "TestA/y/z", 3)),
        [("p::TestA", 5, "", "p")],
    ),
    "JUnit with Go's rounding": (
        junit(("p", "TestA", 0.03), ("p", "TestA/x", 0.02), ("p", "TestA/y", 0.02)),
        [("p::TestA", 0.03, "", "p")],
    ),
    "Go among other lines": (
        "go: downloading x v1\n"
        + lines({"ImportPath": "q", "Action": "build-output", "Output": '{"a": 1}\n'})
        + "FAIL\tq [build failed]\n"
        + go("start", "run TestA", "pass TestA/x 1", "fail TestA 1.5", "skip TestB 0", "fail"),
        [("p::TestA", 1.5, "", "p"), ("p::TestB", 0, "", "p")],
    ),
    "Go's repeats": (go("pass TestA 1", "pass TestA 2"), [("p::TestA", 3, "", "p")]),
    "Go's parallel subtests": (
        go("pause TestA/x", "pass TestA/s 1", "pass TestA/x 2", "pass TestA 1.5"),
        [("p::TestA", 3.5, "", "p")],
    ),
    "Go's parallel subtests in a group that waits for them": (
        go("pause TestA/g/x", "pass TestA/g/x 2", "pass TestA/g 0", "pass TestA 2"),
        [("p::TestA", 2, "", "p")],
    ),
    "Jest": (JEST, JEST_TESTS),
    "Jest with sorted keys": (json.dumps({"a": 1} | JEST, sort_keys=True), JEST_TESTS),
    "Jest among other lines": (f"\n> jest --json\n\n{json.dumps(JEST)}\nDone.\n", JEST_TESTS),
    "Mocha after a test's output": (
        "{ a: 1 }\n" + json.dumps(MOCHA, indent=2),
        [("/a.js::cart adds", 0.02, "/a.js", "cart"), ("off", 0, "", "")],
    ),
    "Playwright": (
        PLAYWRIGHT,
        [
            ("a.js::top", 0, "a.js", ""),
            ("a.js::cart full adds [one]", 1.5, "a.js", "cart full"),
            ("a.js::cart full adds [two]", 0, "a.js", "cart full"),
        ],
    ),
    "pytest's log": (PYTEST_LOG, PYTEST_TESTS),
    "pytest's log with dates": (
        re.sub("(?m)^", "2024-05-01T10:00:00.1234567Z ", PYTEST_LOG),
        PYTEST_TESTS,
    ),
    "TRX": (
        TRX,
        [
            ("N.C.Rows", 3.5, "", "N.C"),
            ("N.C.Long", 90061.5, "", "N.C"),
            ("Off", 0, "", ""),
            ("Flat", 4, "", ""),
        ],
    ),
    "NUnit 2": (
        '<test-results time="10:00:00"><test-suite time="9"><results>'
        '<test-case name="N.C(1).M(1.5)" time="1,250"/><test-case name="N.C.Off"/>'
        "</results></test-suite></test-results>",
        [("N.C(1).M(1.5)", 1.25, "", "N.C"), ("N.C.Off", 0, "", "N.C")],
    ),
    "NUnit 3": (
        '<test-run duration="9"><test-suite duration="9"><test-case name="M" fullname="N.C.M" '
        'classname="N.C" duration="0.5"/></test-suite></test-run>',
        [("N.C.M", 0.5, "", "N.C")],
    ),
    "CTest": (
        "with space 2 1 2e-05\nfails 0 0\n---\nfails 1 2\n",
        [("with space 2", 2e-5, "", ""), ("fails", 0, "", "")],
    ),
    "parallel_tests": (
        "Run options: seed:12\nspec/a b.rb:1.5e-05\nspec/c.rb:0\nrspec ./spec/c.rb:12\n",
        [("spec/a b.rb", 1.5e-5, "spec/a b.rb", ""), ("spec/c.rb", 0, "spec/c.rb", "")],
    ),
    "RSpec's status file": (
        "example_id | status | run_time |\n--- | --- | --- |\n"
        "./a b.rb[1:2] | passed | 2 minutes 0.5 seconds |\n./c.rb[1] | failed | 1 minute |\n",
        [("./a b.rb[1:2]", 120.5, "./a b.rb", ""), ("./c.rb[1]", 60, "./c.rb", "")],
    ),
    "pytest-split": ({"a": 1, "b": -0.5}, [("a", 1, "", ""), ("b", -0.5, "", "")]),
    "pytest-split's pairs": ([["a", 1], ["b", 0.5]], [("a", 1, "", ""), ("b", 0.5, "", "")]),
    "a table with a unit": ("test,time (ms)\na,250\n", [("a", 0.25, "", "")]),
}


@pytest.mark.parametrize("case", READ)
def test_what_is_read(saved, case):
    content, expected = READ[case]
    assert timings(saved(content)) == expected


def test_only_timings_share_out_what_a_jest_file_spent_outside_its_tests(saved):
    path = saved(json.dumps(JEST).replace("1400", "2400"))
    assert [seconds for _, seconds, *_ in timings(path)] == [0.8, 0, 0.6]
    assert lptfast.read_jobs(path).sizes.tolist() == [0.3, 0, 0.1]


@pytest.mark.parametrize(
    "content",
    [
        *("", " \n", "{}", "[]", "name,seconds\n", "<testsuites/>", '<testsuite name="a"/>'),
        *("---\n", "<TestRun><Results/></TestRun>", "=== slowest durations ===\n", go("start")),
        {"numTotalTestSuites": 0, "numTotalTests": 0, "testResults": []},
        {"config": {"rootDir": "/"}, "suites": []},
        {"stats": {"suites": 0}, "tests": [], "passes": []},
        {"created": 1.5, "exitcode": 5, "summary": {}},
    ],
    ids=repr,
)
def test_no_tests_are_no_timings(saved, content):
    assert timings(saved(content)) == []


def test_times_that_are_not_finite_pass_as_timings_but_not_as_jobs(saved):
    for content in ('{"a": Infinity}', junit(("", "a", "inf"))):
        assert timings(saved(content)) == [("a", math.inf, "", "")]
        with pytest.raises(ValueError, match="is out of range"):
            lptfast.read_jobs(saved(content))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (go("pass TestA 1", "run TestB"), "never ended are left out, such as 'p::TestB'"),
        (PYTEST_LOG.replace("slowest", "slowest 4"), "only the slowest"),
    ],
    ids=["Go", "pytest"],
)
def test_missing_tests_are_said(saved, content, note):
    with pytest.warns(UserWarning, match=note):
        lptfast.read_jobs(saved(content))


DAMAGED = {
    "line 2: .* is not a complete `go test -json` event": go("run TestA", "pass TestA 1")[:-9],
    "bad JSON": json.dumps(JEST)[:-9],
    "line 1, column 16: bad JSON": '{"a.py::x": 1, ',
    "bad XML": TRX[:-9],
    r"tests\[0\]: 'duration' is 'x', but must be": json.dumps(MOCHA).replace("20", '"x"'),
    r"suites\[0\]: 3.0 is not an object": {"config": {"rootDir": "/"}, "suites": [3]},
    "line 6: .* is not a valid RSpec status line": (CASES / "rspec_examples.txt").read_text()[:-9],
    "a test has no name": "<test-run><test-case/></test-run>",
    "line 7: 'soon' is not a duration": TRX.replace("1.01:01:01.5000000", "soon"),
    "'soon' is not a number": junit(("c", "a", "soon")),
    "nested deeper than the limit": "<testsuite>" * 200,
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_named(saved, message):
    with pytest.raises(DamagedReportError, match=f"report.*{message}"):
        timings(saved(DAMAGED[message]))


@pytest.mark.parametrize(
    ("content", "message"),
    [("3\n4\n", "names no jobs"), ("=== test session starts ===\n1 passed\n", "--durations=0")],
)
def test_what_holds_no_timings_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        timings(saved(content))


STREAMS = {
    "Dart": (CASES / "dart_events.jsonl").read_text(),
    "cargo": lines(
        {"type": "test", "event": "started", "name": "a"},
        {"type": "test", "name": "a", "event": "ok", "exec_time": 0.5},
    ),
    "pytest-reportlog": lines(
        {"pytest_version": "9", "$report_type": "SessionStart"},
        {"nodeid": "a", "duration": 1, "$report_type": "TestReport"},
    ),
    "starts and ends": lines(
        {"test": "a", "status": "started", "time": 100},
        {"test": "a", "status": "finished", "time": 400},
    ),
    "dated": lines(*({"event": name, "time": 1714557600.5} for name in ("compile", "link"))),
}


@pytest.mark.parametrize("stream", STREAMS)
def test_unknown_events_are_refused(saved, stream):
    with pytest.raises(ValueError, match="stream of events"):
        lptfast.read_jobs(saved(STREAMS[stream]))


@pytest.mark.parametrize(
    "content",
    [
        lines({"name": "a", "type": "start", "time": 1}, {"name": "b", "type": "end", "time": 2}),
        lines(
            {"name": "a", "action": "start", "seconds": 1, "timestamp": 1714557600},
            {"name": "b", "action": "stop", "seconds": 2},
        ),
        lines({"Action": "run", "name": "a", "size": 1}, {"Action": "run", "name": "b", "size": 2}),
        {"tests": [{"nodeid": "a", "duration": 1}, {"nodeid": "b", "duration": 2}]},
        {"config": "x", "suites": [{"name": "a", "size": 1}, {"name": "specs", "size": 2}]},
        "seconds,test\n1,spec/a.rb:12\n2,spec/a.rb:30\n",
    ],
    ids=range(6),
)
@pytest.mark.filterwarnings("ignore:.*only what is under")
def test_jobs_that_resemble_a_report_stay_a_table(saved, content):
    assert lptfast.read_jobs(saved(content)).sizes.tolist() == [1, 2]


def test_a_flag_for_tables_overrides_the_marks_of_a_log(saved):
    with pytest.warns(UserWarning, match="read in seconds"):
        jobs = lptfast.read_jobs(CASES / "pytest_durations.txt", size_column=1, name_column=3)
    assert jobs.sizes.tolist() == [3, 1, 2, 0.5]


@given(st.sampled_from(list(READ.values())), st.data())
def test_no_damage_ends_in_another_error(saved, case, data):
    text = case[0] if isinstance(case[0], str) else json.dumps(case[0])
    pieces = re.findall(r'"[^"]*"|[\d.]+|(?s:.)', text)
    others = ["", "null", "true", "[]", "[1]", "{}", '""', '"x"', "-1", "1e999", "9" * 400, "\n"]
    for _ in range(data.draw(st.integers(1, 2))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(st.sampled_from(others))
    path = saved("".join(pieces))
    try:
        found = load_timings(Source(path))
    except ValueError as error:
        found = str(error)
    if isinstance(found, str):
        assert found.startswith(str(path))
    else:
        assert all(list(map(type, timing)) == [str, float, str, str, bool] for timing in found)
