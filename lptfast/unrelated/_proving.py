"""Refuting targets, by counting places and by branch and bound."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast.unrelated._bounds import price_slack
from lptfast.unrelated._branch import Prover
from lptfast.unrelated._greedy import augment, place_greedily
from lptfast.unrelated._input import Matrix
from lptfast.unrelated._prepare import pairs_within
from lptfast.unrelated._race import TURN, Race, Turns
from lptfast.unrelated._work import Pairs, Prices

_MOST_PAIRS = 100_000  # that a target leaves open
_MOST_ENTRIES = 2**21  # of a table on which a pass that seldom pays is still cheap
_FEW_JOBS = 8  # for each machine; with more, counting places tells little
_BLOCK = 2**16  # entries


def counting(race: Race) -> Turns:
    """Bisect for the least target at which all jobs can be matched to places.

    A machine has no more places than the number of its shortest jobs that fit together. With one
    job a machine, or equal times, the matching is an optimal schedule.
    """
    work = race.work
    n, m = work.times.shape
    if n * m > _MOST_ENTRIES and n > _FEW_JOBS * m:
        return
    most = min(n, 2 * (n // m) + _FEW_JOBS)  # that are counted on a machine
    ends = np.empty((m, most))
    for first in range(0, m, count := _BLOCK // n + 1):
        block = np.partition(work.times[:, first : first + count].T.copy(), most - 1)[:, :most]
        ends[first : first + count] = np.minimum(work.ticks(np.sort(block)), 2**52).cumsum(axis=1)
    yield 4 * n * m
    matched, share = race.makespan, 0.0
    partial = np.full(n, -1, np.int64)  # the matching at the last refuted target, which still holds
    while race.bound < (high := min(matched, race.makespan)):
        target, before = race.between(race.bound, work.below(high), share), race.makespan
        if target < race.bound:
            return
        fitting = np.count_nonzero(ends <= (target - work.initial_loads)[:, None], axis=1)
        narrowed = work._replace(
            places=np.minimum(work.places, np.where(fitting < most, fitting, n))
        )
        assignment = partial.copy()
        place_greedily(narrowed, target, race.shortest, True, assignment)
        rows = augment(narrowed, target, assignment, np.empty(m, np.int64))
        if assignment.min() < 0:
            partial = assignment
            race.raise_bound(target + work.unit)
        else:
            matched = target
            race.offer(assignment)
        share = 1.0 if race.makespan < before and share < 1 else 0.5  # the new best may be optimal
        yield (2 * n + rows) * m + 20_000


def proving(race: Race) -> Turns:
    """Try targets between the bound and the best, each for some steps; lower ones are easier.

    The steps grow, and a target at the bound is never given up, so this ends in a proof.
    """
    work, found = race.work, np.empty_like(race.best)
    if 2 * len(found) > _MOST_PAIRS:
        return
    kinds = point = None
    patience, reach = 2.0 * TURN, 0.25
    while race.guide is not None:
        target = race.between(race.bound, work.below(race.makespan), reach)
        prices = race.guide.prices
        slack = price_slack(work, prices, target)
        pairs = pairs_within(work, target, prices, slack, _MOST_PAIRS)
        race.provable = pairs is not None
        if pairs is None:
            reach, patience = reach / 4, 2 * patience
            yield work.times.size + int(min(patience, 1000 * TURN))
            continue
        if kinds is None or point is None:
            kinds, point = (_kinds(work.times), _kinds(work.times.T)), _worths(prices, pairs, slack)
        prover, verdict = Prover(work, pairs, kinds, target, point, found), None
        yield 2 * work.times.size + 50_000
        while verdict is None and race.bound <= target < race.makespan:
            if prover.spent > patience and target > race.bound:
                reach, patience = reach / 2 if reach > 1 / 32 else 1.0, 1.5 * patience
                break
            before = prover.spent
            verdict = prover.run(TURN)
            if verdict:
                race.offer(found)
            elif verdict is not None:
                race.raise_bound(target + work.unit)
                reach = min(2 * reach, 1.0)
            yield prover.spent - before


def _worths(prices: Prices, pairs: Pairs, slack: float) -> Floats:
    """Halfway between each job's two least costs, so that few knapsacks are in doubt; then fees."""
    counts, least = np.diff(pairs.starts), prices.least
    jobs = np.repeat(np.arange(len(least)), counts)
    machines, times = pairs.machines[: len(jobs)], pairs.times[: len(jobs)]
    costs = prices.rates[machines] * times + prices.fees[machines]
    second = least + max(slack, 0.0)
    second[counts > 1] = costs[np.lexsort((costs, jobs))[pairs.starts[:-1][counts > 1] + 1]]
    return np.append((least + second) / 2, prices.fees)


def _kinds(rows: Matrix) -> Integers:
    """A number for each row, which only equal rows share."""
    if rows.size > _MOST_ENTRIES:
        return np.arange(len(rows), dtype=np.int64)
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows], np.int64)
