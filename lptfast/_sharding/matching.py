"""How long each current name took, going by reports that spell it in ways of their own.

Names are compared as paths of words, so that ``tests/test_shop.py::TestCart::test_add`` is JUnit's
``tests.test_shop.TestCart::test_add``, and ``./tests/test_shop.py`` is where both begin.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import compress, repeat
from typing import TypeAlias

import numpy as np

from lptfast._files.readers.timings import Report, Timing
from lptfast._files.reports import NEAR_ZERO
from lptfast._kernel.arrays import Floats
from lptfast._sharding.averaging import Times, average, mean, totals, without_stale
from lptfast._sharding.xdist_groups import without_groups

Words: TypeAlias = tuple[str, ...]
# What makes a test the same in reports of different formats: its name and its parameters, and its
# file and scope where the name does not hold them.
_Identity: TypeAlias = tuple[Words, str, Words, str]
_Test: TypeAlias = int  # its place among the identities

_MOST_WORDS = 40  # of a path that are looked at one by one
_LONGEST = 1e9  # seconds; a longer time is damage
# Reports of these languages give a module or a class where the runner takes a file.
_ENDING = re.compile(r"\.(?:py|java|kt|scala|groovy|cs|php|swift)(?=::|$)")
_WORD = re.compile(r"[^/\\.:\[(#$+]+")
_PARAMETERS = re.compile(r"(?s)[\[(].*")
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:[/\\]")


def match_times(names: Sequence[str], reports: Sequence[Report]) -> Floats:
    """Each name's seconds, or NaN where the reports have none for it."""
    usable = list(map(_usable, reports))
    if len(usable) > 1:
        names, usable = without_groups(names, usable) or (names, usable)
        usable = without_stale(usable)
    by_name, seconds = _exact(names, usable)
    unknown = np.flatnonzero(np.isnan(seconds)).tolist()
    if len(usable) == 1 and not unknown:
        return seconds
    all_used = len(by_name.seconds) == len(names) - len(unknown)
    unused = set() if all_used else by_name.seconds.keys() - names
    # One report is the usual case, so only what failed to match is searched for a group's suffix.
    suffixed = len(usable) == 1 and "@" in "".join([*unused, *map(names.__getitem__, unknown)])
    if suffixed and (ungrouped := without_groups(names, usable)):
        return match_times(*ungrouped)
    if not unused:
        return seconds
    # What may be the time of a skip gives way to a real one that another report spells otherwise.
    doubtful = []
    if len(usable) > 1:
        quick = (seconds < NEAR_ZERO).tolist()
        doubtful = [i for i, name in enumerate(names) if quick[i] or name in by_name.not_run]
    if not unknown and not doubtful:
        return seconds

    paths = {i: words_of(names[i]) for i in unknown + doubtful}
    index = _Index(usable, unused, paths.values())
    found = {i: index.find(names[i], path) for i, path in paths.items()}
    claimed = {test for tests, own in found.values() if own for test in tests}
    for i, (tests, own) in found.items():
        if not (tests := tests if own else tests - claimed):
            continue
        time = math.fsum(map(index.times.seconds.__getitem__, tests))
        if math.isnan(seconds[i]):
            seconds[i] = time
        elif tests <= index.times.not_run:
            continue
        elif names[i] in by_name.not_run and (own or "::" not in names[i]):  # a whole class, say
            seconds[i] = time
        elif own:
            seconds[i] = mean({time, seconds[i]})
    return seconds


def _usable(report: Report) -> Report:
    if not isinstance(report, dict):
        return [timing for timing in report if 0 <= timing.seconds <= _LONGEST]
    seconds = np.fromiter(report.values(), np.float64, len(report))
    good = (seconds >= 0) & (seconds <= _LONGEST)
    return report if good.all() else dict(compress(report.items(), good))


def _exact(names: Sequence[str], reports: list[Report]) -> tuple[Times[str], Floats]:
    """The times by name, and those of the current names that are spelled as in the reports."""
    times = average(
        [
            Times(r, set())
            if isinstance(r, dict)
            else totals((t.name, t.seconds, t.ran) for t in r)
            for r in reports
        ]
    )
    seconds = map(times.seconds.get, names, repeat(math.nan))
    return times, np.fromiter(seconds, np.float64, len(names))


