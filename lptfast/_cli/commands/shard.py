"""`lptfast shard`."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from itertools import compress

SUMMARY = "print one runner's share of a test suite"
EXAMPLES = """\
  find spec -name '*_spec.rb' | lptfast shard 2/4 --timings reports/ | xargs -r rspec
  lptfast shard 1/3 --timings 'junit/*.xml' --speeds 1,1,2 tests/*.test.js
"""


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("shard", metavar="K/N", help="shard K, from 1, of N")
    # With "*", argparse would take none of them before the first flag, and refuse them after it.
    parser.add_argument(
        "names",
        metavar="NAME",
        nargs="+",
        help="the current tests, classes or files; by default a line each on standard input",
    ).required = False
    parser.add_argument(
        "--timings",
        metavar="PATH",
        action="append",
        help="a file, folder or quoted glob of earlier reports; repeatable",
    )
    parser.add_argument("--speeds", metavar="1,1,2", help="a speed for each shard's runner")
    parser.add_argument(
        "--null", action="store_true", help="end each name with a NUL, for xargs -0"
    )


def action(options: Namespace) -> None:
    from lptfast._files.readers.timings import load_all_timings
    from lptfast._sharding.split import read_shard, split_names
    from lptfast._views.text import printable

    def say(note: str) -> None:
        print(f"lptfast: {printable(note)}", file=sys.stderr)

    shard = read_shard(options.shard, "the shard", options.speeds, "--speeds")
    names = _current_names(options)
    reports = load_all_timings(options.timings or [], True, say)
    groups = [re.sub(r"(?<![^/])\./|/(?=/|$)", "", name.replace("\\", "/")) for name in names]
    split = split_names(names, groups, list(reports.values()), shard, "names")
    for line in filter(None, [split.warning, split.summary]):
        say(line)
    if not any(split.mine):
        say("warning: this shard is empty, and most runners run all tests when given none")
    end = b"\0" if options.null else b"\n"
    sys.stdout.buffer.writelines(os.fsencode(name) + end for name in compress(names, split.mine))


def _current_names(options: Namespace) -> list[str]:
    """Each once, in the order given. Any bytes survive the way in and out."""
    names, timings = options.names, options.timings or []
    if names in (None, ["-"]):
        if "-" in timings:
            raise ValueError("only one of the names and the timings can come from standard input")
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("give the current names, as arguments or on standard input")
        text = os.fsdecode(sys.stdin.buffer.read().removeprefix(b"\xef\xbb\xbf"))
        names = text.split("\0") if "\0" in text else re.split("\r?\n", text)
    else:
        _refuse_an_expanded_glob(names[0], timings)
    if not options.null:
        for name in filter(re.compile("\n").search, names):
            raise ValueError(f"the name {name!r} has several lines: give --null")
    return list(dict.fromkeys(filter(str.strip, names)))


def _refuse_an_expanded_glob(first: str, timings: list[str]) -> None:
    """Its further files would be taken for the tests, and the real ones left out."""
    ending = os.path.splitext(first)[1]
    if ending and os.path.isfile(first) and any(path.endswith(ending) for path in timings):
        raise ValueError(
            f"{first} looks like timings and not like a test: put a glob after --timings in "
            "quotes, or repeat the flag"
        )
