"""The command's arguments."""

import argparse
import math
import re
from typing import Any

from lptfast import __version__
from lptfast._read import CHOICES

_EXAMPLES = {
    "schedule": """\
  lptfast schedule jobs.csv --machines 8
  lptfast schedule jobs.xlsx --fleet vans.csv --time-limit 2 --output plan.csv --plot plan.png
  lptfast schedule .test_durations --machines 4 --shard 2
  seq 100 | lptfast schedule - --speeds 1,1,2.5 --format json
""",
    "drones": """\
  lptfast drones parcels.csv --fleet drones.csv --plot map.png
  lptfast drones addresses.csv --fleet drones.csv --depot 47.59,-122.25 --skip-unreachable
""",
    "starts": """\
  lptfast starts rounds.csv --machines 20 --max-starts 4 --slot 15min
  lptfast starts rounds.csv --deadline 14h --max-starts 4 --slot 15min --plot day.png
""",
    "dag": """\
  lptfast dag build.csv --machines 8 --time-limit 1 --plot build.png
""",
}


def parse(argv: list[str]) -> argparse.Namespace:
    """The options; or print help or a usage error, and exit."""
    parser = argparse.ArgumentParser(
        prog="lptfast",
        description="Split jobs over machines so that the last one finishes as early as possible.",
        epilog="examples:\n" + "".join(text.splitlines(True)[0] for text in _EXAMPLES.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"lptfast {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, file: str, about: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog="examples:\n" + _EXAMPLES[name],
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False,
        )  # fmt: skip
        sub.add_argument("file", metavar=file, help=f"{about}; - for standard input")
        sub.add_argument(
            "--time-limit",
            type=_seconds,
            metavar="SECONDS",
            help="search this long for a better schedule",
        )
        sub.set_defaults(fleet=None, shard=None)
        return sub

    schedule = command(
        "schedule",
        "schedule jobs on machines",
        "JOBS",
        "CSV, TSV, JSON, JUnit XML, xlsx, npy or p_cmax",
    )
    _add_machines(schedule)
    schedule.add_argument(
        "--shard",
        type=int,
        metavar="K",
        help="print only the names of the jobs of machine K, from 1",
    )

    drones = command(
        "drones", "deliver parcels from a depot", "PARCELS", "distances or coordinates, or VRPLIB"
    )
    _add_machines(drones)
    drones.add_argument("--depot", type=_point, metavar="A,B", help="x,y or latitude,longitude")
    drones.add_argument(
        "--skip-unreachable", action="store_true", help="leave out the parcels beyond every range"
    )

    starts = command(
        "starts", "start only so many jobs in each time slot", "JOBS", "as for schedule"
    )
    goal = starts.add_mutually_exclusive_group(required=True)
    goal.add_argument("--machines", type=int, metavar="N", help="finish early on so many machines")
    goal.add_argument(
        "--deadline",
        metavar="D",
        help="use the fewest machines that finish by then: slots, or as in 14h",
    )
    starts.add_argument(
        "--max-starts", type=int, default=1, metavar="G", help="in one slot; 1 by default"
    )
    starts.add_argument(
        "--slot", metavar="LENGTH", help="round durations up to slots, such as 15min"
    )

    dag = command(
        "dag",
        "schedule jobs that wait for others",
        "FILE",
        "a table of name, duration and depends on; STG; or WfFormat",
    )
    dag.add_argument("--machines", type=int, metavar="N", required=True, help="so many machines")

    for sub in commands.choices.values():
        _add_output(sub)
        _add_reading(sub)
    return parser.parse_args(_join_negatives(argv))


def _add_machines(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--machines", type=int, metavar="N", help="so many identical machines")
    group.add_argument(
        "--speeds", type=_numbers, metavar="1,1,2.5", help="a speed for each machine"
    )
    group.add_argument(
        "--fleet", metavar="FILE",
        help="a table of name and speed, and optionally count, range, initial load and most jobs",
    )  # fmt: skip


def _add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format",
        choices=["summary", "csv", "json"],
        help="by default a summary, or what --output ends in",
    )
    group.add_argument("--output", "-o", metavar="FILE", help="write to this file")
    group.add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("when a file is ambiguous")
    flags: dict[str, dict[str, Any]] = {
        "size-column": {"metavar": "COLUMN", "help": "by its header, or its number from 1"},
        "name-column": {"metavar": "COLUMN", "help": "likewise"},
        "encoding": {"help": "such as cp1250"},
        "delimiter": {"metavar": "CHARACTER", "help": "such as ';' or tab"},
        "decimal": {"metavar": "MARK", "help": "'.' or ','"},
        "clock": {"help": "what 1:30 means"},
        "unit": {"help": "of bare numbers among durations"},
        "total-row": {"help": "what to do with the last row"},
        "sheet": {"metavar": "NAME", "help": "of a workbook"},
    }
    for flag, settings in flags.items():
        group.add_argument(f"--{flag}", choices=CHOICES.get(flag.replace("-", "_")), **settings)


def _join_negatives(argv: list[str]) -> list[str]:
    """argparse would take the value in ``--depot -33.9,18.4`` for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined[-1:] in (["--depot"], ["--speeds"]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers parted by commas") from None


def _point(text: str) -> tuple[float, float]:
    first, *rest = _numbers(text)
    if len(rest) != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not two numbers parted by a comma")
    return first, rest[0]


def _seconds(text: str) -> float:
    first, *rest = _numbers(text)
    if rest or not 0 <= first < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number of seconds, at least 0")
    return first
