"""`lptfast schedule`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import numpy as np

from lptfast._cli.flags import (
    Once,
    add_common,
    add_machines,
    add_more_files,
    add_resources,
    fraction,
)
from lptfast._lpt import lpt
from lptfast._model.named_jobs import Jobs
from lptfast._model.schedule import Schedule
from lptfast._solver.solve import solve

if TYPE_CHECKING:
    from lptfast._cli.run import Run

SUMMARY = "schedule jobs on machines"
EXAMPLES = """\
  lptfast schedule jobs.csv --machines 8
  lptfast schedule jobs.xlsx --fleet vans.csv --time-limit 2 --output plan.csv --plot plan.png
  lptfast schedule 'reports/**/*.xml' --machines 4
  lptfast schedule tables.csv --fleet hosts.csv --apart table --needs memory
  lptfast schedule jobs.csv --machines 8 --previous plan.csv --max-moves 5
  lptfast schedule layers.csv --machines 4 --keep-order
  seq 100 | lptfast schedule - --speeds 1,1,2.5 --format json
"""

# What a second of --time-limit stands for where the result must be deterministic.
_MOVES_A_SECOND = 500_000


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "JOBS", "CSV, TSV, JSON, a test report, xlsx, npy or p_cmax")
    add_more_files(parser)
    add_machines(parser)
    parser.add_argument(
        "--shard",
        type=int,
        metavar="K",
        help="print only the names of the jobs of machine K, from 1; to split tests, use "
        "`lptfast shard`, which also runs those that have no timing yet",
    )
    parser.add_argument(
        "--keep-order", action="store_true",
        help="cut the jobs, in the file's order, into one run for each machine; always optimal",
    )  # fmt: skip
    constraints = parser.add_argument_group(
        "constraints, from columns of JOBS; a blank cell sets none"
    )
    for flag, about in {
        "--together": "jobs with the same label share a machine (affinity)",
        "--allowed": "the machines that may take the job",
    }.items():
        constraints.add_argument(flag, action=Once, metavar="COLUMN", help=about)
    constraints.add_argument(
        "--apart", action="append", metavar="COLUMN",
        help="jobs with the same label never share a machine, nor a zone of the fleet "
        "(anti-affinity); several columns, as in index,shard, make one label",
    )  # fmt: skip
    add_resources(
        constraints, "for each --needs, what a machine has: an amount such as 16GB, or a column "
        "of the fleet; by default the fleet's column of the same name",
    )  # fmt: skip
    moves = parser.add_argument_group("rebalancing an earlier plan, with few moves")
    moves.add_argument("--previous", metavar="PLAN", help="the CSV or JSON of an earlier run")
    moves.add_argument(
        "--objective", choices=["makespan", "spread"],
        help="what to balance; spread, the latest finish minus the earliest, fills a new machine",
    )  # fmt: skip
    goal = moves.add_mutually_exclusive_group()
    goal.add_argument(
        "--tolerance",
        type=fraction,
        help="how much longer than a fresh plan's the makespan may be; 1%% by default",
    )
    goal.add_argument(
        "--max-moves",
        type=int,
        metavar="N",
        help="finish as early as possible, moving at most N jobs",
    )
    moves.add_argument("--move-costs", metavar="COLUMN", help="what moving each job costs")


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast._files.readers.several import find_job_files, load_all_jobs

    if options.shard is not None and (options.format or options.plot):
        raise ValueError("--shard prints names only, so it cannot be used with --format or --plot")
    files = find_job_files([options.file, *options.more])
    for flag in ("tolerance", "max_moves", "move_costs", "objective"):
        if options.previous is None and getattr(options, flag) is not None:
            raise ValueError(f"--{flag.replace('_', '-')} needs --previous")
    for flag in ("apart", "allowed", "previous"):
        if options.keep_order and getattr(options, flag) is not None:
            raise ValueError(f"--keep-order cannot be used with --{flag}")
    run = Run(options, files)
    named = (options.together, options.apart, options.allowed, options.previous)
    if (
        options.keep_order
        or options.needs
        or options.limits
        or any(name is not None for name in named)
    ):
        _with_constraints(run, files)
        return
    jobs: Jobs = run.read(lambda source: load_all_jobs(files, source, run.say))
    if not len(jobs):
        run.say(f"{options.file} has no jobs")
    fleet = run.fleet(jobs._unit, jobs.machines)
    if options.shard is None:
        schedule = run.place(jobs, **fleet.arguments)
        run.write(
            schedule._with_terms(machine_names=fleet.names, units=fleet.units),
            len(jobs),
            jobs._unit,
        )
    else:
        run.say_what_was_left_out()
        _write_shard(run, jobs, fleet.arguments)


def _with_constraints(run: "Run", files: dict[str, bool]) -> None:
    from lptfast._cli.constrained import list_moves, schedule_with_constraints

    jobs, schedule = schedule_with_constraints(run, files)
    if run.options.shard is None:
        run.write(schedule, len(jobs), jobs._unit)
    elif jobs.names is not None and len(set(jobs.names)) < len(jobs):
        raise ValueError(
            "with constraints, --previous or --keep-order, --shard needs a name of its own for "
            "each job"
        )
    else:
        run.say_what_was_left_out()
        _check_shard(run.options.shard, len(schedule.loads))
        _print_shard(run, schedule)
    list_moves(run, schedule)


def _check_shard(shard: int, machines: int) -> None:
    if not 1 <= shard <= machines:
        raise ValueError(f"--shard is {shard}, but must be from 1 to {machines}")


def _print_shard(run: "Run", schedule: Schedule) -> None:
    from lptfast._cli.output import emit
    from lptfast._views.text import printable

    names = schedule.groups()[run.options.shard - 1]
    emit((f"{printable(name)}\n" for name in names), run.options.output)


def _write_shard(run: "Run", jobs: Jobs, fleet: dict[str, Any]) -> None:
    _check_shard(run.options.shard, fleet["machines"])
    if jobs.names is not None:
        jobs = _one_job_a_name(jobs.names, jobs)
    if not run.has_limit:
        schedule = lpt(jobs, **fleet)
    else:
        limits = run.deterministic_limits(_MOVES_A_SECOND)
        moves = limits["max_iterations"]
        run.say(f"for all shards to agree, the search ends after {moves:,} moves")
        schedule = solve(jobs, **fleet, **limits)
    _print_shard(run, schedule)


def _one_job_a_name(names: tuple[str, ...], jobs: Jobs) -> Jobs:
    """With the sizes of repeats added up, and the same for any order of the rows."""
    sizes: dict[str, float] = {}
    for name, size in sorted(zip(names, jobs, strict=True)):
        sizes[name] = sizes.get(name, 0.0) + size
    return Jobs(np.array(list(sizes.values()), np.float64), tuple(sizes))
