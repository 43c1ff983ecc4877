"""`lptfast schedule` with constraints, a previous plan or an order to keep."""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lptfast._cli.output import output_format
from lptfast._cli.run import Run
from lptfast._files.cells.spellings import respellings
from lptfast._files.readers.constraint_columns import ConstrainedJobs, ConstraintFlags
from lptfast._files.readers.detect import read_table
from lptfast._files.readers.fleet import NamedFleet, fleet_of
from lptfast._files.readers.plan import Plan, load_plan
from lptfast._files.readers.several import load_all_jobs
from lptfast._model.errors import InfeasibleError
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import read_count
from lptfast._model.problem import MAX_MACHINES
from lptfast._model.schedule import Schedule
from lptfast._solver.constrained.moves import MoveConstraints
from lptfast._solver.constrained.previous import match_names
from lptfast._solver.constrained.rebalance import rebalance
from lptfast._solver.solve import solve
from lptfast._views.text import constraints_table

# What a second of --time-limit stands for where the plan must be deterministic.
_MOVES_A_SECOND = 200_000


def schedule_with_constraints(run: Run, files: dict[str, bool]) -> tuple[Jobs, Schedule]:
    """The jobs as they were read, and their schedule."""
    options = run.options
    flags = ConstraintFlags(*(getattr(options, flag) for flag in ConstraintFlags._fields))
    plan: Plan | None = options.previous and run.read(load_plan, options.previous)
    if plan is not None and options.fleet is None:
        plan = plan.without_undecided(_given_count(run), None, run.say)
    if options.tolerance is not None and options.tolerance >= 1:
        share = f"{100 * options.tolerance:g}%"
        run.say(f"--tolerance is {share}; for {options.tolerance:g}%, write the % sign")
    if flags == ConstraintFlags(needs=[], limits=[]):
        jobs = run.read(lambda source: load_all_jobs(files, source, run.say))
        fleet, arguments, resources = _fleet(run, jobs, plan), dict[str, Any](), list[str]()
    elif len(files) > 1:
        raise ValueError(
            f"constraint columns can be read from only one file, but there are {len(files)}"
        )
    else:
        jobs, fleet, arguments, resources = _read_constraints(run, next(iter(files)), flags, plan)
    arguments |= fleet.arguments
    try:
        if options.keep_order:
            schedule = _in_order(jobs, arguments)
        elif plan is None:
            schedule = _search(run, solve, jobs, arguments)
        else:
            schedule = _rebalance(run, jobs, plan, fleet, arguments)
    except InfeasibleError as error:
        raise in_terms_of_flags(error, resources) from None
    return jobs, schedule._with_terms(machine_names=fleet.names, units=fleet.units)


def list_moves(run: Run, schedule: Schedule) -> None:
    """On standard error, where the output has no place for them."""
    if output_format(run.options) == "csv" or run.options.shard is not None:
        sys.stderr.writelines(f"{line}\n" for line in constraints_table(schedule))


def in_terms_of_flags(error: InfeasibleError, needs: list[str]) -> InfeasibleError:
    """With the columns' names for the numbers of resources."""
    text = re.sub(r"(?<= of )resource (\d+)", lambda found: needs[int(found[1])], str(error))
    return InfeasibleError(re.sub("^max_moves", "--max-moves", text))


def _given_count(run: Run) -> int | None:
    count: int | None = len(run.options.speeds) if run.options.speeds else run.options.machines
    return count


def _fleet(run: Run, jobs: Jobs, plan: Plan | None) -> NamedFleet:
    options = run.options
    if plan is None or options.fleet is not None:
        return run.fleet(jobs._unit, jobs.machines)
    given = _given_count(run)
    count, names = plan.own_fleet(given)
    fleet = run.fleet(jobs._unit, count or None)
    if given is None:
        run.say(
            f"no machines are given, so the previous plan's {count:,} are used, all of one speed"
        )
    return fleet._replace(names=names)


