"""The pytest plugin, for a run that has asked for a shard or for its times to be stored.

Under pytest-xdist each worker collects and splits alike, and the controller reports and stores.
"""

import math
import os
from collections.abc import Generator
from itertools import compress
from operator import not_
from typing import Any

import pytest

from lptfast._files.readers.timings import Report, expand, load_all_timings
from lptfast._sharding.split import Shard, read_shard, split_names
from lptfast._sharding.store import Store
from lptfast._views.text import printable

_DEFAULT = ".test_durations"


def register(config: pytest.Config) -> None:
    """Check the flags and read the timings, before any test is collected."""
    option, shard, store = config.option, None, None
    paths = option.lpt_timings or [_default_path(config)]
    try:
        if option.lpt_shard is not None:
            shard = read_shard(option.lpt_shard, "--lpt-shard", option.lpt_speeds, "--lpt-speeds")
        if option.lpt_store_timings:
            store = Store(paths[0], shard)
        if shard is not None:
            config.pluginmanager.register(Splitter(config, shard, paths, store), "lptfast-shard")
    except (OSError, ValueError, ImportError) as error:
        raise pytest.UsageError(f"lptfast: {printable(error)}") from None
    if store is not None and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Recorder(store), "lptfast-store")


def _default_path(config: pytest.Config) -> str:
    """In the working folder, as pytest-split has it; or the project's, if only that exists."""
    projects = config.rootpath / _DEFAULT
    return str(projects) if projects.exists() and not os.path.exists(_DEFAULT) else _DEFAULT


class Splitter:
    """Keeps one shard of the tests that were collected and selected."""

    def __init__(
        self, config: pytest.Config, shard: Shard, paths: list[str], store: Store | None
    ) -> None:
        self.shard, self.lines, self.any_selected = shard, list[str](), False
        self.reports: list[Report] = []
        by_file = load_all_timings(paths[store is not None :], True, self.lines.append)
        for path, report in by_file.items():
            if store is None or os.path.realpath(path) != os.path.realpath(store.path):
                self.reports.append(report)
        if store is not None:
            self.reports.append(store.times_to_split_by)
        self.lines += _warn_of_own_report(config, paths)

    # The outermost wrapper sees the tests last: after -k, -m, --last-failed and any shuffling.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None, object, None]:
        yield
        group_of = _GROUPS[config.option.lpt_group]
        groups = None if group_of is None else list(map(group_of, items))
        split = split_names(
            [item.nodeid for item in items], groups, self.reports, self.shard, "tests"
        )
        self.reports, self.any_selected = [], bool(items)
        self.lines += filter(None, [split.warning, split.summary])
        others = list(compress(items, map(not_, split.mine)))
        items[:] = compress(items, split.mine)
        if others:
            config.hook.pytest_deselected(items=others)
        if hasattr(config, "workeroutput"):
            config.workeroutput["lptfast"] = self.lines, self.any_selected

    def pytest_report_collectionfinish(self) -> list[str]:
        lines, self.lines = self.lines, []
        return [f"lptfast: {printable(line)}" for line in lines]

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if "lptfast" in getattr(node, "workeroutput", {}):
            self.lines, self.any_selected = node.workeroutput["lptfast"]

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for line in self.pytest_report_collectionfinish():  # those that came from a worker
            terminalreporter.write_line(line)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if session.exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and self.any_selected:
            session.exitstatus = pytest.ExitCode.OK


def _file_of(item: pytest.Item) -> str:
    return item.nodeid.partition("::")[0]


def _class_of(item: pytest.Item) -> str:
    """The outermost. A test that is in no class stands alone."""
    return next((node for node in item.listchain() if isinstance(node, pytest.Class)), item).nodeid


_GROUPS = {"test": None, "class": _class_of, "file": _file_of}


def _warn_of_own_report(config: pytest.Config, paths: list[str]) -> list[str]:
    written = getattr(config.option, "xmlpath", None)
    if not written:
        return []
    written = os.path.realpath(written)
    for path in paths:
        real = os.path.realpath(path)
        if f"{written}{os.sep}".startswith(f"{real}{os.sep}") or written in map(
            os.path.realpath, expand(path)
        ):
            return [
                f"warning: --junitxml writes to the timings, {path}; a shard that starts here "
                "after this one ends will split differently, and miss tests"
            ]
    return []


class Recorder:
    """Stores how long each test took, its set-up and tear-down included."""

    def __init__(self, store: Store) -> None:
        self.store, self.outcome = store, ""
        self.phases: dict[str, dict[str, float]] = {}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        # The last report of a phase counts: a retry's, or the one that holds all subtests.
        if 0 <= report.duration < 1e6:  # a test that freezes the clock can give any number
            self.phases.setdefault(report.nodeid, {})[report.when] = report.duration

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        option = session.config.option
        if option.collectonly or getattr(option, "setuponly", False):
            return
        try:
            self.store.merge({test: math.fsum(p.values()) for test, p in self.phases.items()})
            self.outcome = f"stored the times of {len(self.phases):,} tests in {self.store.path}"
        except (OSError, ValueError) as error:
            self.outcome = f"warning: the times were not stored: {error}"

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.outcome:
            terminalreporter.write_line(f"lptfast: {printable(self.outcome)}")
