"""TRX and NUnit. Tests are named as .NET names them: Namespace.Class.Method(arguments)."""

import re

from lptfast._files.reports import Timing, did_run
from lptfast._files.reports.elements import Element
from lptfast._files.reports.overheads import with_suite_overheads
from lptfast._files.sources.source import Source
from lptfast._model.numbers import show

_SPAN = re.compile(r"(-?)(?:(\d{1,8})\.)?(\d{1,8}):(\d\d):(\d\d(?:\.\d+)?)")  # a TimeSpan
_ARGUMENTS = re.compile(r'\((?:"(?:[^"\\]|\\.)*+"?|[^")])*+\)?')  # of a test or of its class


def trx_timings(source: Source, elements: list[Element]) -> list[Timing]:
    """A job for each result. The rows of a data-driven test count within its result."""
    classes = {
        element.parent.get("id"): element.get("classname").partition(",")[0]  # less the assembly
        for element in elements
        if element.tag == "testmethod" and element.parent
    }
    results = [e for e in elements if e.parent and e.parent.tag == "results"]
    by_execution = {result.get("executionid"): result for result in results}
    by_execution.pop("", None)
    rows: dict[int, float] = {}  # their time, by the id() of their test's result
    for element in elements:
        if element.parent and element.parent.tag == "innerresults":
            outer = element.parent.parent
        else:
            outer = by_execution.get(element.get("parentexecutionid"))
        if outer is not None and element.tag.endswith(("result", "aggregation")):
            rows[id(outer)] = rows.get(id(outer), 0.0) + _seconds(source, element, "duration")
    timings = []
    for result in results:
        if result.get("parentexecutionid") in by_execution:
            continue
        name, scope = _name(source, result, "testname"), classes.get(result.get("testid"), "")
        if scope and not name.startswith(f"{scope}."):
            name = f"{scope}.{name}"
        seconds = _seconds(source, result, "duration")
        seconds = max(seconds, rows.get(id(result), seconds))
        timings.append(Timing(name, seconds, "", scope, did_run(result.get("outcome"), seconds)))
    return timings


def nunit_timings(source: Source, elements: list[Element], overheads: bool) -> list[Timing]:
    """A job for each test case, of version 2 or 3. With `overheads`, its fixture's time counts."""
    cases = [element for element in elements if element.tag == "test-case"]
    timings = []
    for case in cases:
        name = _name(source, case, "fullname", "name")
        scope = case.get("classname") or _ARGUMENTS.sub("", name).rpartition(".")[0]
        seconds = _seconds(source, case, "duration", "time")
        ran = did_run(case.get("result"), seconds) and case.get("site") not in ("SetUp", "Parent")
        timings.append(Timing(name, seconds, "", scope, ran))
    if not overheads:
        return timings
    fixtures = [e for e in elements if e.tag == "test-suite" and e.get("type") == "TestFixture"]
    return with_suite_overheads(
        timings, cases, fixtures, lambda suite, _: _seconds(source, suite, "duration", "time")
    )


def _name(source: Source, element: Element, *keys: str) -> str:
    if not (name := element.get(*keys)):
        raise source.error("a test has no name", f"line {element.line}")
    return name


def _seconds(source: Source, element: Element, *keys: str) -> float:
    """A test that did not run has no time. Digits are never grouped, so a comma is decimal."""
    written = element.get(*keys)
    text = written.strip().replace(",", ".")
    if span := _SPAN.fullmatch(text):
        minutes = (int(span[2] or 0) * 24 + int(span[3])) * 60 + int(span[4])
        return (minutes * 60 + float(span[5])) * (-1 if span[1] else 1)
    try:
        return float(text or 0)
    except ValueError:
        raise source.error(f"{show(written)} is not a duration", f"line {element.line}") from None
