"""Which report a text is, if any."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import Any

from lptfast._files.formats.structured import bad_json, check_json_size
from lptfast._files.reports import Timing, known_report
from lptfast._files.reports.ctest import ctest_timings, is_cost_file
from lptfast._files.reports.dotnet import nunit_timings, trx_timings
from lptfast._files.reports.elements import Element, read_elements
from lptfast._files.reports.fields import Record
from lptfast._files.reports.go import go_timings, is_go_stream
from lptfast._files.reports.javascript import jest_timings, mocha_timings, playwright_timings
from lptfast._files.reports.junit import junit_timings
from lptfast._files.reports.python import durations_timings, has_durations, json_report_timings
from lptfast._files.reports.ruby import (
    is_runtime_log,
    is_status_file,
    runtime_timings,
    status_timings,
)
from lptfast._files.sources.source import Source

_XML = re.compile(
    r"\s*<[?!]|\s*<[\w:-]+(\s[^>]*)?>\s*<|\s*<(test-?(suite|run|results)s?|TestRun)\s"
)
_XML_ROOTS: dict[str, Callable[[Source, list[Element], bool], list[Timing]]] = {
    "testsuites": junit_timings,
    "testsuite": junit_timings,
    "testrun": lambda source, elements, _: trx_timings(source, elements),
    "test-run": nunit_timings,
    "test-results": nunit_timings,
    "test-suite": nunit_timings,
}
_XML_REPORT = re.compile(rf"(?is)\s*(?:<[?!][^>]*>\s*)*+<(?:\w+:)?(?:{'|'.join(_XML_ROOTS)})\b")
# How each runner opens its JSON. Tests and package managers print to the same stream.
_JSON_REPORT = re.compile(
    r'\{\s*(?:"num(?:Failed|Total)TestSuites"|"stats":\s*\{\s*"suites"'
    r'|"config":\s*\{\s*"(?:argv|configFile|forbidOnly|rootDir)"'
    r'|"created":[^{]{0,80}"exitcode")'
)
_JSON_KEYS = ('"testResults"', '"fullTitle"', '"passes"', '"specs"', '"nodeid"', '"rootDir"')
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def read_report(source: Source, text: str, overheads: bool = False) -> list[Timing] | None:
    """The tests of a known report. `overheads` adds the time their suites spent around them."""
    if _XML.match(text) or re.fullmatch(r"\s*<testsuites?/>\s*", text):
        return _xml_report(source, text, overheads)
    with known_report():
        if is_go_stream(text):
            return go_timings(source, text, overheads)
        if (timings := _json_reports(source, text, overheads)) is not None:
            return timings
        if (source.delimiter, source.size_column, source.name_column) != (None, None, None):
            return None  # the user takes the lines for a table
        if is_status_file(text):
            return status_timings(source, text)
        if is_cost_file(source, text):
            return ctest_timings(source, text)
        text = _COLOUR.sub("", text) if "\x1b" in text else text
        if has_durations(text):
            return durations_timings(source, text)
        if is_runtime_log(text):
            return runtime_timings(text)
    if "= test session starts =" in text[:10_000]:
        raise source.error(
            "it is pytest's log, but has no times: run pytest with --durations=0 -vv"
        )
    return None


def _xml_report(source: Source, text: str, overheads: bool) -> list[Timing]:
    with known_report() if _XML_REPORT.match(text) else nullcontext():
        elements = read_elements(source, text)
    has_cases = any(element.tag == "testcase" for element in elements)
    reader = junit_timings if has_cases else _XML_ROOTS.get(elements[0].tag)
    if reader is None:
        raise source.error("it is XML, but has no JUnit <testcase>, and is neither TRX nor NUnit")
    with known_report():
        return reader(source, elements, overheads)


def _json_reports(source: Source, text: str, overheads: bool) -> list[Timing] | None:
    try:
        found = [_json_report(Record(source, d), overheads) for d in _documents(source, text)]
        known = [tests for tests in found if tests is not None]
        return [timing for tests in known for timing in tests] if known else None
    except RecursionError:
        raise source.error("its JSON is nested too deeply") from None


def _documents(source: Source, text: str) -> Iterator[dict[str, Any]]:
    """The JSON objects that open as reports do; or else the whole text, if it may be one."""
    decoder, end = json.JSONDecoder(parse_int=float), 0
    if len(text) > 1 << 24 and re.match(r"\s*\{", text):
        check_json_size(source, text)
    while opening := _JSON_REPORT.search(text, end):
        start = opening.start()
        if text[start - 1 : start] not in ("", "\n") and text[end:start].strip():
            break  # within something else
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise bad_json(source, error) from None
        yield document
    if not end and re.match(r"\s*\{", text) and any(key in text for key in _JSON_KEYS):
        try:
            yield decoder.decode(text)
        except json.JSONDecodeError:
            return


def _json_report(report: Record, overheads: bool) -> Iterator[Timing] | None:
    keys = report.fields.keys()
    objects = {key for key, value in report.fields.items() if isinstance(value, dict)}
    if "testResults" in keys and (
        "numTotalTests" in keys or _first_has(report, "testResults", "assertionResults")
    ):
        return jest_timings(report, overheads)
    if ("config" in objects and "suites" in keys) or _first_has(report, "suites", "specs"):
        return playwright_timings(report)
    if (
        "stats" in objects
        and "tests" in keys
        and ("passes" in keys or _first_has(report, "tests", "fullTitle"))
    ):
        return mocha_timings(report)
    if {"created", "exitcode", "summary"} <= keys or (
        _first_has(report, "tests", "nodeid") and _first_has(report, "tests", "setup", "call")
    ):
        return json_report_timings(report)
    return None


def _first_has(report: Record, key: str, *marks: str) -> bool:
    """Whether the list under the key opens with an object that has one of the marks."""
    items = report.fields.get(key)
    first = items[0] if isinstance(items, list) and items else None
    return isinstance(first, dict) and any(mark in first for mark in marks)
