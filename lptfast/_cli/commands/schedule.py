"""`lptfast schedule`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import numpy as np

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
  lptfast schedule 'reports/**/*.xml' --machines 4
  seq 100 | lptfast schedule - --speeds 1,1,2.5 --format json
"""

# What a second of --time-limit stands for where every runner must get the same result.
_MOVES_A_SECOND = 500_000


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "JOBS", "CSV, TSV, JSON, a test report, xlsx, npy or p_cmax")
    parser.add_argument(
        "more",
        nargs="*",
        default=[],
        metavar="MORE",
        help="more files; any may be a folder or a glob",
    )
    add_machines(parser)
    parser.add_argument(
        "--shard",
        type=int,
        metavar="K",
        help="print only the names of the jobs of machine K, from 1; to split tests, use "
        "`lptfast shard`, which also runs those that have no timing yet",
    )


def action(options: Namespace) -> None:
    from lptfast._cli.run import Run
    from lptfast._files.several import find_job_files, load_all_jobs

    if options.shard is not None and (options.format or options.plot):
        raise ValueError("--shard prints names only, so it goes with neither --format nor --plot")
    files = find_job_files([options.file, *options.more])
    run = Run(options, files)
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


def _write_shard(run: "Run", jobs: Jobs, fleet: dict[str, Any]) -> None:
    from lptfast._cli.output import emit
    from lptfast._views.text import printable

    shard, seconds = run.options.shard, run.options.time_limit
    if not 1 <= shard <= fleet["machines"]:
        raise ValueError(f"--shard is {shard}, but must be from 1 to {fleet['machines']}")
    if jobs.names is not None:
        jobs = _one_job_a_name(jobs.names, jobs)
    if seconds is None:
        schedule = lpt(jobs, **fleet)
    else:
        moves = int(min(seconds * _MOVES_A_SECOND, 2**62))
        run.say(f"for all shards to agree, the search ends after {moves:,} moves")
        schedule = solve(jobs, **fleet, time_limit=None, max_iterations=moves)
    names = schedule.groups()[shard - 1]
    emit((f"{printable(name)}\n" for name in names), run.options.output)


def _one_job_a_name(names: tuple[str, ...], jobs: Jobs) -> Jobs:
    """With the sizes of repeats added up, and the same for any order of the rows."""
    sizes: dict[str, float] = {}
    for name, size in sorted(zip(names, jobs, strict=True)):
        sizes[name] = sizes.get(name, 0.0) + size
    return Jobs(np.array(list(sizes.values()), np.float64), tuple(sizes))
