"""Checking the flags and reading the timings, before any test is collected."""

from __future__ import annotations

import os

import pytest

from lptfast._files.sources.paths import expand
from lptfast._sharding.history import load_history
from lptfast._sharding.manifest import prepare_manifest
from lptfast._sharding.plugin.meter import Meter
from lptfast._sharding.plugin.recorder import Recorder
from lptfast._sharding.plugin.splitter import Splitter
from lptfast._sharding.shard import read_shard
from lptfast._sharding.store import Store
from lptfast._views.text import printable

_DEFAULT = ".test_durations"
# Other plugins that keep one part of the tests: the option with their number, and its flag.
_SPLITTERS = {
    "splits": "pytest-split's --splits",
    "num_shards": "pytest-shard's --num-shards",
    "test-group-count": "pytest-test-groups' --test-group-count",
}


def register(config: pytest.Config, started: float) -> None:
    """`started` is when the process began, by `time.perf_counter`."""
    try:
        _register(config, started)
    except (OSError, ValueError, ImportError) as error:
        raise pytest.UsageError(f"lptfast: {printable(error)}") from None


def _register(config: pytest.Config, started: float) -> None:
    option, add = config.option, config.pluginmanager.register
    paths, leads = option.lpt_timings or [_default_path(config)], not hasattr(config, "workerinput")
    if option.lpt_shard is None and option.lpt_manifest is not None:
        raise ValueError("--lpt-manifest needs --lpt-shard")
    store = Store(paths[0])
    if option.lpt_store_timings and leads:
        store.check()
    if option.lpt_shard is not None:
        shard = read_shard(option.lpt_shard, "--lpt-shard", option.lpt_speeds, "--lpt-speeds")
        _refuse_other_splitters(config)
        manifest, lines = option.lpt_manifest, _warn_of_overwriting(config, paths)
        if manifest is not None and leads:
            prepare_manifest(manifest)
        new = option.lpt_store_timings and not os.path.exists(paths[0])
        history = load_history(paths[new:], lines.append)
        add(Splitter(config, shard, history, lines), "lptfast-shard")
    if option.lpt_store_timings:
        add(Meter(started), "lptfast-meter")
        if leads:
            add(Recorder(store, paths[1:], sharded=option.lpt_shard is not None), "lptfast-store")


def _default_path(config: pytest.Config) -> str:
    """In the working folder, as pytest-split has it; or the project's, if only that exists."""
    projects = config.rootpath / _DEFAULT
    return str(projects) if projects.exists() and not os.path.exists(_DEFAULT) else _DEFAULT


def _refuse_other_splitters(config: pytest.Config) -> None:
    for name, flag in _SPLITTERS.items():
        count = getattr(config.option, name, None)
        if count is not None and not (count == 1 and name == "num_shards"):  # its default
            raise ValueError(
                f"--lpt-shard cannot be used with {flag}: each would leave out tests, and some "
                "would run in no shard"
            )


def _warn_of_overwriting(config: pytest.Config, paths: list[str]) -> list[str]:
    """It does no harm on a runner that is used once, and no run can tell whether it is on one."""
    option = vars(config.option)
    outputs = {
        "--junitxml": option.get("xmlpath"),
        "--store-durations": option.get("store_durations") and option.get("durations_path"),
    }
    return [
        f"warning: {flag} writes to the timings, {path}; a shard that starts here after this one "
        "ends will split differently, and miss tests"
        for flag, output in outputs.items()
        for path in paths
        if output and _covers(path, os.path.realpath(output))
    ]


def _covers(path: str, file: str) -> bool:
    inside = f"{file}{os.sep}".startswith(f"{os.path.realpath(path)}{os.sep}")
    return inside or file in map(os.path.realpath, expand(path))
