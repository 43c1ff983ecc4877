"""How long each current name took, going by reports that spell it in ways of their own.

Names are compared as paths of words, so that ``tests/test_shop.py::TestCart::test_add`` is JUnit's
``tests.test_shop.TestCart::test_add``, and ``./tests/test_shop.py`` is where both begin.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress, repeat
from typing import TypeAlias, TypeVar

import numpy as np

from lptfast._files.readers.timings import Report
from lptfast._kernel.arrays import Floats

Words: TypeAlias = tuple[str, ...]
_Test: TypeAlias = tuple[str, str, str]  # its name, file and scope
_Key = TypeVar("_Key")

_MOST_WORDS = 40  # of a path that are looked at one by one
_LONGEST = 1e9  # seconds; a longer time is damage
# Reports of these languages give a module or a class where the runner takes a file.
_ENDING = re.compile(r"\.(?:py|java|kt|scala|groovy|cs|php|swift)(?=::|$)")
_WORD = re.compile(r"[^/\\.:\[(#$+]+")
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:[/\\]")


def match_times(names: Sequence[str], reports: Sequence[Report]) -> Floats:
    """Each name's seconds, or NaN where the reports have none for it."""
    usable = list(map(_usable, reports))
    by_name = _average([r if isinstance(r, dict) else _totals(t[:2] for t in r) for r in usable])
    seconds = np.fromiter(map(by_name.get, names, repeat(math.nan)), np.float64, len(names))
    unknown = np.flatnonzero(np.isnan(seconds)).tolist()
    if not unknown or len(by_name) == len(names) - len(unknown):
        return seconds
    unused = by_name.keys() - names
    others = _average([_tests_named(unused, report) for report in usable])
    paths = {i: words_of(names[i]) for i in unknown}
    index = _Index(others, {path[-1] for path in paths.values() if path})
    for i, path in paths.items():
        if tests := index.find(names[i], path):
            seconds[i] = math.fsum(map(others.__getitem__, tests))
    return seconds


def _usable(report: Report) -> Report:
    if not isinstance(report, dict):
        return [timing for timing in report if 0 <= timing.seconds <= _LONGEST]
    seconds = np.fromiter(report.values(), np.float64, len(report))
    good = (seconds >= 0) & (seconds <= _LONGEST)
    return report if good.all() else dict(compress(report.items(), good))


def _tests_named(names: set[str], report: Report) -> dict[_Test, float]:
    if isinstance(report, dict):
        return {(name, "", ""): report[name] for name in names if name in report}
    return _totals(((t.name, t.file, t.scope), t.seconds) for t in report if t.name in names)


def _totals(times: Iterable[tuple[_Key, float]]) -> dict[_Key, float]:
    """Within one report, what comes again is a retry or has the same title, and adds up."""
    totals: dict[_Key, float] = {}
    repeated: dict[_Key, list[float]] = {}
    for key, seconds in times:
        if key in totals:
            repeated.setdefault(key, [totals[key]]).append(seconds)
        totals[key] = seconds
    return totals | {key: math.fsum(each) for key, each in repeated.items()}


def _average(reports: list[dict[_Key, float]]) -> dict[_Key, float]:
    """Several reports are several runs. Those that copy an old time count as one."""
    if len(reports) == 1:
        return reports[0]
    seen: dict[_Key, set[float]] = defaultdict(set)
    for report in reports:
        for key, seconds in report.items():
            seen[key].add(seconds)
    return {key: math.fsum(each) / len(each) for key, each in seen.items()}


def words_of(name: str) -> Words:
    """What is left of a name without its separators and its language's file ending."""
    return tuple(_WORD.findall(_ENDING.sub("", name)))


class _Index:
    """The tests under each path that ends in a wanted word."""

    def __init__(self, tests: Iterable[_Test], wanted: set[str]) -> None:
        self.under: dict[Words, set[_Test]] = defaultdict(set)
        self.under_ending: dict[Words, set[_Test]] = defaultdict(set)
        self.packages: dict[str, set[_Test]] = defaultdict(set)
        self.stated: set[Words] = set()  # a whole test, file or class, and not only its beginning
        of_container = cache(words_of)
        for test in tests:
            name, file, scope = words_of(test[0]), of_container(test[1]), of_container(test[2])
            if "/" in test[2]:  # Go runs a package without those in its folders
                self.packages[test[2]].add(test)
            for path in (name, file, scope):
                if not wanted.isdisjoint(path):
                    self._add(test, path, wanted)
            # With its file, as in JUnit's "file" or in Jest, a test has a second name.
            if file and name[: len(file)] != file and name[-1:] and name[-1] in wanted:
                own = name[len(scope) :] if name[: len(scope)] == scope else name
                for path in (file + own, file + scope[-1:] + own):
                    self.under[path].add(test)

    def _add(self, test: _Test, path: Words, wanted: set[str]) -> None:
        self.stated.add(path)
        for end, word in enumerate(path[:_MOST_WORDS], 1):
            if word in wanted:
                self.under[path[:end]].add(test)
                for start in range(1, end):
                    self.under_ending[path[start:end]].add(test)

    def find(self, name: str, path: Words) -> set[_Test] | None:
        """Either side may have more folders in front; where both are absolute, other ones."""
        if tests := self.packages.get(name) or self.under.get(path) or self.under_ending.get(path):
            return tests
        # What must be left of the name: all from its file's own name on.
        folders = re.match(r"(.*[/\\])?", name.partition("::")[0])
        least = len(path) - len(words_of(folders[0] if folders else ""))
        for start in range(1, min(len(path) - max(least, 1) + 1, _MOST_WORDS)):
            ending = path[start:]
            if ending in self.stated or len(ending) > least:
                tests = self.under.get(ending)
            if not tests and _ABSOLUTE.match(name):
                tests = self.under_ending.get(ending)
            if tests:
                return tests
        return None
