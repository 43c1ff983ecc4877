"""One time for each test, from several reports. Nothing here depends on their order."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from lptfast._files.readers.timings import Report
from lptfast._files.reports import NEAR_ZERO

_Key = TypeVar("_Key")

_NEGLIGIBLE = 0.01  # of a test's longest time
_COARSE_DIGITS = 4  # decimals; times with more do not tie by chance
# Coarse files pass for copies if this many tests, and this share of all, differ in one file each.
_FEWEST_RENEWED, _SHARE_RENEWED = 3, 0.9


class Times(NamedTuple, Generic[_Key]):
    """Seconds by test, and the tests whose time is only that of a skip or of a failed set-up."""

    seconds: dict[_Key, float]
    not_run: set[_Key]


def totals(entries: Iterable[tuple[_Key, float, bool]]) -> Times[_Key]:
    """Within one report, what comes again is a retry or has the same title, and adds up."""
    sums: dict[_Key, float] = {}
    repeated: dict[_Key, list[float]] = {}
    not_run: set[_Key] = set()
    for key, seconds, ran in entries:
        if key in sums:
            repeated.setdefault(key, [sums[key]]).append(seconds)
            if ran:
                not_run.discard(key)
        elif not ran:
            not_run.add(key)
        sums[key] = seconds
    return Times(sums | {key: math.fsum(each) for key, each in repeated.items()}, not_run)


def average(reports: Sequence[Times[_Key]]) -> Times[_Key]:
    """Several reports are several runs. A test that did not run counts only if it never did."""
    if len(reports) == 1:
        return reports[0]
    ran: dict[_Key, set[float]] = defaultdict(set)
    not_run: dict[_Key, set[float]] = defaultdict(set)
    for report in reports:
        for key, seconds in report.seconds.items():
            (not_run if key in report.not_run else ran)[key].add(seconds)
    means = {key: mean(each) for key, each in (not_run | ran).items()}
    return Times(means, not_run.keys() - ran.keys())


def mean(times: set[float]) -> float:
    """Of distinct times, since equal ones may be copies; and without those that look like skips."""
    if len(times) > 1 and min(times) < NEAR_ZERO:
        longest = max(times)
        times = {seconds for seconds in times if not _looks_skipped(seconds, longest)}
    return math.fsum(times) / len(times)


def _looks_skipped(seconds: float, longest: float) -> bool:
    """For the formats that give no outcome."""
    return seconds < NEAR_ZERO and seconds < _NEGLIGIBLE * longest


def without_stale(reports: list[Report]) -> list[Report]:
    """The reports, less the old times in shards' copies of one flat file.

    A copy has fresh times for its shard's tests and the old ones for all others. So a time that
    several files share is old, and one that a single file has is fresh. Two files cannot show which
    is which.
    """
    flat = [report for report in reports if isinstance(report, dict)]
    if len(flat) < 3:
        return reports
    seen: dict[str, list[float]] = defaultdict(list)
    for report in flat:
        for name, seconds in report.items():
            seen[name].append(seconds)
    compared = {name: times for name, times in seen.items() if len(times) > 2}
    copies = _differ_as_copies(compared.values())
    fresh: dict[str, list[float]] = {}
    for name, times in compared.items():
        single = [seconds for seconds in set(times) if times.count(seconds) == 1]
        if 0 < len(single) < len(times) and (copies or any(map(_is_precise, times))):
            longest = max(times)
            if real := [seconds for seconds in single if not _looks_skipped(seconds, longest)]:
                fresh[name] = real
    return [
        {name: s for name, s in report.items() if name not in fresh or s in fresh[name]}
        if isinstance(report, dict)
        else report
        for report in reports
    ]


def _is_precise(seconds: float) -> bool:
    return not math.isclose(seconds, round(seconds, _COARSE_DIGITS), rel_tol=1e-12)


def _differ_as_copies(tests: Collection[list[float]]) -> bool:
    """Whether nearly every test differs in exactly one file, and none in more."""
    differing = Counter(len(times) - max(map(times.count, set(times))) for times in tests)
    enough = max(_FEWEST_RENEWED, _SHARE_RENEWED * len(tests))
    return differing[1] >= enough and max(differing) == 1
