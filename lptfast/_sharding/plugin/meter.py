"""Measuring each test, and apart from it the shared fixtures that it sets up or tears down.

This runs where the tests do. What it finds goes on the test's last report, as plain values, which
is how it reaches xdist's controller.
"""

from __future__ import annotations

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import pytest

from lptfast._sharding.plugin.fixtures import instance_key
from lptfast._sharding.plugin.ties import name_of

_LONGEST = 1e6  # seconds; a test that freezes the clock can give any number


@dataclass
class _Attempt:
    """One run of a test. The last outcome of a phase counts, as it holds those of all subtests."""

    total: float = 0.0
    outcomes: dict[str, str] = field(default_factory=dict)
    shared: float = 0.0  # of those seconds, in shared fixtures


@dataclass
class _Instance:
    key: str
    needs: set[str]  # its key, and those of all instances that it uses
    teardown_began: float | None = None


class Meter:
    """Follows one test at a time, through its reruns."""

    clock = staticmethod(time.perf_counter)  # where no library that freezes time looks for it

    def __init__(self, started: float) -> None:
        self.started, self.startup, self.collected = started, 0.0, 0
        self.live: dict[Any, _Instance] = {}  # by definition
        self.seen: set[str] = set()
        self.nested = 0.0  # all seconds that have been put down to a shared fixture
        self._begin(None)

    def _begin(self, item: pytest.Item | None) -> None:
        self.item, self.resumed = item, self.clock()
        self.attempts = [_Attempt()]
        self.uses: set[str] = set()
        self.setups: list[tuple[str, float, str, bool, bool]] = []
        self.teardowns: list[tuple[str, float]] = []

    def pytest_itemcollected(self) -> None:
        self.collected += 1

    @pytest.hookimpl(trylast=True)
    def pytest_collection_finish(self) -> None:
        self.startup = _sane(self.clock() - self.started)

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, Any, None]:
        if item is self.item:
            self.attempts.append(_Attempt())
            self.resumed = self.clock()
        else:
            self._begin(item)
        yield

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Generator[None, Any, None]:
        resolved = request._fixture_defs
        # Now, as a fixture that overrides one of its own name is about to hide that.
        needs = self._needs([resolved.get(name) for name in fixturedef.argnames])
        self.uses |= needs
        if fixturedef.scope == "function" or self.item is None:
            yield
            return
        asked, ask = [], request.getfixturevalue

        def getfixturevalue(argname: str) -> Any:
            __tracebackhide__ = True
            asked.append(argname)
            return ask(argname)

        request.getfixturevalue = getfixturevalue
        began = self.clock() - self.nested
        outcome = yield
        seconds = self._charge(began)
        del request.getfixturevalue
        key = instance_key(self.item, fixturedef, resolved)
        needs |= self._needs([resolved.get(name) for name in asked if name != fixturedef.argname])
        self.live[fixturedef] = instance = _Instance(key, needs | {key})
        if outcome.excinfo is None:  # an error or a skip says nothing of what it costs
            again = key in self.seen and len(self.attempts) == 1
            self.setups.append((key, seconds, fixturedef.scope, hasattr(request, "param"), again))
            self.seen.add(key)
            # The last finalizer to be added is the first to run.
            fixturedef.addfinalizer(lambda: self._begin_teardown(instance))

    def _begin_teardown(self, instance: _Instance) -> None:
        instance.teardown_began = self.clock() - self.nested

    def pytest_fixture_post_finalizer(self, fixturedef: Any) -> None:
        instance = self.live.pop(fixturedef, None)
        if instance is not None and instance.teardown_began is not None:
            self.teardowns.append((instance.key, self._charge(instance.teardown_began)))

    def _charge(self, began: float) -> float:
        """The seconds since then, less those of other shared fixtures within them."""
        seconds = _sane(self.clock() - self.nested - began)
        self.nested += seconds
        self.attempts[-1].shared += seconds
        return seconds

    def _needs(self, definitions: list[Any]) -> set[str]:
        return {key for used in definitions if used in self.live for key in self.live[used].needs}

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        if item is not self.item:
            self._begin(item)
        attempt = self.attempts[-1]
        attempt.total += _sane(self.clock() - self.resumed)
        report = (yield).get_result()
        self.resumed = self.clock()
        attempt.outcomes[report.when] = "failed" if hasattr(report, "wasxfail") else report.outcome
        if report.when == "teardown":
            report.lptfast = self._measurement(item)
        else:
            resolved = getattr(getattr(item, "_request", None), "_fixture_defs", {})
            self.uses |= self._needs(list(resolved.values()))

    def _measurement(self, item: pytest.Item) -> dict[str, Any]:
        """The fields of a `Measurement`. Of several attempts, the longest counts."""
        calls = [attempt.outcomes.get("call") for attempt in self.attempts]
        longest = max(self.attempts, key=lambda attempt: attempt.total - attempt.shared)
        ran = "passed" in calls or "failed" in calls
        return {
            "name": name_of(item),
            "extent": "whole" if calls == ["passed"] else "part" if ran else "none",
            "total": longest.total,
            "included": min(longest.shared, longest.total),
            "uses": sorted(self.uses),
            "setups": list(self.setups),
            "teardowns": list(self.teardowns),
            "startup": self.startup,
            "collected": self.collected,
        }


def _sane(seconds: float) -> float:
    return seconds if 0 <= seconds < _LONGEST else 0.0
