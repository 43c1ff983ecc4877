"""`lptfast schedule`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from lptfast._cli.flags import add_common, add_machines
from lptfast._lpt import lpt
from lptfast._model.named_jobs import Jobs
from lptfast._solver.solve import solve

if TYPE_CHECKING:
    from lptfast._cli.run import Run

SUMMARY = "schedule jobs on machines"
EXAMPLES = """\
  lptfast schedule jobs.csv --machines 8
  lptfast schedule jobs.xlsx --fleet vans.csv --time-limit 2 --output plan.csv --plot plan.png
  lptfast schedule .test_durations --machines 4 --shard 2
  seq 100 | lptfast schedule - --speeds 1,1,2.5 --format json
"""

# What a second of --time-limit stands for where every runner must get the same result.
_MOVES_A_SECOND = 500_000


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "JOBS", "CSV, TSV, JSON, JUnit XML, xlsx, npy or p_cmax")
    add_machines(parser)
    parser.add_argument(
        "--shard",
        type=int,
        metavar="K",
        help="print only the names of the jobs of machine K, from 1",
    )


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast._files.job_table import load_jobs

    if options.shard is not None and (options.format or options.plot):
        raise ValueError("--shard prints names only, so it goes with neither --format nor --plot")
    run = Run(options)
    jobs: Jobs = run.read(load_jobs)
    if not len(jobs):
        run.say(f"{options.file} has no jobs")
    fleet = run.fleet(jobs._unit, jobs.machines)
    if options.shard is None:
        run.write(run.place(jobs, **fleet.arguments)._with_terms(machine_names=fleet.names))
    else:
        _write_shard(run, jobs, fleet.arguments)


def _write_shard(run: "Run", jobs: Jobs, fleet: dict[str, Any]) -> None:
    from lptfast._cli.output import emit
    from lptfast._views.text import printable

    shard, seconds = run.options.shard, run.options.time_limit
    if not 1 <= shard <= fleet["machines"]:
        raise ValueError(f"--shard is {shard}, but must be from 1 to {fleet['machines']}")
    if jobs.names is not None:  # the same split for any order of the rows
        order = sorted(range(len(jobs)), key=list(zip(jobs.names, jobs, strict=True)).__getitem__)
        jobs = Jobs(jobs.sizes[order], tuple(jobs.names[job] for job in order))
    if seconds is None:
        schedule = lpt(jobs, **fleet)
    else:
        moves = int(min(seconds * _MOVES_A_SECOND, 2**62))
        run.say(f"for all shards to agree, the search ends after {moves:,} moves")
        schedule = solve(jobs, **fleet, time_limit=None, max_iterations=moves)
    names = schedule.groups()[shard - 1]
    emit((f"{printable(name)}\n" for name in names), run.options.output)
