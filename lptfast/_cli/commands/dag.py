"""`lptfast dag`."""

from argparse import ArgumentParser, Namespace

from lptfast._cli.flags import add_common
from lptfast._model.units import TIME

SUMMARY = "schedule jobs with dependencies (a DAG)"
EXAMPLES = """\
  lptfast dag build.csv --machines 8 --time-limit 1 --plot build.png
"""


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "FILE", "a table of name, duration and depends on; STG; or WfFormat")
    parser.add_argument(
        "--machines", type=int, metavar="N", required=True, help="the number of machines"
    )
    parser.add_argument(
        "--depends-column",
        metavar="COLUMN",
        help="each job's dependencies: a header, or a number from 1",
    )


def action(options: Namespace) -> None:
    from lptfast import dag
    from lptfast._cli.run import Run
    from lptfast.dag._file import load_graph

    options.wanted = (TIME,)
    run = Run(options)
    jobs, edges = run.read(load_graph)
    with run.searching() as limits:
        schedule = dag.schedule(jobs, edges, options.machines, **limits)
    run.write(schedule, len(jobs), jobs._unit)
