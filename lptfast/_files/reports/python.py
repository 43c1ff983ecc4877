"""pytest's `--durations` and pytest-json-report. Tests go by node id, with phases added up."""

import re
from collections.abc import Iterator

from lptfast._files.reports import Timing, did_run
from lptfast._files.reports.fields import Record
from lptfast._files.sources.source import Source

_PHASES = ("setup", "call", "teardown")
_STAMP = r"(?:\d{4}-\d\d-\d\dT[\d:.]+Z )?"  # as a CI service puts before each line of a log
_HEADING = re.compile(rf"(?m)^{_STAMP}=+ slowest (\d+ )?(?:test )?durations =+ *$")
_SECTION_LINE = re.compile(rf"(?m)^{_STAMP}=+ .* =+ *$")
_LINE = re.compile(rf"(?m)^{_STAMP} *(-?\d+\.\d+)s ({'|'.join(_PHASES)}) +(\S.*)")


def has_durations(text: str) -> bool:
    """Whether a text without colours has the table of durations, or lines cut from it."""
    if "durations =" in text and _HEADING.search(text):
        return True
    return any("::" in line[3] for line in _LINE.finditer(text, 0, 10_000))


def durations_timings(source: Source, text: str) -> list[Timing]:
    """The tables of all runs in a log."""
    timings: list[Timing] = []
    for heading in _HEADING.finditer(text):
        if heading[1]:
            source.note("it lists only the slowest tests; pytest --durations=0 -vv lists all")
        end = _SECTION_LINE.search(text, heading.end())
        timings += _table(text[heading.end() : end.start() if end else None])
    return timings or _table(text)


def _table(text: str) -> list[Timing]:
    tests: dict[str, dict[str, float]] = {}
    for seconds, phase, node in _LINE.findall(text):
        # Each subtest has a line like its test's, whose time holds them all.
        phases = tests.setdefault(node.rstrip(), {})
        phases[phase] = max(float(seconds), phases.get(phase, 0.0))
    hidden = "s hidden." in text  # without -vv, a quick call has no line
    return [
        _timing(node, sum(phases.values()), hidden or "call" in phases)
        for node, phases in tests.items()
    ]


def json_report_timings(report: Record) -> Iterator[Timing]:
    """A phase that did not run is missing."""
    for test in report.records("tests"):
        seconds = sum(test.record(phase).number("duration") for phase in _PHASES)
        ran = "call" in test.fields and did_run(test.text("outcome"), seconds)
        yield _timing(test.name("nodeid"), seconds, ran)


def _timing(node: str, seconds: float, ran: bool) -> Timing:
    file, _, rest = node.partition("::")
    return Timing(node, seconds, file, rest.partition("[")[0].rpartition("::")[0], ran)
