"""`lptfast pack`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from lptfast._cli.flags import add_common, add_more_files, add_resources
from lptfast._model.named_jobs import Jobs
from lptfast._model.units import BYTES, TIME

if TYPE_CHECKING:
    from lptfast._cli.run import Run

SUMMARY = "bin packing: put jobs on the fewest machines of one capacity"
EXAMPLES = """\
  lptfast pack files.csv --capacity 4.7GB
  lptfast pack rounds.xlsx --capacity 8h --max-jobs 12 --time-limit 2 --plot vans.png
  lptfast pack Falkenauer_u120_00.txt --time-limit 1
"""
_SMALLER = {BYTES: ("B", "KiB"), TIME: ("s", "min")}  # what plain numbers are often in


def add_flags(parser: ArgumentParser) -> None:
    add_common(parser, "JOBS", "as for schedule, or BPPLIB")
    add_more_files(parser)
    parser.add_argument(
        "--capacity",
        metavar="AMOUNT",
        help="the most load of a machine, such as 4.7GB or 8h; a BPPLIB file gives its own",
    )
    parser.add_argument("--max-jobs", type=int, metavar="N", help="the most jobs on one machine")
    parser.add_argument(
        "--multiple-of",
        type=int,
        metavar="K",
        help="round the number of machines up to a multiple of K, and balance the loads",
    )
    add_resources(parser, "for each --needs, what a machine has, such as 16GB")


def action(options: Namespace) -> None:
    from dataclasses import replace

    from lptfast._cli.constrained import in_terms_of_flags
    from lptfast._cli.run import Run
    from lptfast._files.columns.amounts import dimensions_of
    from lptfast._files.columns.number_column import Column
    from lptfast._files.readers.several import find_job_files
    from lptfast._model.errors import InfeasibleError
    from lptfast._solver.packing.pack import pack

    files = find_job_files([options.file, *options.more])
    options.wanted, options.packs = dimensions_of(options.capacity or ""), True
    run = Run(options, files)
    jobs, capacity, resources = _read(run, files)
    if capacity is None:
        capacity, unit = run.amount("--capacity", Column(jobs.sizes, jobs._unit), "the sizes")
        if unit is not None and jobs._unit is None and jobs.sizes.max(initial=0) > capacity:
            ways = run.source().option("unit", *_SMALLER.get(unit.base, ()))
            raise ValueError(
                f"in {unit.symbol}, some sizes are above the capacity: give their unit with {ways}"
            )
        jobs._unit = unit
    generous = _with_room_to_round(jobs, capacity)
    try:
        with run.searching() as limits:
            schedule = pack(
                jobs, generous, max_jobs=options.max_jobs, multiple_of=options.multiple_of,
                **limits, **resources,
            )  # fmt: skip
    except InfeasibleError as error:
        plain = InfeasibleError(str(error).replace(f"is {generous}", f"is {capacity}"))
        raise in_terms_of_flags(plain, options.needs) from None
    if not run.has_limit and not schedule.optimal:
        run.say("--time-limit searches for fewer machines")
    constraints: Any = schedule._terms.constraints
    run.write(
        schedule._with_terms(constraints=replace(constraints, capacity=capacity)),
        len(jobs),
        jobs._unit,
    )


def _with_room_to_round(jobs: Jobs, capacity: float) -> float:
    """A file's decimals are meant exactly, so their sums get half of the last place to round in.

    So are thirds and converted units, whose 15 digits may each have been rounded up.
    """
    import numpy as np

    from lptfast._model.problem import Fleet, Problem
    from lptfast._model.scaled import rescale

    most = np.array([capacity])
    scaled = rescale(Problem(jobs.sizes, None, Fleet(1, max_size=most)))
    if scaled.whole and capacity % 1 == 0:
        return capacity
    exact = scaled.scale > 1 and 0 < scaled.max_size[0] < 2**42
    return float(scaled.max_size[0] + 0.5) / scaled.scale if exact else capacity * (1 + 2e-14)


def _read(run: "Run", files: dict[str, bool]) -> tuple[Jobs, float | None, dict[str, Any]]:
    """The jobs, the file's capacity unless a flag gives one, and the needs with their limits."""
    from functools import partial

    from lptfast._files.formats.benchmarks import bpp_table, csp_table
    from lptfast._files.readers.constraint_columns import ConstrainedJobs, ConstraintFlags
    from lptfast._files.readers.detect import Formats, read_table
    from lptfast._files.readers.several import load_all_jobs

    options = run.options
    if options.capacity is not None and not (options.needs or options.limits):
        return run.read(lambda source: load_all_jobs(files, source, run.say)), None, {}
    if len(files) > 1:
        what = "give --capacity" if options.capacity is None else "--needs can read from only one"
        raise ValueError(f"there are {len(files)} files: {what}")
    own: Formats = {
        name: partial(reader, for_capacity=options.capacity is None)
        for name, reader in (("bpp", bpp_table), ("csp", csp_table))
    }
    table = run.read(lambda source: read_table(source, own), next(iter(files)))
    if options.capacity is None and table.capacity is None:
        raise ValueError("give --capacity, such as 4.7GB or 8h")
    if table.capacity is not None:
        run.say(f"{options.file} is read as BPPLIB, with a capacity of {table.capacity:.15g}")
    with run.saying_notes(table.source):
        constrained = ConstrainedJobs(
            table, ConstraintFlags(needs=options.needs, limits=options.limits)
        )
        resources = constrained.arguments(1, None, None)
        if options.needs:
            resources["limits"] = constrained.limits(1, None, None)
    return constrained.jobs, table.capacity, resources
