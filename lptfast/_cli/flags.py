"""The flags that several commands have."""

import argparse
import math
from contextlib import suppress
from typing import Any

from lptfast._files.readers.read_jobs import CHOICES, check_unit


def add_common(parser: argparse.ArgumentParser, file: str, about: str) -> None:
    """The file and how to read it, the search limits, and the output."""
    parser.add_argument("file", metavar=file, help=f"{about}; - for standard input")
    parser.set_defaults(fleet=None, previous=None)
    _add_search(parser)
    _add_output(parser)
    _add_reading(parser)


def add_more_files(parser: argparse.ArgumentParser) -> None:
    """After the first."""
    parser.add_argument(
        "more",
        nargs="*",
        default=[],
        metavar="MORE",
        help="more files; any may be a folder or a glob",
    )


def add_machines(parser: argparse.ArgumentParser) -> None:
    """Three ways to give a fleet."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--machines", type=int, metavar="N", help="the number of identical machines")
    group.add_argument("--speeds", type=_speeds, metavar="1,1,2.5", help="a speed for each machine")
    group.add_argument(
        "--fleet", metavar="FILE",
        help="a table of name and speed, and optionally count, range, initial load, most jobs and "
        "zone",
    )  # fmt: skip


def add_resources(group: argparse._ActionsContainer, limits: str) -> None:
    """What jobs use besides their size."""
    group.add_argument(
        "--needs", action="append", default=[], metavar="COLUMN",
        help="what each job uses of a resource, such as memory; may be repeated",
    )  # fmt: skip
    group.add_argument("--limits", action="append", default=[], metavar="AMOUNT", help=limits)


def _add_search(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    group.add_argument(
        "--time-limit", type=_seconds, metavar="SECONDS",
        help="search for a better schedule for at most this long",
    )  # fmt: skip
    group.add_argument(
        "--max-iterations", type=_count, metavar="N",
        help="search for at most N iterations; deterministic without --time-limit",
    )  # fmt: skip
    group.add_argument(
        "--seed", type=_count, default=0, metavar="N",
        help="the seed of the search's random choices; 0 by default",
    )  # fmt: skip


def _add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format",
        choices=["summary", "csv", "json", "html", "xlsx"],
        help="by default, the extension of --output, or else a summary",
    )
    group.add_argument("--output", "-o", metavar="FILE", help="write to this file")
    group.add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("when a file is ambiguous")
    flags: dict[str, dict[str, Any]] = {
        "size-column": {
            "metavar": "COLUMN",
            "help": "the sizes: a header, a number from 1, or a formula like Hrs+Mins, End-Start "
            "or Qty*Each",
        },
        "name-column": {"metavar": "COLUMN", "help": "the names: a header, or a number from 1"},
        "encoding": {"help": "the text encoding, such as cp1250"},
        "delimiter": {"metavar": "CHARACTER", "help": "the column separator, such as ';' or tab"},
        "decimal": {"metavar": "MARK", "help": "the decimal separator: '.' or ','"},
        "clock": {"help": "how to read a time like 1:30"},
        "unit": {
            "type": _unit,
            "metavar": "UNIT",
            "help": "the unit of sizes that are plain numbers, such as min, MB, km or kg",
        },
        "day": {
            "type": _day,
            "metavar": "TIME",
            "help": "the length of a working day, such as 8h; five of them make a week",
        },
        "total-row": {"help": "what to do with rows that may be totals"},
        "rows": {"metavar": "RANGES", "help": "the lines that hold the jobs, such as 2-9,12,15-"},
        "hidden-rows": {"help": "what to do with a workbook's hidden or filtered rows"},
        "quantity": {"help": "what a column of quantities means"},
        "sheet": {"metavar": "NAME", "help": "the sheet of a workbook to read"},
    }
    for flag, settings in flags.items():
        group.add_argument(f"--{flag}", choices=CHOICES.get(flag.replace("-", "_")), **settings)
    formats = CHOICES["from_format"]
    group.add_argument(
        "--from",
        dest="from_format",
        choices=formats,
        metavar="FORMAT",
        help=f"the input format: {', '.join(formats)}",
    )


def numbers(text: str) -> list[float]:
    """The type of a flag such as 1,1,2.5."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers separated by commas"
        ) from None


def _speeds(text: str) -> list[float] | list[str]:
    """Numbers; or, where all have a unit, as they are written."""
    from lptfast._files.cells.values import read_either

    readings = [read_either(part) for part in text.split(",")]
    return (
        text.split(",") if all(reading and reading.unit for reading in readings) else numbers(text)
    )


def _seconds(text: str) -> float:
    from lptfast._files.columns.amounts import read_seconds

    with suppress(ValueError):
        if "," not in text and (seconds := read_seconds(text, "")) < math.inf:
            return seconds
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a valid time limit; give a finite number of seconds, at least 0, or a "
        "time such as 2min"
    )


def _unit(text: str) -> str:
    try:
        check_unit(text, "it")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def _day(text: str) -> float:
    from lptfast._files.columns.amounts import read_day

    try:
        return read_day(text, "it")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _count(text: str) -> int:
    with suppress(ValueError):
        if (count := int(text)) >= 0:
            return count
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")


def fraction(text: str) -> float:
    """The type of a flag such as 0.01 or 1%."""
    first, *rest = numbers(text.removesuffix("%"))
    if rest or not first >= 0:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a valid fraction; write it like 0.01 or 1%"
        )
    return first / 100 if text.endswith("%") else first


class Once(argparse.Action):
    """For a flag whose repeat would silently drop a constraint."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} takes one column, and can be given only once")
        setattr(options, self.dest, value)
