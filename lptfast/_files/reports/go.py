"""`go test -json`, and Go's subtests, which belong to their top-level test."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection

from lptfast._files.reports import Timing, did_run, qualified
from lptfast._files.reports.fields import Record
from lptfast._files.reports.overheads import with_overhead
from lptfast._files.sources.source import Source
from lptfast._model.numbers import show

_EVENT = re.compile(r'(?m)^\{.{0,500}?"Action": ?"(start|run|output|pass|fail|skip|build-\w+)".*')
_KEYS = {"Time", "Action", "Package", "Test", "Elapsed", "Output", "OutputType", "ImportPath"}
_SUBTEST = re.compile(r"((?:Test|Fuzz|Benchmark)(?![a-z])\w*)/\S*")
_ROUNDING = 0.005  # Go prints hundredths of a second


def is_go_stream(text: str) -> bool:
    """Whether there are Go's events, perhaps after a compiler's or a downloader's lines."""
    event = _EVENT.search(text, 0, 1 << 20) if '"Action"' in text[: 1 << 20] else None
    return event is not None and set(re.findall(r'[{,] ?"(\w+)":', event[0])) <= _KEYS


def go_timings(source: Source, text: str, overheads: bool) -> list[Timing]:
    """A job for each top-level test, named package::Test, with all its runs added up.

    With `overheads`, a package's tests share the time that it spent outside them, as in TestMain.
    """
    whole: dict[str, float] = defaultdict(float)  # by package
    ran: set[tuple[str, str]] = set()
    elapsed: dict[str, dict[str, float]] = defaultdict(dict)  # by package and test
    parallel: dict[str, set[str]] = defaultdict(set)
    started = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.startswith(('{"Time"', '{"Action"')) and not _EVENT.match(line):
            continue
        try:
            event = Record(source, json.loads(line), f"line {number}")
        except (ValueError, RecursionError):
            raise source.error(
                f"{show(line)} is not a complete `go test -json` event", f"line {number}"
            ) from None
        action, package, test = map(event.text, ("Action", "Package", "Test"))
        if test and action in ("pass", "fail", "skip"):
            elapsed[package][test] = elapsed[package].get(test, 0.0) + event.number("Elapsed")
            if did_run(action, event.number("Elapsed")):
                ran.add((package, test))
        elif overheads and package and action in ("pass", "fail", "skip"):
            whole[package] += event.number("Elapsed")
        elif action == "pause":
            parallel[package].add(test)
        elif action == "run" and test.startswith("Test") and "/" not in test:
            started.append((package, test))
    if cut := [
        qualified(package, test) for package, test in started if test not in elapsed[package]
    ]:
        source.note(f"tests that never ended are left out, such as {show(cut[0])}")
    timings = []
    for package in dict.fromkeys([*elapsed, *whole]):
        tests = [
            Timing(qualified(package, test), seconds, "", package, (package, test) in ran)
            for test, seconds in _top_level(elapsed[package], parallel[package]).items()
        ]
        if package in whole:
            tests = with_overhead(tests or [empty_package(package)], whole[package])
        timings += tests
    return timings


def empty_package(package: str) -> Timing:
    """An entry for a package that ran no test, which would otherwise be taken for a folder."""
    return Timing(qualified(package, "TestMain"), 0.0, "", package, ran=False)


def without_subtests(timings: list[Timing], tests: list[str]) -> dict[int, Timing]:
    """JUnit's cases by index, less those named as Go names a subtest of another in their class."""
    if not any(map(_SUBTEST.fullmatch, tests)):
        return dict(enumerate(timings))
    runs = Counter((timing.scope, test) for timing, test in zip(timings, tests, strict=True))
    elapsed: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    kept = []
    for index, (timing, test) in enumerate(zip(timings, tests, strict=True)):
        subtest = _SUBTEST.fullmatch(test)
        if subtest and (timing.scope, subtest[1]) in runs:
            elapsed[timing.scope][test] += timing.seconds
            continue
        kept.append((index, timing, test))
        if "/" not in test:
            elapsed[timing.scope][test] += timing.seconds
    whole = {scope: _top_level(found, ()) for scope, found in elapsed.items()}
    return {
        index: timing._replace(seconds=whole[timing.scope][test] / runs[timing.scope, test])
        if "/" not in test and whole[timing.scope][test] > elapsed[timing.scope][test]
        else timing
        for index, timing, test in kept
    }


def _top_level(elapsed: dict[str, float], parallel: Collection[str]) -> dict[str, float]:
    """The time of each top-level test of a package, with its subtests' counted once.

    A test's own time holds its subtests', except those that call `t.Parallel`: they run after its
    clock has stopped. Where none is known to, they show by taking longer than their parent.
    """
    whole = dict(elapsed)
    children: dict[str, list[str]] = defaultdict(list)
    marked = {test.partition("/")[0] for test in parallel if "/" in test}
    for test in sorted(elapsed, key=len, reverse=True):  # so children come before their parent
        below = children[test]
        if test.partition("/")[0] in marked:
            whole[test] += sum(whole[child] for child in below if child in parallel)
        elif (inner := sum(map(whole.__getitem__, below))) > whole[test] + _ROUNDING * len(below):
            whole[test] = inner
        parent = test.rpartition("/")[0]
        while parent and parent not in elapsed:  # a subtest's own name may have a slash
            parent = parent.rpartition("/")[0]
        if parent:
            children[parent].append(test)
    return {test: seconds for test, seconds in whole.items() if "/" not in test}
