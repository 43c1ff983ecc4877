"""The flags of lptfast's pytest plugin.

pytest imports this on every run, so it stands outside the package, whose import loads NumPy and
the kernels. The plugin itself is `lptfast._sharding.plugin`.
"""

from __future__ import annotations  # pytest 6 has no `pytest.Parser`

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pytest

# When the process began: it has been busy until now, unless pytest runs within a long-lived one.
_STARTED = time.perf_counter() - min(time.process_time(), 2)


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("lptfast", "splitting tests over runners (lptfast)").addoption
    add(
        "--lpt-shard",
        metavar="K/N",
        help="run only shard K, from 1, of N of equal expected time; auto reads K and N from "
        "the variables of GitLab, CircleCI or Buildkite",
    )
    add(
        "--lpt-timings",
        metavar="PATH",
        action="append",
        help="a file, folder or glob of earlier times; repeatable; by default .test_durations",
    )
    add(
        "--lpt-store-timings",
        action="store_true",
        help="merge this run's times into the first --lpt-timings, in pytest-split's format",
    )
    add(
        "--lpt-group",
        choices=["test", "class", "file"],
        default="test",
        help="what stays together in one shard; by default a test",
    )
    add("--lpt-speeds", metavar="1,1,2", help="a speed for each shard's runner")
    add(
        "--lpt-manifest",
        metavar="PATH",
        help="write this shard's tests to a file, for `lptfast shard-verify`",
    )


@pytest.hookimpl(trylast=True)  # the last to be registered wraps the hooks of all others
def pytest_configure(config: pytest.Config) -> None:
    option = config.option
    if option.lpt_store_timings or not option.lpt_shard is option.lpt_manifest is None:
        with _plain_imports():
            from lptfast._sharding.plugin.register import register

            register(config, _STARTED)


@contextmanager
def _plain_imports() -> Iterator[None]:
    """pytest would rewrite the asserts in all of a plugin's distribution, which is slow."""
    hooks = [(i, f) for i, f in enumerate(sys.meta_path) if "_pytest" in type(f).__module__]
    for _, hook in hooks:
        sys.meta_path.remove(hook)
    try:
        yield
    finally:
        for place, hook in hooks:
            sys.meta_path.insert(place, hook)
