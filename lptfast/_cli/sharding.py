"""What `shard` and `shard-count` share: the current names, and the timings."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lptfast._files.sources.paths import ROUND_SUFFIX, SETUPS_SUFFIX

if TYPE_CHECKING:
    from lptfast._sharding.workload import Suite


def add_names_and_timings(parser: ArgumentParser, by_default: str) -> None:
    # With "*", argparse would take none of them before the first flag, and refuse them after it.
    parser.add_argument(
        "names",
        metavar="NAME",
        nargs="+",
        help=f"the current tests, classes or files; by default {by_default}",
    ).required = False
    parser.add_argument(
        "--timings",
        metavar="PATH",
        action="append",
        help="a file, folder or quoted glob of earlier reports; repeatable",
    )


def say(note: str) -> None:
    from lptfast._views.text import printable

    print(f"lptfast: {printable(note)}", file=sys.stderr)


def as_suite(names: list[str]) -> "Suite":
    """Two spellings of one path stay together."""
    from lptfast._sharding.workload import Suite

    paths = [re.sub(r"(?<![^/])\./|/(?=/|$)", "", name.replace("\\", "/")) for name in names]
    return Suite(names, paths)


def has_input() -> bool:
    """Whether standard input is a pipe or a file."""
    return sys.stdin is not None and not sys.stdin.isatty()


def current_names(options: Namespace) -> list[str]:
    """Each once, in the order given. Any bytes survive the way in and out."""
    names, timings = options.names, options.timings or []
    if names in (None, ["-"]):
        if "-" in timings:
            raise ValueError("only one of the names and the timings can come from standard input")
        if not has_input():
            raise ValueError("give the current names, as arguments or on standard input")
        text = os.fsdecode(sys.stdin.buffer.read().removeprefix(b"\xef\xbb\xbf"))
        names = text.split("\0") if "\0" in text else re.split("\r?\n", text)
    else:
        _refuse_an_expanded_glob(names[0], timings)
    return list(dict.fromkeys(filter(str.strip, names)))


def _refuse_an_expanded_glob(first: str, timings: list[str]) -> None:
    """Its further files would be taken for the tests, and the real ones left out."""
    ending = os.path.splitext(first)[1]
    alike = ending and os.path.isfile(first) and any(path.endswith(ending) for path in timings)
    if alike or ending in (ROUND_SUFFIX, SETUPS_SUFFIX):
        raise ValueError(
            f"{first} looks like timings and not like a test: put a glob after --timings in "
            "quotes, or repeat the flag"
        )
