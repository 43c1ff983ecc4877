"""From a workload to shards that every runner finds alike."""

import zlib
from functools import partial
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._sharding.classes import keeping_classes
from lptfast._sharding.history import History
from lptfast._sharding.shard import Shard
from lptfast._sharding.workload import Suite, Workload, workload_of
from lptfast._solver.solve import solve

# The search's effort is a count and not a time, so that all runners agree.
_MOVES = 20_000
_MOVES_WITH_SETUPS = 200_000
_CLOSE_ENOUGH = 1e-9
_CLOSE_ENOUGH_WITH_SETUPS = 1e-3


class Plan(NamedTuple):
    """The shards of a workload."""

    shards: Integers  # of each job, from 0
    times: Floats  # of each shard
    bound: float  # on the longest


def plan_shards(work: Workload, count: int, speeds: list[float] | None = None) -> Plan:
    """By the set-ups where some are known; and else with classes whole, as they may have some."""
    search = partial(solve, machines=count, speeds=speeds, time_limit=None)
    if work.setups:
        best = search(
            work.sizes, setups=work.setups, max_iterations=_MOVES_WITH_SETUPS,
            tolerance=_CLOSE_ENOUGH_WITH_SETUPS,
        )  # fmt: skip
        return Plan(best.assignment, best.finish_times, best.lower_bound)
    search = partial(search, max_iterations=_MOVES, tolerance=_CLOSE_ENOUGH)
    best = search(work.sizes)
    pieces, whole = keeping_classes(work, best, search)
    return Plan(whole.assignment[pieces], whole.finish_times, best.lower_bound)


class Split(NamedTuple):
    """Which names are the shard's, and what to tell the user."""

    mine: list[bool]
    code: str  # the same on runners that agree
    summary: str
    warning: str | None


def split_names(tests: Suite, history: History, shard: Shard, noun: str) -> Split:
    """`noun` is what the summary calls the names."""
    work = workload_of(tests, history)
    plan, count = plan_shards(work, shard.of, shard.speeds), len(work.names)
    shards = plan.shards[work.jobs]
    mine = shards == shard.number - 1
    names_code = zlib.crc32("\0".join(work.names).encode(errors="backslashreplace"))
    code = f"{zlib.crc32(shards.astype('<i4').tobytes(), names_code):08x}"
    forecast = _forecast(plan, shard, history) if work.matched else ", split by count"
    setups = f", with {len(work.setups):,} set-up{'s' * (len(work.setups) > 1)}" * bool(work.setups)
    summary = (
        f"shard {shard.number}/{shard.of} has {np.count_nonzero(mine):,} of {count:,} {noun}"
        f"{forecast}; timings matched {work.matched:,} of {count:,}"
        f"{setups}; split {code}"
    )
    warning = None
    if count and not work.matched:
        warning = f"{why_unmatched(work.names, history)}, so the split is by count"
        warning = f"warning: {warning}" if any(history.reports) else warning
    return Split(mine[work.place].tolist(), code, summary, warning)


def in_seconds(seconds: float, like: float) -> str:
    """With as many decimals as suit a time `like` this."""
    return f"{seconds:,.{0 if like >= 1000 else 2}f} s"


def _forecast(plan: Plan, shard: Shard, history: History) -> str:
    own, longest = plan.times[shard.number - 1], float(plan.times.max())
    gap, startup = (
        max(longest / plan.bound - 1, 0) if plan.bound else 0,
        history.setup_times.startup,
    )
    return (
        f", expected time {in_seconds(own, longest)} "
        f"(longest shard {in_seconds(longest, longest)}, gap {gap:.2%})"
        f"{f' after {in_seconds(startup, longest)} to start and collect' * (startup > 0)}"
    )


def why_unmatched(names: list[str], history: History) -> str:
    """For at least one name, of which none has a time."""
    for example in history.names()[:1]:
        return (
            f"none of the names matched the timings, which have names like {example!r}, while "
            f"the current ones are like {names[0]!r}"
        )
    return "there are no timings yet"