def words_of(name: str) -> Words:
    """What is left of a name without its separators and its language's file ending."""
    return tuple(_WORD.findall(_ENDING.sub("", name)))


def _parameters(name: str) -> str:
    """In these, separators do matter."""
    found = _PARAMETERS.search(name, name.find("::") + 1)
    return found[0] if found else ""


class _Index:
    """The tests of these names, under each path that ends as one of the wanted ones does."""

    def __init__(self, reports: list[Report], names: set[str], paths: Iterable[Words]) -> None:
        self.wanted = {path[-1] for path in paths if path}
        self.under: dict[Words, set[_Test]] = defaultdict(set)
        self.under_ending: dict[Words, set[_Test]] = defaultdict(set)
        self.stated: set[Words] = set()  # a whole test, file or class, and not only its beginning
        self.numbers: dict[_Identity, _Test] = {}
        self.unqualified: set[_Test] = set()  # whose name has no "::", like that of a whole file
        self.scopes: dict[_Test, str] = {}  # where the name begins with it, as in JUnit and Go
        self.of_container = cache(words_of)
        self.times = average([totals(self._enter(report, names)) for report in reports])
        self.identities = list(self.numbers)
        # Go runs a package without those in its folders; nextest, `crate` without `crate::other`.
        nested = {scope for scope in set(self.scopes.values()) if "/" in scope or "::" in scope}
        self.packages = nested | {re.split("/|::", scope)[0] for scope in nested}

    def _enter(self, report: Report, names: set[str]) -> Iterator[tuple[_Test, float, bool]]:
        if isinstance(report, dict):
            report = [Timing(name, report[name]) for name in names if name in report]
        for timing in report:
            if timing.name in names and (test := self._add_test(timing)) is not None:
                yield test, timing.seconds, timing.ran

    def _add_test(self, timing: Timing) -> _Test | None:
        """None for a test that no current name can stand for."""
        name = words_of(timing.name)
        file, scope = self.of_container(timing.file), self.of_container(timing.scope)
        paths = [path for path in (name, file, scope) if not self.wanted.isdisjoint(path)]
        if not paths:
            return None
        other_file = () if name[: len(file)] == file else file
        scope_at = timing.name.find(f"{timing.scope}::")
        identity = name, _parameters(timing.name), other_file, timing.scope if scope_at < 0 else ""
        test = self.numbers.setdefault(identity, len(self.numbers))
        if scope_at == 0:
            self.scopes[test] = timing.scope
        elif "::" not in timing.name:
            self.unqualified.add(test)
        for path in paths:
            self._add(test, path)
        # With its file, as in JUnit's "file" or in Jest, a test has a second name.
        if other_file and name and name[-1] in self.wanted:
            own = name[len(scope) :] if name[: len(scope)] == scope else name
            for path in (file + own, file + scope[-1:] + own):
                self.under[path].add(test)
        return test

    def _add(self, test: _Test, path: Words) -> None:
        self.stated.add(path)
        for end, word in enumerate(path[:_MOST_WORDS], 1):
            if word in self.wanted:
                self.under[path[:end]].add(test)
                for start in range(1, end):
                    self.under_ending[path[start:end]].add(test)

    def find(self, name: str, path: Words) -> tuple[set[_Test], bool]:
        """The name's tests, and whether they are its own entry or package rather than a sum."""
        tests, path = self._beginning_with(name, path)
        if name.endswith(("/", "\\", "...")):  # a folder, or Go's pattern for one
            return tests, False
        own = {test for test in tests if self.identities[test][0][-len(path) :] == path}
        if "::" not in name:  # an entry for a whole file or class, if that ran
            own = (own & self.unqualified) - self.times.not_run
        if len(own) > 1:
            own = {test for test in own if self.identities[test][1] == _parameters(name)} or own
        if self.packages:
            own = {test for test in tests if self._is_in_package(test, path)} or own
        return own or tests, bool(own)

    def _is_in_package(self, test: _Test, path: Words) -> bool:
        scope = self.scopes.get(test, "")
        return scope in self.packages and self.of_container(scope)[-len(path) :] == path

    def _beginning_with(self, name: str, path: Words) -> tuple[set[_Test], Words]:
        """The tests, and the end of the path that found them.

        Either side may have more folders in front; where both are absolute, other ones.
        """
        if tests := self.under.get(path) or self.under_ending.get(path):
            return tests, path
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
                return tests, ending
        return set(), path
