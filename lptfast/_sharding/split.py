"""From the current names and the timings to shards that every runner finds alike."""

import hashlib
import re
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lptfast._files.timings import Timing
from lptfast._model.schedule import Schedule
from lptfast._sharding.matching import match_times
from lptfast._solver.solve import solve

MOST_SHARDS = 10_000
_MOVES = 20_000  # of the search: a count and not a time, so that all runners agree
_CLOSE_ENOUGH = 1e-9
_SHORTEST = 1e-9  # seconds; less is no time


class Shard(NamedTuple):
    """Which of how many, and their runners' speeds."""

    number: int  # from 1
    of: int
    speeds: list[float] | None


def read_shard(text: str, label: str, speeds: str | None, speeds_label: str) -> Shard:
    """From K/N and a list such as 1,1,2. The labels are what errors call them."""
    match = re.fullmatch(r"\s*([0-9]{1,9})/([0-9]{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]) <= MOST_SHARDS:
        raise ValueError(
            f"{label} is {text!r}, but must be K/N, such as 1/4, with K from 1 to N and N at most "
            f"{MOST_SHARDS:,}"
        )
    number, of = int(match[1]), int(match[2])
    if speeds is None:
        return Shard(number, of, None)
    try:
        values = list(map(float, speeds.split(",")))
    except ValueError:
        values = []
    if len(values) != of or not all(1e-9 <= value <= 1e9 for value in values):
        raise ValueError(
            f"{speeds_label} is {speeds!r}, but must be {of} numbers above 0 parted by commas, "
            "one for each shard"
        )
    return Shard(number, of, values)


class Split(NamedTuple):
    """One shard's names, and what to tell the user."""

    names: set[str]
    summary: str
    warning: str | None


def split_names(
    groups: Mapping[str, str], reports: Sequence[Sequence[Timing]], shard: Shard, noun: str
) -> Split:
    """`groups` has each current name, and the key of the job that it belongs to."""
    names = sorted(groups)
    times = match_times(groups.keys(), reports)
    typical = statistics.median([t for t in times.values() if t >= _SHORTEST] or [1.0])
    seconds = np.array([times.get(name, typical) for name in names])
    seconds[seconds < _SHORTEST] = 0
    numbers: dict[str, int] = {}
    jobs = np.array([numbers.setdefault(groups[name], len(numbers)) for name in names], np.int64)
    schedule = solve(
        np.bincount(jobs, seconds, len(numbers)),
        shard.of,
        speeds=shard.speeds,
        time_limit=None,
        max_iterations=_MOVES,
        tolerance=_CLOSE_ENOUGH,
    )
    shards = schedule.assignment[jobs]
    mine = {names[i] for i in np.flatnonzero(shards == shard.number - 1).tolist()}
    seen = "\0".join(names).encode(errors="backslashreplace") + shards.astype("<i4").tobytes()
    summary = (
        f"shard {shard.number}/{shard.of} has {len(mine):,} of {len(names):,} {noun}"
        f"{_forecast(schedule, shard) if times else ', split by count'}; "
        f"timings matched {len(times):,} of {len(names):,}; "
        f"split {hashlib.sha256(seen).hexdigest()[:8]}"
    )
    return Split(mine, summary, None if times else _why_by_count(names, reports))


def _forecast(schedule: Schedule, shard: Shard) -> str:
    own, longest = schedule.finish_times[shard.number - 1], schedule.makespan
    digits = 0 if longest >= 1000 else 2
    return (
        f", expected time {own:,.{digits}f} s "
        f"(longest shard {longest:,.{digits}f} s, gap {schedule.gap:.2%})"
    )


def _why_by_count(names: list[str], reports: Sequence[Sequence[Timing]]) -> str | None:
    example = min((timing.name for report in reports for timing in report), default=None)
    if example is None:
        return "there are no timings yet, so the split is by count"
    if not names:
        return None
    return (
        f"warning: none of the names matched the timings, so the split is by count: the timings "
        f"have names like {example!r}, and the current ones are like {names[0]!r}"
    )
