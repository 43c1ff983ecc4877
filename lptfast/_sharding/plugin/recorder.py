"""Gathering what the `Meter` of each process measured, and storing it."""

from __future__ import annotations

import os
from collections import defaultdict
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

import pytest

from lptfast._sharding.history import History, load_history
from lptfast._sharding.matching import match_times
from lptfast._sharding.setup_times import Setup, SetupTimes, Use
from lptfast._sharding.store import Store, Stored
from lptfast._views.text import printable


class Measurement(NamedTuple):
    """Of one test."""

    name: str
    # How much of it ran: "whole"; "part", if it failed or was rerun; or "none".
    extent: str
    total: float
    included: float  # in that, for shared fixtures
    uses: list[str]
    setups: list[tuple[str, float, str, bool, bool]]  # a key, and a `Setup` without its run
    teardowns: list[tuple[str, float]]
    startup: float
    collected: int  # tests, in that time


class Recorder:
    """`others` are the paths of further timings, beside those to store in."""

    def __init__(self, store: Store, others: list[str], sharded: bool) -> None:
        self.store, self.sharded, self.outcome = store, sharded, ""
        self.others = list(map(os.path.abspath, others))  # a test may change the working folder
        self.tests: dict[str, Measurement] = {}

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "teardown" and hasattr(report, "lptfast"):
            self.tests[report.nodeid] = Measurement(**report.lptfast)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        option = session.config.option
        if option.collectonly or getattr(option, "setuponly", False):
            return
        try:
            history = load_history(self.others, lambda _: None)
            self.store.update(partial(self._merge_into, history), self.sharded)
            self.outcome = f"stored the times of {len(self.tests):,} tests in {self.store.path}"
        except (OSError, ValueError, ImportError) as error:
            self.outcome = f"warning: the times were not stored: {error}"

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.outcome:
            terminalreporter.write_line(f"lptfast: {printable(self.outcome)}")

    def _merge_into(self, history: History, stored: Stored) -> None:
        """A test that did not run through never replaces a real time with a shorter one."""
        totals, times = stored
        times.run = max(times.run, history.setup_times.run) + 1
        self._carry_over(history, stored)
        for test in self.tests.values():
            if test.name in totals and test.extent != "whole":
                before = totals[test.name] - times.included.get(test.name, 0)
                if test.extent == "none" or test.total - test.included < before:
                    continue
            totals[test.name] = test.total
            # A time for a test that did not run is as good as none, in any copy of the file.
            times.uses[test.name] = Use(tuple(test.uses), times.run * (test.extent != "none"))
            times.included.pop(test.name, None)
            if test.included:
                times.included[test.name] = test.included
        for test in sorted(self.tests.values(), key=lambda test: test.startup)[-1:]:
            is_partial = 2 * test.collected < len(totals)
            times.startup = max(test.startup, times.startup * is_partial)
        self._merge_setups(times)

    def _carry_over(self, history: History, stored: Stored) -> None:
        """The real times of the tests that did not run through, from the other timings."""
        (totals, times), known = stored, history.setup_times
        names = [
            t.name for t in self.tests.values() if t.extent != "whole" and t.name not in totals
        ]
        for name, seconds in zip(names, match_times(names, history.reports).tolist(), strict=True):
            if seconds >= 0:
                totals[name] = seconds
                if name in known.included:
                    times.included[name] = known.included[name]
                if name in known.uses:
                    times.uses[name] = known.uses[name]
        times.setups = known.setups | times.setups

    def _merge_setups(self, times: SetupTimes) -> None:
        """An instance that was set up several times gets the mean."""
        setups, teardowns = defaultdict(list), defaultdict(list)
        for test in self.tests.values():
            for key, *fields in test.setups:
                setups[key].append(Setup(*fields, times.run))  # type: ignore[arg-type, call-arg]
            for key, seconds in test.teardowns:
                teardowns[key].append(seconds)
        for key, each in setups.items():
            # A shard may have had too few of its tests to see it repeated.
            known = [times.setups[key]] if self.sharded and key in times.setups else []
            times.setups[key] = each[0]._replace(
                seconds=fmean(setup.seconds for setup in each) + fmean(teardowns[key] or [0]),
                repeated=any(setup.repeated for setup in each + known),
            )
