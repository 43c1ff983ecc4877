"""What the commands' actions share: reading files, the fleet, and LPT or a search."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

from lptfast._cli.output import check_output, output_format, progress, write_result
from lptfast._files.columns.amounts import in_unit_of, read_amount
from lptfast._files.columns.number_column import Column
from lptfast._files.readers.fleet import NamedFleet, fleet_of_speeds, load_fleet
from lptfast._files.sources.account import Account
from lptfast._files.sources.source import Source
from lptfast._lpt import lpt
from lptfast._model.named_jobs import Jobs
from lptfast._model.schedule import Schedule
from lptfast._model.units import Unit, units_for
from lptfast._solver.solve import solve
from lptfast._views.text import printable

_Read = TypeVar("_Read")


class Run:
    """One run of the command."""

    def __init__(self, options: Namespace, files: Iterable[str] = ()) -> None:
        """Refuses output that could not be written, or is one of the files that will be read."""
        check_output(options, files or [options.file])
        self.options, self.account = options, Account()

    def source(self, path: str | None = None) -> Source:
        """The main file or another, with the options."""
        given = {
            f.name: getattr(self.options, f.name) for f in fields(Source) if f.name in self.options
        }
        return Source(path or self.options.file, from_command=True, account=self.account, **given)

    def read(self, reader: Callable[[Source], _Read], path: str | None = None) -> _Read:
        """Read it, and say on standard error what was settled on the way."""
        with self.saying_notes(source := self.source(path)):
            return reader(source)

    def amount(
        self,
        flag: str,
        like: Column,
        whose: str,
        expected: Sequence[str] = (),
        decimal: str | None = None,
    ) -> tuple[float, Unit | None]:
        """What a flag gives, in the unit of other amounts; and that unit. See `in_unit_of`.

        `decimal` is the mark to assume where a comma could be either.
        """
        text, source = getattr(self.options, flag[2:].replace("-", "_")), self.source()
        source.decimal = source.decimal or decimal
        given = read_amount(text, flag, source, self.say, like.unit, expected)
        values, unit = in_unit_of(given, like, flag, whose, source, self.say)
        return float(values[0]), unit

    @contextmanager
    def saying_notes(self, *sources: Source) -> Iterator[None]:
        """Say what is noted of these files meanwhile."""
        known = [len(source.notes) for source in sources]
        try:
            yield
        finally:
            for source, first in zip(sources, known, strict=True):
                for note in source.notes[first:]:
                    self.say(note)

    def write(self, schedule: Schedule, count: int, unit: Unit | None, noun: str = "job") -> None:
        """The result, and what was read: `count` jobs, with sizes in this unit."""
        if output_format(self.options) != "summary":
            self.say_what_was_left_out()
        write_result(schedule, self.options, self.account.opening(count, noun, unit), self.say)

    def say_what_was_left_out(self) -> None:
        for file, what in self.account.left_out:
            self.say(f"{file}: left out: {what}")

    def say(self, note: str) -> None:
        print(f"lptfast: note: {printable(note)}", file=sys.stderr)

    def fleet(self, unit: Unit | None, default: int | None = None) -> NamedFleet:
        options = self.options
        if options.fleet is not None:
            return self.read(lambda source: load_fleet(source, unit), options.fleet)
        if options.speeds is not None and isinstance(options.speeds[0], str):
            return self.read(
                lambda source: fleet_of_speeds(source, options.speeds, unit), "--speeds"
            )
        if options.speeds is not None:
            arguments = {"machines": len(options.speeds), "speeds": options.speeds}
            return NamedFleet(arguments, None, units_for(unit, set(options.speeds) == {1}))
        if options.machines is None and default is None:
            raise ValueError("give the machines, with --machines, --speeds or --fleet")
        machines = default if options.machines is None else options.machines
        return NamedFleet({"machines": machines}, None, units_for(unit, True))

    @property
    def has_limit(self) -> bool:
        """Whether a flag asks for a search."""
        return self.options.time_limit is not None or self.options.max_iterations is not None

    @contextmanager
    def searching(self, default_seconds: float | None = None) -> Iterator[dict[str, Any]]:
        """The search flags as arguments of a call, under a progress bar for --time-limit."""
        options = self.options
        seconds = options.time_limit if self.has_limit else default_seconds
        with progress(options.time_limit or 0):
            yield self._limits(seconds, options.max_iterations)

    def deterministic_limits(self, moves_a_second: int, extra: int = 0) -> dict[str, Any]:
        """The same without the clock: each second of --time-limit, or else one, becomes moves."""
        seconds, moves = self.options.time_limit, self.options.max_iterations
        if seconds is not None or moves is None:
            for_time = int(min((1 if seconds is None else seconds) * moves_a_second, 2**62)) + extra
            moves = for_time if moves is None else min(moves, for_time)
        return self._limits(None, moves)

    def _limits(self, seconds: float | None, moves: int | None) -> dict[str, Any]:
        return {"time_limit": seconds, "max_iterations": moves, "seed": self.options.seed}

    def place(self, jobs: Jobs, **fleet: Any) -> Schedule:
        if not self.has_limit:
            return lpt(jobs, **fleet)
        with self.searching() as limits:
            return solve(jobs, **fleet, **limits)
