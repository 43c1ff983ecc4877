"""The JSON of Jest, Vitest, Mocha and Playwright, which all count milliseconds."""

from collections.abc import Iterator

from lptfast._files.reports import Timing, qualified
from lptfast._files.reports.fields import Record


def jest_timings(report: Record, overheads: bool) -> Iterator[Timing]:
    """Vitest's too. With `overheads`, a file's tests share the time that it spent outside them."""
    for result in report.records("testResults"):
        file = result.name("name", "testFilePath")
        # A results processor is given other keys than --json writes.
        tests = [*result.records("assertionResults"), *result.records("testResults")]
        times = [test.number("duration") for test in tests]
        start, end = result.number("startTime"), result.number("endTime")
        if overheads and start and (outside := end - start - sum(times)) > 0:
            ran = [test.fields.get("duration") is not None for test in tests]
            ran = ran if any(ran) else [True] * len(tests)
            share = outside / max(sum(ran), 1)
            times = [time + share * did for time, did in zip(times, ran, strict=True)]
        for test, time in zip(tests, times, strict=True):
            yield _timing(file, test.name("fullName", "title"), test.text("title"), time)


def mocha_timings(report: Record) -> Iterator[Timing]:
    """The lists of passes, failures and pending tests only repeat that of all tests."""
    for test in report.records("tests"):
        full_title = test.name("fullTitle", "title")
        yield _timing(test.text("file"), full_title, test.text("title"), test.number("duration"))


def playwright_timings(report: Record) -> Iterator[Timing]:
    """A job for each test in each project, with its retries added up."""
    for suite in report.records("suites"):
        yield from _playwright_suite(suite, suite.name("file", "title"), [])


def _playwright_suite(suite: Record, file: str, titles: list[str]) -> Iterator[Timing]:
    for spec in suite.records("specs"):
        for test in spec.records("tests"):
            project = test.text("projectName")
            title = spec.name("title") + (f" [{project}]" if project else "")
            time = sum(max(result.number("duration"), 0) for result in test.records("results"))
            yield _timing(file, " ".join([*titles, title]), title, time)
    for inner in suite.records("suites"):
        yield from _playwright_suite(inner, file, [*titles, *filter(None, [inner.text("title")])])


def _timing(file: str, full_title: str, title: str, milliseconds: float) -> Timing:
    scope = full_title.removesuffix(title).strip() if title and full_title.endswith(title) else ""
    return Timing(qualified(file, full_title.strip()), milliseconds / 1000, file, scope)
