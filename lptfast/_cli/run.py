"""What the commands' actions share: reading files, the fleet, and LPT or a search."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

from lptfast._cli.output import check_output, progress, write_result
from lptfast._files.fleet import NamedFleet, load_fleet
from lptfast._files.source import Source
from lptfast._lpt import lpt
from lptfast._model.named_jobs import Jobs
from lptfast._model.schedule import Schedule
from lptfast._model.units import Unit
from lptfast._solver.solve import solve
from lptfast._views.text import printable


class Run:
    """One run of the command."""

    def __init__(self, options: Namespace, files: Iterable[str] = ()) -> None:
        """Refuses output that could not be written, or is one of the files that will be read."""
        check_output(options, files or [options.file])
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

    def write(self, schedule: Schedule) -> None:
        write_result(schedule, self.options)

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
        with progress(seconds):
            return solve(jobs, **fleet, time_limit=seconds)
