"""The time that a file, suite or package spends outside its tests, which sharding must count."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from lptfast._files.reports import Timing
from lptfast._files.reports.elements import Element

_ROUNDING = 1e-9  # seconds that a sum of floats may be short by


def with_overhead(tests: list[Timing], whole: float) -> list[Timing]:
    """The tests that ran share what the whole took beyond their sum. In parallel, that is none."""
    outside = whole - sum(test.seconds for test in tests)
    if not _ROUNDING < outside < float("inf") or any(test.seconds < 0 for test in tests):
        return tests
    sharing = sum(test.ran for test in tests)
    return [
        test._replace(seconds=test.seconds + outside / (sharing or len(tests)))
        if test.ran or not sharing
        else test
        for test in tests
    ]


def with_suite_overheads(
    timings: list[Timing],
    cases: Sequence[Element],
    suites: Sequence[Element],
    seconds_of: Callable[[Element, list[Timing]], float],
) -> list[Timing]:
    """Each timing is of one case. Inner suites go first, so that no time counts twice."""
    members: dict[int, list[int]] = defaultdict(list)  # by the id() of a suite
    for index, case in enumerate(cases):
        for suite in case.within(suites[0].tag) if suites else ():
            members[id(suite)].append(index)
    timings = timings.copy()
    for suite in reversed(suites):
        if tests := [timings[index] for index in members[id(suite)]]:
            shared = with_overhead(tests, seconds_of(suite, tests))
            for index, timing in zip(members[id(suite)], shared, strict=True):
                timings[index] = timing
    return timings
