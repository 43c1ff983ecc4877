"""`lptfast shard-count`."""

import math
from argparse import ArgumentParser, Namespace

from lptfast._cli.sharding import add_names_and_timings, as_suite, current_names, has_input, say

SUMMARY = "print the fewest shards that finish a test suite in a given time"
EXAMPLES = """\
  lptfast shard-count 10min --timings .test_durations
  go list ./... | lptfast shard-count 90s --timings reports/
"""


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("time", metavar="TIME", help="such as 10min, 1h or 90 (seconds)")
    add_names_and_timings(parser, "those on standard input, or else all that the timings have")


def action(options: Namespace) -> None:
    from lptfast._sharding.count import fewest_shards
    from lptfast._sharding.history import load_history
    from lptfast._sharding.split import in_seconds, why_unmatched
    from lptfast._sharding.workload import workload_of

    limit = _seconds(options.time)
    if not options.timings:
        raise ValueError("give --timings, since the count goes by the times of an earlier run")
    piped = has_input() and "-" not in options.timings
    names = current_names(options) if options.names or piped else []
    history = load_history(options.timings, say)
    work = workload_of(as_suite(names or history.names()), history)
    if not work.matched:
        raise ValueError(f"the shards cannot be counted: {why_unmatched(work.names, history)}")
    count, longest = fewest_shards(work, history.setup_times.startup, limit)
    say(
        f"the longest of {count:,} is expected to take {in_seconds(longest, longest)}; timings "
        f"matched {work.matched:,} of {len(work.names):,}"
    )
    print(count)


def _seconds(text: str) -> float:
    from lptfast._files.columns.amounts import read_seconds

    seconds = read_seconds(text, "the time")
    if not 0 < seconds < math.inf:
        raise ValueError(f"the time is {text!r}, but must be finite and above 0, such as 10min")
    return seconds
