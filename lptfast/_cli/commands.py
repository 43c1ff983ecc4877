"""What each command does, between reading its files and writing its result."""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from lptfast._cli.output import check_output, emit, progress, write_result
from lptfast._cli.slots import deadline_in_slots, in_slots
from lptfast._deliveries import plan_deliveries
from lptfast._display import printable
from lptfast._files.fleet import NamedFleet, load_fleet
from lptfast._files.formats import read_table
from lptfast._files.graphs import load_graph
from lptfast._files.jobs import load_jobs, no_collection
from lptfast._files.parcels import parcels_of
from lptfast._files.source import Source
from lptfast._lpt import lpt
from lptfast._named import Jobs, Unit
from lptfast._schedule import Schedule
from lptfast._solver.solve import solve

# What a second of --time-limit stands for where every runner must get the same result.
_MOVES_A_SECOND = 500_000


class Run:
    """One run of the command."""

    def __init__(self, options: Namespace) -> None:
        self.options = options

    def read(self, reader: Callable[[Source], Any], path: str | None = None) -> Any:
        """Read the main file or another, and say on standard error what was settled on the way."""
        given = {
            f.name: getattr(self.options, f.name) for f in fields(Source) if f.name in self.options
        }
        source = Source(path or self.options.file, from_command=True, **given)
        try:
            return reader(source)
        finally:
            for note in source.notes:
                self.say(note)

    def say(self, note: str) -> None:
        print(f"lptfast: note: {printable(note)}", file=sys.stderr)

    def fleet(self, unit: Unit | None, default: int | None = None) -> NamedFleet:
        options = self.options
        if options.fleet is not None:
            fleet: NamedFleet = self.read(lambda source: load_fleet(source, unit), options.fleet)
            return fleet
        if options.speeds is not None:
            return NamedFleet({"machines": len(options.speeds), "speeds": options.speeds})
        if options.machines is None and default is None:
            raise ValueError("give the machines, with --machines, --speeds or --fleet")
        return NamedFleet({"machines": default if options.machines is None else options.machines})

    def place(self, jobs: Jobs, **fleet: Any) -> Schedule:
        seconds = self.options.time_limit
        if seconds is None:
            return lpt(jobs, **fleet)
        if self.options.shard is not None:
            moves = int(min(seconds * _MOVES_A_SECOND, 2**62))
            self.say(f"for all shards to agree, the search ends after {moves:,} moves")
            return solve(jobs, **fleet, time_limit=None, max_iterations=moves)
        with progress(seconds):
            return solve(jobs, **fleet, time_limit=seconds)


def run(options: Namespace) -> None:
    """Carry out the command."""
    check_output(options)
    with no_collection():
        schedule = _COMMANDS[options.command](Run(options))
        if options.shard is None:
            write_result(schedule, options)
        else:
            names = schedule.groups()[options.shard - 1]
            emit("".join(f"{printable(name)}\n" for name in names), options.output)


def _schedule(run: Run) -> Schedule:
    jobs: Jobs = run.read(load_jobs)
    if not len(jobs):
        run.say(f"{run.options.file} has no jobs")
    fleet, shard = run.fleet(jobs._unit, jobs.machines), run.options.shard
    if shard is not None and not 1 <= shard <= fleet.arguments["machines"]:
        raise ValueError(f"--shard is {shard}, but must be from 1 to {fleet.arguments['machines']}")
    if shard is not None and jobs.names is not None:  # the same split for any order of the rows
        order = sorted(range(len(jobs)), key=list(zip(jobs.names, jobs, strict=True)).__getitem__)
        jobs = Jobs(jobs.sizes[order], tuple(jobs.names[job] for job in order))
    return run.place(jobs, **fleet.arguments)._with_terms(machine_names=fleet.names)


def _drones(run: Run) -> Schedule:
    options = run.options
    parcels = run.read(lambda source: parcels_of(read_table(source), options.depot))
    fleet = run.fleet(parcels.unit)
    schedule = plan_deliveries(
        parcels, fleet.arguments, options.skip_unreachable, run.place, "--skip-unreachable"
    )
    if schedule.skipped:
        run.say(f"out of reach, and skipped: {', '.join(map(str, schedule.skipped))}")
    return schedule._with_terms(machine_names=fleet.names)


def _starts(run: Run) -> Schedule:
    from lptfast import bounded_starts

    options = run.options
    jobs, g, seconds = (
        in_slots(run.read(load_jobs), options.slot, run.say),
        options.max_starts,
        options.time_limit,
    )
    with progress(seconds or 0):
        if options.deadline is None:
            return bounded_starts.schedule(jobs, options.machines, g, time_limit=seconds)
        deadline: Any = deadline_in_slots(options.deadline, options.slot)
        limit = {} if seconds is None else {"time_limit": seconds}
        return bounded_starts.min_machines(jobs, deadline, g, **limit)


def _dag(run: Run) -> Schedule:
    from lptfast import dag

    jobs, edges = run.read(load_graph)
    with progress(run.options.time_limit or 0):
        return dag.schedule(jobs, edges, run.options.machines, time_limit=run.options.time_limit)


_COMMANDS = {"schedule": _schedule, "drones": _drones, "starts": _starts, "dag": _dag}
