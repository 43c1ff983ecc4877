"""The JSON of Jest, Vitest, Mocha and Playwright, which all count milliseconds."""

from collections.abc import Iterator

from lptfast._files.reports import Timing, did_run, qualified
from lptfast._files.reports.fields import Record
from lptfast._files.reports.overheads import with_overhead


def jest_timings(report: Record, overheads: bool) -> Iterator[Timing]:
    """Vitest's too. With `overheads`, a file's tests share the time that it spent outside them."""
    for result in report.records("testResults"):
        file = result.name("name", "testFilePath")
        # A results processor is given other keys than --json writes.
        tests = [*result.records("assertionResults"), *result.records("testResults")]
        timings = [_test(file, test, "fullName") for test in tests]
        start, end = result.number("startTime"), result.number("endTime")
        yield from with_overhead(timings, (end - start) / 1000) if overheads and start else timings


def mocha_timings(report: Record) -> Iterator[Timing]:
    """The lists of passes, failures and pending tests only repeat that of all tests."""
    for test in report.records("tests"):
        yield _test(test.text("file"), test, "fullTitle")


def _test(file: str, test: Record, full_title_key: str) -> Timing:
    """Jest's or Mocha's. One that was skipped may have no duration."""
    time, timed = test.number("duration"), test.fields.get("duration") is not None
    ran = timed and did_run(test.text("status"), time / 1000)
    return _timing(file, test.name(full_title_key, "title"), test.text("title"), time, ran)


def playwright_timings(report: Record) -> Iterator[Timing]:
    """A job for each test in each project, with its retries added up."""
    for suite in report.records("suites"):
        yield from _playwright_suite(suite, suite.name("file", "title"), [])


def _playwright_suite(suite: Record, file: str, titles: list[str]) -> Iterator[Timing]:
    for spec in suite.records("specs"):
        for test in spec.records("tests"):
            project = test.text("projectName")
            title = spec.name("title") + (f" [{project}]" if project else "")
            results = list(test.records("results"))
            time = sum(max(result.number("duration"), 0) for result in results)
            ran = any(did_run(result.text("status"), time / 1000) for result in results)
            yield _timing(file, " ".join([*titles, title]), title, time, ran)
    for inner in suite.records("suites"):
        yield from _playwright_suite(inner, file, [*titles, *filter(None, [inner.text("title")])])


def _timing(file: str, full_title: str, title: str, milliseconds: float, ran: bool) -> Timing:
    scope = full_title.removesuffix(title).strip() if title and full_title.endswith(title) else ""
    return Timing(qualified(file, full_title.strip()), milliseconds / 1000, file, scope, ran)