def _read_constraints(
    run: Run, file: str, flags: ConstraintFlags, plan: Plan | None
) -> tuple[Jobs, NamedFleet, dict[str, Any], list[str]]:
    """With the arguments for the constraints, and the names of their resources."""
    constrained: ConstrainedJobs = run.read(
        lambda source: ConstrainedJobs(read_table(source), flags), file
    )
    jobs, table, kinds = constrained.jobs, None, None
    if run.options.fleet is None:
        fleet = _fleet(run, jobs, plan)
    else:
        table = run.read(lambda source: read_table(source.for_side_file()), run.options.fleet)
        with run.saying_notes(table.source):
            taken = [column for column in constrained.limit_columns(table) if column is not None]
            fleet, kinds = fleet_of(table, jobs._unit, taken, zoned=bool(flags.apart))
    machines = read_count(fleet.arguments["machines"], "machines", 1, MAX_MACHINES)
    with run.saying_notes(constrained.table.source, *([table.source] if table else [])):
        arguments = constrained.arguments(machines, fleet.names, kinds)
        if "needs" in arguments:
            arguments["limits"] = constrained.limits(machines, table, kinds)
    if "zones" in fleet.arguments and len(constrained.resource_names) > len(flags.needs):
        raise ValueError(
            "with zones, a job can be in only one set of jobs that are kept apart: give --apart a "
            "column of labels"
        )
    return jobs, fleet, arguments, constrained.resource_names


def _in_order(jobs: Jobs, arguments: dict[str, Any]) -> Schedule:
    from lptfast._solver.contiguous.split import contiguous

    for key, column in (("max_size", "range"), ("max_jobs", "most jobs")):
        if np.isfinite(arguments.pop(key, np.inf)).any():
            raise ValueError(f"--keep-order cannot keep to a fleet's {column}")
    return contiguous(jobs, **arguments)


def _search(
    run: Run, call: Callable[..., Schedule], jobs: Jobs, arguments: dict[str, Any]
) -> Schedule:
    try:
        if run.options.time_limit is None or run.options.shard is not None:
            return call(jobs, **arguments, **run.deterministic_limits(_MOVES_A_SECOND, len(jobs)))
        with run.searching() as limits:
            return call(jobs, **arguments, **limits)
    except TimeoutError as error:
        what, _, advice = str(error).rpartition(":")
        counted = run.options.max_iterations is not None and "max_iterations" in advice
        advice = "give a higher --max-iterations" if counted else "give a longer --time-limit"
        raise TimeoutError(f"{what}: {advice}") from None


def _rebalance(
    run: Run, jobs: Jobs, plan: Plan, fleet: NamedFleet, arguments: dict[str, Any]
) -> Schedule:
    count, options = fleet.arguments["machines"], run.options
    if options.fleet is not None:
        plan = plan.without_undecided(count, fleet.names or (), run.say)
    machines, gone = plan.indices(count, fleet.names)
    current = list(map(str, jobs.names or range(len(jobs))))
    by_index = [str(job) for job in range(len(plan.jobs))]
    if plan.is_ours and run.account.numbers_are_names and [*plan.jobs] == by_index != current:
        run.say("the previous plan has no names, so its jobs are matched by their order")
        current = list(map(str, range(len(jobs))))
    spelt, unsure = respellings(plan.jobs, current)
    if unsure:
        run.say(f"{unsure[0]!r} of the previous plan could be one of several jobs, so it is none")
    previous = match_names([spelt.get(name, name) for name in plan.jobs], machines, current)
    matched = len(previous) - previous.count(None)
    if plan.jobs and len(jobs) and not matched:
        raise ValueError(f"--previous has none of the jobs: its first is {plan.jobs[0]!r}")
    if matched < len(plan.jobs):
        run.say(f"jobs of the previous plan that are gone: {len(plan.jobs) - matched:,}")
    if gone:
        run.say(f"machines that are gone, whose jobs move at no cost: {len(gone):,}")
    arguments |= {"assignment": previous, "max_moves": options.max_moves}
    arguments["objective"] = options.objective or "makespan"
    arguments |= {} if options.tolerance is None else {"tolerance": options.tolerance}
    schedule = _search(run, rebalance, jobs, arguments)
    constraints = schedule._terms.constraints
    assert isinstance(constraints, MoveConstraints)
    names = [
        *(fleet.names or range(count)),
        *(int(n) if n.isdecimal() and not fleet.names else n for n in gone),
    ]
    moves = [
        (job, None if old is None else names[old], names[new])
        for job, old, new in constraints.moves
    ]
    return schedule._with_terms(constraints=replace(constraints, moves=tuple(moves)))
