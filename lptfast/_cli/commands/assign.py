"""`lptfast assign`."""

from argparse import ArgumentParser, Namespace

from lptfast._cli.flags import add_common
from lptfast._model.units import TIME

SUMMARY = "assign jobs that have their own time on each machine"
EXAMPLES = """\
  lptfast assign models.csv --plot gpus.png
  lptfast assign tasks.xlsx --machines Anna,Ben,Cleo --max-jobs 4 -o plan.html
"""
_SECONDS = 1.0  # to search, by default


def add_flags(parser: ArgumentParser) -> None:
    add_common(
        parser, "FILE",
        "a table with a column for each machine, or rows of job, machine and time; a blank cell "
        "means that the machine cannot take the job",
    )  # fmt: skip
    parser.add_argument(
        "--machines", metavar="A,B,C",
        help="use only these machines, by name or by column; by default, all",
    )  # fmt: skip
    parser.add_argument(
        "--machine-column", metavar="COLUMN",
        help="the column that names the machines, if there is one: a header, or a number from 1",
    )  # fmt: skip
    parser.add_argument("--max-jobs", type=int, metavar="N", help="the most jobs on one machine")


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast._solver.base.effort import Effort
    from lptfast.unrelated._file import load_times
    from lptfast.unrelated._schedule import schedule_table

    options.wanted = (TIME,)
    run = Run(options)
    times, unit = run.read(
        lambda source: load_times(source, options.machines, options.machine_column)
    )
    with run.searching(_SECONDS) as limits:
        schedule = schedule_table(times, Effort(**limits), None, options.max_jobs, unit)
    run.write(schedule, len(times.times), unit)
