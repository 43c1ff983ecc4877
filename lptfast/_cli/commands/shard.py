"""`lptfast shard`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from itertools import compress

from lptfast._cli.sharding import add_names_and_timings, as_suite, current_names, say

SUMMARY = "print one runner's share of a test suite"
EXAMPLES = """\
  find spec -name '*_spec.rb' | lptfast shard 2/4 --timings reports/ | xargs -r rspec
  lptfast shard 1/3 --timings 'junit/*.xml' --speeds 1,1,2 tests/*.test.js
"""


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "shard", metavar="K/N",
        help="shard K, from 1, of N; or auto, on GitLab, CircleCI or Buildkite",
    )  # fmt: skip
    add_names_and_timings(parser, "a line each on standard input")
    parser.add_argument("--speeds", metavar="1,1,2", help="a speed for each shard's runner")
    parser.add_argument(
        "--null", action="store_true", help="end each name with a NUL, for xargs -0"
    )
    parser.add_argument(
        "--manifest", metavar="PATH", help="write this shard's names to a file, for shard-verify"
    )


def action(options: Namespace) -> None:
    from lptfast._sharding.history import load_history
    from lptfast._sharding.manifest import manifest_of, prepare_manifest, write_manifest
    from lptfast._sharding.shard import read_shard
    from lptfast._sharding.split import split_names

    shard = read_shard(options.shard, "the shard", options.speeds, "--speeds")
    if options.manifest is not None:
        prepare_manifest(options.manifest)
    names = current_names(options)
    for name in names:
        if "\n" in name and not options.null:
            raise ValueError(f"the name {name!r} has several lines: give --null")
    split = split_names(as_suite(names), load_history(options.timings or [], say), shard, "names")
    for line in filter(None, [split.warning, split.summary]):
        say(line)
    if not any(split.mine):
        say("warning: this shard is empty, and most runners run all tests when given none")
    if options.manifest is not None:
        write_manifest(options.manifest, manifest_of(shard, split.code, names, split.mine))
    end = b"\0" if options.null else b"\n"
    sys.stdout.buffer.writelines(os.fsencode(name) + end for name in compress(names, split.mine))
