"""What shared fixtures cost and which tests use them, and the file beside the timings that says so.

The timings file has each test's whole time, as pytest-split does, so it is of use alone. `included`
says how much of that time went to shared set-ups. Each entry has the number of the run that
measured it, which tells a fresh copy from a stale one without a clock.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

SCOPES = ("class", "module", "package", "session")
LONGEST = 1e9  # seconds; a longer time is damage
_FORMAT = 1


class Setup(NamedTuple):
    """One instance of a fixture above function scope."""

    seconds: float  # to set it up and tear it down, once
    scope: str
    parametrized: bool
    repeated: bool  # whether pytest has been seen to set it up again in one process
    run: int


class Use(NamedTuple):
    """The set-ups that a test needs."""

    setups: tuple[str, ...]
    run: int


@dataclass
class SetupTimes:
    """Set-ups go by `fixtures.instance_key`, and the rest by the test's name."""

    setups: dict[str, Setup] = field(default_factory=dict)
    uses: dict[str, Use] = field(default_factory=dict)
    included: dict[str, float] = field(default_factory=dict)
    startup: float = 0.0  # the seconds before the first test, which every shard pays
    run: int = 0  # the latest

    def as_json(self) -> dict[str, Any]:
        """Each test is named once, and a set-up that none of them uses is left out."""
        tests = defaultdict(list)
        for name, use in sorted(self.uses.items()):
            tests[use].append(name)
        used = sorted({key for use in tests for key in use.setups} & self.setups.keys())
        return {
            "format": _FORMAT,
            "run": self.run,
            "startup": self.startup,
            "setups": {key: self.setups[key]._asdict() for key in used},
            "tests": [{**use._asdict(), "names": names} for use, names in tests.items()],
            "included": dict(sorted(self.included.items())),
        }


def setup_times_of(stored: Any, path: str) -> SetupTimes:
    """The inverse of `as_json`."""
    try:
        if stored["format"] > _FORMAT:
            raise ImportError(f"{path} was written by a later lptfast: upgrade to read it")
        times = SetupTimes(startup=_seconds(stored["startup"]), run=int(stored["run"]))
        for key, entry in stored["setups"].items():
            times.setups[key] = Setup(
                _seconds(entry["seconds"]), SCOPES[SCOPES.index(entry["scope"])],
                bool(entry["parametrized"]), bool(entry["repeated"]), int(entry["run"]),
            )  # fmt: skip
        for entry in stored["tests"]:
            use = Use(tuple(map(str, entry["setups"])), int(entry["run"]))
            times.uses |= dict.fromkeys(map(str, entry["names"]), use)
        times.included = {name: _seconds(value) for name, value in stored["included"].items()}
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
        raise ValueError(f"{path} is damaged: delete it, and store the timings again") from None
    return times


def _seconds(value: Any) -> float:
    if not 0 <= value <= LONGEST:
        raise ValueError(value)
    return float(value)


def freshest(
    copies: Sequence[tuple[dict[str, float], SetupTimes]],
) -> tuple[dict[str, float], SetupTimes]:
    """Of several timings files, each entry from the latest run that has it; or from several."""
    if len(copies) == 1:
        return copies[0]
    unrecorded = Use((), 0)
    tests = defaultdict(list)
    for totals, times in copies:
        for name, total in totals.items():
            if 0 <= total <= LONGEST:
                use = times.uses.get(name, unrecorded)
                tests[name].append((use.run, use, total, times.included.get(name, 0.0)))
    run = max(times.run for _, times in copies)
    totals = {}
    merged = SetupTimes(run=run, startup=_mean(t.startup for _, t in copies if t.run == run))
    for name, entries in tests.items():
        latest, use, totals[name], included = max(entries)
        if len(tied := {entry for entry in entries if entry[0] == latest}) > 1:
            totals[name], included = _mean(e[2] for e in tied), _mean(e[3] for e in tied)
        if use is not unrecorded:
            merged.uses[name] = use
        if included:
            merged.included[name] = included
    for key in {key for _, times in copies for key in times.setups}:
        seen = {times.setups[key] for _, times in copies if key in times.setups}
        newest = max(seen, key=lambda setup: (setup.run, setup))
        merged.setups[key] = newest._replace(
            seconds=_mean(setup.seconds for setup in seen if setup.run == newest.run),
            repeated=any(setup.repeated for setup in seen),
        )
    return totals, merged


def _mean(values: Iterable[float]) -> float:
    listed = list(values)
    return math.fsum(listed) / len(listed)
