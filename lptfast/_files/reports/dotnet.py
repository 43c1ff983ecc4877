"""TRX and NUnit. Tests are named as .NET names them: Namespace.Class.Method(arguments)."""

import re

from lptfast._files.reports import Timing
from lptfast._files.reports.elements import Element
from lptfast._files.source import Source
from lptfast._model.numbers import show

_SPAN = re.compile(r"(-?)(?:(\d{1,8})\.)?(\d{1,8}):(\d\d):(\d\d(?:\.\d+)?)")  # a TimeSpan


def trx_timings(source: Source, elements: list[Element]) -> list[Timing]:
    """A job for each result. The rows of a data-driven test are within its result."""
    classes = {
        element.parent.get("id"): element.get("classname").partition(",")[0]  # less the assembly
        for element in elements
        if element.tag == "testmethod" and element.parent
    }
    inner: dict[int, float] = {}  # by the id() of a result
    results = []
    for element in elements:
        if element.parent is None:
            continue
        if element.parent.tag == "results":
            results.append(element)
        elif element.parent.tag == "innerresults":
            outer = id(element.parent.parent)
            inner[outer] = inner.get(outer, 0.0) + _seconds(source, element, "duration")
    timings = []
    for result in results:
        name, scope = _name(source, result, "testname"), classes.get(result.get("testid"), "")
        if scope and not name.startswith(f"{scope}."):
            name = f"{scope}.{name}"
        seconds = _seconds(source, result, "duration") or inner.get(id(result), 0.0)
        timings.append(Timing(name, seconds, "", scope))
    return timings


def nunit_timings(source: Source, elements: list[Element]) -> list[Timing]:
    """A job for each test case, of version 2 or 3."""
    timings = []
    for case in elements:
        if case.tag == "test-case":
            name = _name(source, case, "fullname", "name")
            scope = case.get("classname") or name.partition("(")[0].rpartition(".")[0]
            timings.append(Timing(name, _seconds(source, case, "duration", "time"), "", scope))
    return timings


def _name(source: Source, element: Element, *keys: str) -> str:
    if not (name := element.get(*keys)):
        raise source.error("a test has no name", f"line {element.line}")
    return name


def _seconds(source: Source, element: Element, *keys: str) -> float:
    """A test that did not run has no time. Thousands are never parted, so a comma is decimal."""
    written = element.get(*keys)
    text = written.strip().replace(",", ".")
    if span := _SPAN.fullmatch(text):
        minutes = (int(span[2] or 0) * 24 + int(span[3])) * 60 + int(span[4])
        return (minutes * 60 + float(span[5])) * (-1 if span[1] else 1)
    try:
        return float(text or 0)
    except ValueError:
        raise source.error(f"{show(written)} is not a duration", f"line {element.line}") from None
