"""Keeping one shard of the tests that were collected and selected."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from itertools import compress
from operator import not_
from typing import Any

import pytest

from lptfast._sharding.history import History
from lptfast._sharding.manifest import Manifest, manifest_of, write_manifest
from lptfast._sharding.plugin.fixtures import declared_setups
from lptfast._sharding.plugin.ties import groups_of, is_missing_dependency, name_of
from lptfast._sharding.shard import Shard
from lptfast._sharding.split import split_names
from lptfast._sharding.workload import Suite
from lptfast._views.text import printable


class Splitter:
    """The split sees every selected test, whatever earlier runs have left in pytest's cache.

    ``--last-failed`` and ``--stepwise`` then choose within the shard.
    """

    def __init__(
        self, config: pytest.Config, shard: Shard, history: History, lines: list[str]
    ) -> None:
        self.shard, self.history, self.lines = shard, history, lines
        self.is_spare = False  # whether there are tests, and all are in other shards
        self.others: list[pytest.Item] = []
        self.manifest_path = config.option.lpt_manifest and os.path.abspath(
            config.option.lpt_manifest
        )
        manager = config.pluginmanager
        if (pruner := manager.get_plugin("lfplugin-collwrapper")) is not None:
            manager.unregister(pruner)  # it would collect only the files that have failures
        self.step = _take_over(manager, "stepwiseplugin")

    # A wrapper sees the tests after -k and -m. That of --last-failed is `tryfirst`, so it is later.
    @pytest.hookimpl(hookwrapper=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None, object, None]:
        yield
        names = list(map(name_of, items))
        groups = groups_of(items, names, config.option.lpt_group)
        tests = Suite(names, groups, lambda i: declared_setups(items[i]))
        split = split_names(tests, self.history, self.shard, "tests")
        self.history, self.is_spare = History([]), bool(items) and not any(split.mine)
        self.lines += filter(None, [split.warning, split.summary])
        self.others = list(compress(items, map(not_, split.mine)))
        items[:] = compress(items, split.mine)
        if self.others:
            config.hook.pytest_deselected(items=self.others)
        if self.step is not None:
            self.step(config=config, items=items)
        manifest = None
        if self.manifest_path:
            manifest = list(manifest_of(self.shard, split.code, names, split.mine))
        if hasattr(config, "workeroutput"):
            config.workeroutput["lptfast"] = self.lines, self.is_spare, manifest
        else:
            self._write(manifest)

    def _write(self, manifest: list[Any] | None) -> None:
        if manifest is not None:
            write_manifest(self.manifest_path, Manifest(*manifest))

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        """Fail a test that is skipped for lack of one in another shard, as it would never run."""
        report = (yield).get_result()
        if report.skipped and isinstance(report.longrepr, tuple):
            _, found, needed = report.longrepr[2].partition(f"{item.name} depends on ")
            if found and is_missing_dependency(item, needed, self.others):
                report.outcome = "failed"
                report.longrepr = (
                    f"lptfast: {item.name} depends on {needed}, which is in another shard. Name "
                    "it in @pytest.mark.dependency(depends=...), or give both one xdist_group."
                )

    def pytest_report_collectionfinish(self) -> list[str]:
        lines, self.lines = self.lines, []
        return [f"lptfast: {printable(line)}" for line in lines]

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        if "lptfast" in getattr(node, "workeroutput", {}):
            self.lines, self.is_spare, manifest = node.workeroutput["lptfast"]
            self._write(manifest)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for line in self.pytest_report_collectionfinish():  # those that came from a worker
            terminalreporter.write_line(line)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if session.exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and self.is_spare:
            session.exitstatus = pytest.ExitCode.OK


def _take_over(manager: pytest.PytestPluginManager, name: str) -> Callable[..., None] | None:
    """A plugin's way of choosing tests, which pytest then no longer calls."""
    plugin: Any = manager.get_plugin(name)
    if plugin is None:
        return None
    choose: Callable[..., None] = plugin.pytest_collection_modifyitems
    manager.unregister(plugin)
    plugin.pytest_collection_modifyitems = None
    manager.register(plugin, name)
    return choose
