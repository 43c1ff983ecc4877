"""`lptfast starts`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from lptfast._cli.flags import add_common
from lptfast._model.units import TIME

SUMMARY = "limit the number of jobs that start in each time slot"
EXAMPLES = """\
  lptfast starts rounds.csv --machines 20 --max-starts 4 --slot 15min
  lptfast starts rounds.csv --deadline 14h --max-starts 4 --slot 15min --plot day.png
"""
_SECONDS = 60.0  # to search for the fewest machines, by default


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "JOBS", "as for schedule")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument(
        "--machines", type=int, metavar="N", help="finish as early as possible on N machines"
    )
    goal.add_argument(
        "--deadline",
        metavar="D",
        help="use the fewest machines that finish by D: a number of slots, or a time like 14h",
    )
    parser.add_argument(
        "--max-starts",
        type=int,
        default=1,
        metavar="G",
        help="the most starts in one slot; 1 by default",
    )
    parser.add_argument(
        "--slot",
        metavar="LENGTH",
        help="the length of a slot, such as 15min; durations are rounded up to whole slots",
    )


def action(options: Namespace) -> None:
    from lptfast import bounded_starts
    from lptfast._cli.run import Run
    from lptfast._files.readers.job_table import load_jobs
    from lptfast._model.schedule import with_units_of
    from lptfast.bounded_starts._slots import deadline_in_slots, in_slots

    options.wanted = (TIME,)
    run, g = Run(options), options.max_starts
    read = run.read(load_jobs)
    jobs = in_slots(read, options.slot, run.source(), run.say)
    with run.searching(None if options.deadline is None else _SECONDS) as limits:
        if options.deadline is None:
            schedule = bounded_starts.schedule(jobs, options.machines, g, **limits)
        else:
            deadline: Any = deadline_in_slots(options.deadline, jobs._unit, run.source(), run.say)
            schedule = bounded_starts.min_machines(jobs, deadline, g, **limits)
    run.write(with_units_of(jobs, schedule), len(jobs), read._unit)
