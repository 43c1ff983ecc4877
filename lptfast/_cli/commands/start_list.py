"""`lptfast start-list`."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from lptfast._cli.flags import add_common

SUMMARY = "make the start list of an orienteering race"
EXAMPLES = """\
  lptfast start-list categories.csv --machines 4 --first-start 10:00
  lptfast start-list entries.xlsx --machines 10 --time-limit 5 -o starts.csv
"""


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "FILE", "a table of category, entries, first control and interval")
    parser.add_argument(
        "--machines", "--lanes", type=int, required=True, metavar="N",
        help="the most starts in one minute",
    )  # fmt: skip
    parser.add_argument(
        "--first-start",
        type=_time_of_day,
        metavar="TIME",
        help="the time of day of the first start, such as 10:00",
    )
    parser.add_argument(
        "--method", choices=["best", "first_fit", "busiest_resource", "powers_of_two"],
        default="best", type=lambda name: name.replace("-", "_"),
        help="best searches, and may lengthen intervals; first_fit and busiest_resource keep them",
    )  # fmt: skip
    for flag, what in (("control", "the first controls"), ("interval", "the minimum intervals")):
        parser.add_argument(
            f"--{flag}-column", metavar="COLUMN", help=f"{what}: a header, or a number from 1"
        )


def action(options: Namespace) -> None:
    from lptfast import periodic
    from lptfast._cli.output import (
        chart_for_page,
        emit,
        emit_bytes,
        input_name,
        output_format,
        write_picture,
    )
    from lptfast._cli.run import Run
    from lptfast._model.units import MINUTE, Units
    from lptfast.periodic._file import load_categories
    from lptfast.periodic._sheet import Sheet

    run = Run(options)
    read = run.read(
        lambda source: load_categories(source, options.control_column, options.interval_column)
    )
    with run.searching() as limits:
        schedule = periodic.schedule(
            read.counts, read.controls, read.intervals, options.machines, method=options.method,
            **limits,
        )._with_terms(units=Units(MINUTE, MINUTE))  # fmt: skip
    write_picture(schedule, options, run.say)
    sheet, kind = Sheet(schedule, read, options.first_start), output_format(options)
    if kind not in ("csv", "json"):
        (origin,), count = run.account.origins.values(), len(read.counts)
        opening = run.account.opening(count, "category", None)
        opening[0] = "read", f"{count:,} {'category' if count == 1 else 'categories'} from {origin}"
        if kind == "xlsx":
            emit_bytes([sheet.as_workbook(opening)], options.output)
        elif kind == "html":
            title, chart = (
                f"Start list for {input_name(options)}",
                chart_for_page(schedule, run.say),
            )
            emit(sheet.as_page(title, opening, chart), options.output)
        else:
            emit(sheet.as_summary(opening), options.output)
        return
    run.say_what_was_left_out()
    if raised := [c["category"] for c in sheet.categories if c["interval"] > c["least_interval"]]:
        run.say(f"the interval is raised for {', '.join(raised)}")
    terminal = options.output is None and sys.stdout.isatty()
    emit(sheet.as_csv(terminal) if kind == "csv" else sheet.as_json(), options.output)


def _time_of_day(text: str) -> int:
    """In minutes after midnight."""
    match = re.fullmatch(r"([01]?\d|2[0-3])[:.h]([0-5]\d)(?::00)?", text.strip(), re.ASCII)
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a time from 00:00 to 23:59, in whole minutes")
    return 60 * int(match[1]) + int(match[2])
