"""From the current names and the timings to shards that every runner finds alike."""

import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lptfast._files.readers.timings import Report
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
    """Which names are the shard's, and what to tell the user."""

    mine: list[bool]
    summary: str
    warning: str | None


def split_names(
    names: Sequence[str],
    groups: Sequence[str] | None,
    reports: Sequence[Report],
    shard: Shard,
    noun: str,
) -> Split:
    """The names may repeat and come in any order. Those of one group stay together."""
    order = np.array(sorted(range(len(names)), key=names.__getitem__), np.int64)
    rising = np.array(names, object)[order]
    first = np.ones(len(names), bool)
    first[1:] = rising[1:] != rising[:-1]
    distinct = rising[first].tolist()

    seconds = match_times(distinct, reports)
    matched, known = np.count_nonzero(seconds >= 0), np.sort(seconds[seconds >= _SHORTEST])
    middle = known[(len(known) - 1) // 2 : len(known) // 2 + 1]
    seconds[np.isnan(seconds)] = middle.mean() if len(known) else 1.0
    seconds[seconds < _SHORTEST] = 0
    jobs = np.arange(len(distinct))
    if groups is not None:
        numbers: dict[str, int] = {}
        jobs[:] = [numbers.setdefault(groups[i], len(numbers)) for i in order[first].tolist()]
    schedule = solve(
        np.bincount(jobs, seconds),
        shard.of,
        speeds=shard.speeds,
        time_limit=None,
        max_iterations=_MOVES,
        tolerance=_CLOSE_ENOUGH,
    )

    shards, mine = schedule.assignment[jobs], np.empty(len(names), bool)
    mine[order] = shards[np.cumsum(first) - 1] == shard.number - 1
    code = zlib.crc32("\0".join(distinct).encode(errors="backslashreplace"))
    summary = (
        f"shard {shard.number}/{shard.of} has {np.count_nonzero(shards == shard.number - 1):,} of "
        f"{len(distinct):,} {noun}{_forecast(schedule, shard) if matched else ', split by count'}; "
        f"timings matched {matched:,} of {len(distinct):,}; "
        f"split {zlib.crc32(shards.astype('<i4').tobytes(), code):08x}"
    )
    return Split(mine.tolist(), summary, None if matched else _why_by_count(distinct, reports))


def _forecast(schedule: Schedule, shard: Shard) -> str:
    own, longest = schedule.finish_times[shard.number - 1], schedule.makespan
    digits = 0 if longest >= 1000 else 2
    return (
        f", expected time {own:,.{digits}f} s "
        f"(longest shard {longest:,.{digits}f} s, gap {schedule.gap:.2%})"
    )


def _why_by_count(names: list[str], reports: Sequence[Report]) -> str | None:
    example = min((t if isinstance(t, str) else t.name for r in reports for t in r), default=None)
    if example is None:
        return "there are no timings yet, so the split is by count"
    if not names:
        return None
    return (
        f"warning: none of the names matched the timings, so the split is by count: the timings "
        f"have names like {example!r}, and the current ones are like {names[0]!r}"
    )
