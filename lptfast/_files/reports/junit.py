"""JUnit XML, which most runners can write."""

import numpy as np

from lptfast._files.columns.number_column import read_column
from lptfast._files.reports import Timing, qualified
from lptfast._files.reports.elements import Element
from lptfast._files.reports.go import without_subtests
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.checker import Requirement

_ANY = Requirement(lambda values: np.full(np.shape(values), True), "a number")


def junit_timings(source: Source, elements: list[Element]) -> list[Timing]:
    """A job for each test case, named classname::name."""
    cases = [element for element in elements if element.tag == "testcase"]
    names = [qualified(case.get("classname"), case.get("name")) for case in cases]
    times = [case.get("time").strip() for case in cases]
    if not all(times):
        source.note("test cases without a time count as 0")
    # Some runners write times as their locale does, so these are read as any column of numbers.
    cells, lines = [time or "0" for time in times], [case.line for case in cases]
    table = Table(source, ["name", "seconds"], [names, cells], lines, exact=True)
    seconds = read_column(table, 1, _ANY, durations=True).values.tolist()
    timings = list(map(Timing, names, seconds, map(_file, cases), map(_scope, cases)))
    return without_subtests(timings, [case.get("name") for case in cases])


def _file(case: Element) -> str:
    files = (suite.get("file", "filepath") for suite in case.within("testsuite"))
    return case.get("file") or next(filter(None, files), "")


def _scope(case: Element) -> str:
    return case.get("classname") or next((s.get("name") for s in case.within("testsuite")), "")
