"""JUnit XML, which most runners can write."""

import re
from dataclasses import replace

import numpy as np

from lptfast._files.columns.number_column import read_column
from lptfast._files.reports import Timing, did_run, qualified
from lptfast._files.reports.elements import Element
from lptfast._files.reports.go import empty_package, without_subtests
from lptfast._files.reports.overheads import with_overhead, with_suite_overheads
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.checker import Requirement
from lptfast._model.units import TIME

_ANY = Requirement(lambda values: np.full(np.shape(values), True), "a number")
_SCRIPT = re.compile(r".+\.[cm]?[jt]sx?")
_WHOLE_OR_THREE_DIGITS = re.compile(r"\d+|\d{1,3},\d{3}")  # which show no decimal mark for sure
_WHOLE_RUNS = ("pytest", "rspec")  # the default names of their one suite


def junit_timings(source: Source, elements: list[Element], overheads: bool) -> list[Timing]:
    """A job for each test case, named classname::name. `overheads` adds its suites' own time."""
    cases = [element for element in elements if element.tag == "testcase"]
    suites = [element for element in elements if element.tag == "testsuite"]
    names = [qualified(case.get("classname"), case.get("name")) for case in cases]
    seconds = _case_seconds(source, names, cases, suites)
    files, outcomes = _suite_files(suites, cases), _outcomes(elements)
    timings = [
        Timing(
            name,
            time,
            _file(case, files),
            _scope(case),
            did_run(outcomes.get(id(case), case.get("status")), time),
        )
        for name, time, case in zip(names, seconds, cases, strict=True)
    ]
    kept = without_subtests(timings, [case.get("name") for case in cases])
    timings, cases = list(kept.values()), [cases[index] for index in kept]
    if not overheads:
        return timings
    outermost = [suite for suite in suites if not any(suite.within("testsuite"))]
    only = outermost[0] if len(outermost) == 1 else None

    def own_seconds(suite: Element, tests: list[Timing]) -> float:
        return 0.0 if _is_whole_run(suite, tests, suite is only) else _suite_seconds(suite)

    return with_suite_overheads(timings, cases, suites, own_seconds) + _empty_packages(elements)


def _case_seconds(
    source: Source, names: list[str], cases: list[Element], suites: list[Element]
) -> list[float]:
    """Some runners write times as their locale does, so these are read as any column of numbers."""
    times = [case.get("time").strip() for case in cases]
    if not all(times):
        source.note("test cases without a time count as 0")
    cells, lines = [time or "0" for time in times], [case.line for case in cases]
    if not source.has_options and all(map(_WHOLE_OR_THREE_DIGITS.fullmatch, cells)):
        # Milliseconds are far likelier than a test of whole seconds, and a thousand or more.
        pointed = any(re.search(r"\.\d*$", suite.get("time")) for suite in suites)
        source = replace(source, decimal="." if pointed else ",")
    table = Table(source, ["name", "seconds"], [names, cells], lines, exact=True)
    seconds: list[float] = read_column(table, 1, _ANY, None, [TIME]).values.tolist()
    return seconds


def _suite_seconds(suite: Element) -> float:
    """The last point or comma is decimal. The cases' times are of use even if this is no number."""
    try:
        return float(re.sub(r"[.,](?=.*[.,])", "", suite.get("time")[:99]).replace(",", "."))
    except ValueError:
        return 0.0


def _is_whole_run(suite: Element, tests: list[Timing], alone: bool) -> bool:
    """Such a suite's time holds start-up and collection, which every shard pays anyway."""
    name = suite.get("name")
    if name in _WHOLE_RUNS or (suite.parent and suite.parent.get("name") == "pytest tests"):
        return True
    if not alone or len({test.file or test.scope for test in tests}) == 1:
        return False
    return not (name and all(test.scope.startswith(name) for test in tests))


def _empty_packages(elements: list[Element]) -> list[Timing]:
    """gotestsum gives each Go package a suite, with the version of Go among its properties."""
    filled = {id(element.parent) for element in elements if element.tag == "testcase"}
    return [
        timing
        for element in elements
        if element.tag == "property" and element.get("name") == "go.version"
        for suite in element.within("testsuite")
        if suite.get("name") and id(suite) not in filled
        for timing in with_overhead([empty_package(suite.get("name"))], _suite_seconds(suite))
    ]


def _outcomes(elements: list[Element]) -> dict[int, str]:
    """By the id() of a case. To pytest, an expected failure is a skip, though the test ran."""
    outcomes = {}
    for element in elements:
        if element.tag == "error" and element.get("message").startswith("failed on setup"):
            outcomes[id(element.parent)] = "notrun"
        elif element.tag in ("skipped", "failure", "error"):
            expected = element.get("type") == "pytest.xfail"
            outcomes.setdefault(id(element.parent), "failure" if expected else element.tag)
    return outcomes


def _suite_files(suites: list[Element], cases: list[Element]) -> dict[int, str]:
    """By the id() of a suite. Cypress names the file on a root suite that precedes its others."""
    filled = {id(suite) for case in cases for suite in case.within("testsuite")}
    roots = {"Root Suite", *(suite.get("name") for suite in suites[:1] if id(suite) not in filled)}
    files: dict[int, str] = {}
    of_root: dict[int, str] = {}  # by the id() of its parent
    for suite in suites:
        name, file = suite.get("name"), suite.get("file", "filepath")
        if name in roots:
            of_root[id(suite.parent)] = file
        named = name if _SCRIPT.fullmatch(name) else ""  # as jest-junit can
        around = (files[id(outer)] for outer in suite.within("testsuite"))
        files[id(suite)] = file or next(around, "") or of_root.get(id(suite.parent)) or named
    return files


def _file(case: Element, of_suites: dict[int, str]) -> str:
    return case.get("file") or next((of_suites[id(s)] for s in case.within("testsuite")), "")


def _scope(case: Element) -> str:
    return case.get("classname") or next((s.get("name") for s in case.within("testsuite")), "")
