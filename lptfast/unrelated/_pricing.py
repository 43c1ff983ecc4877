"""Rounds of the auction, for the LP's bound and for the prices that guide the other parts."""

import math
import time

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._solver.base.effort import Effort
from lptfast.unrelated._auction import Auction
from lptfast.unrelated._bounds import forced_bound, price_bound, priced
from lptfast.unrelated._first import within_places
from lptfast.unrelated._race import Guide, Race, Turns
from lptfast.unrelated._work import Work

_FIRST_STEP = 0.1
_STEP_RANGE = 25.0  # a round shrinks the step by this factor times its number of passes
_LEVELS = 3, 4, 6, 8, 10  # a round has 2**level passes
_LATEST = 4  # machines whose own bound is tried; the auction is slow to single one out
_SAMPLE = 256  # jobs
_LEAST_RATE = 0.02  # in a guide, as a share of the guess: at no price, all jobs would look alike


def pricing(race: Race, effort: Effort) -> Turns:
    """Ever slower rounds, for as long as they raise the bound."""
    work, assignment, highest = race.work, race.best.copy(), -math.inf
    guess = _guess_rates(work, race.makespan)
    rates, fees = guess.copy(), np.zeros(len(guess))
    a_pass = work.times.size + 16 * len(work.times) + 500
    for machine in np.argsort(-work.loads(assignment), kind="stable")[:_LATEST].tolist():
        race.raise_bound(forced_bound(work, machine))
    for level in _LEVELS:
        target, step, shrink = race.makespan, _FIRST_STEP, _STEP_RANGE * 2**level
        for _ in range(level):
            shrink = math.sqrt(shrink)  # unlike a power, the same on every platform
        auction = Auction(work, target, rates, fees, assignment)
        for _ in range(2**level):
            began = time.perf_counter()
            auction.run(step)
            step, took = step / shrink, time.perf_counter() - began
            yield a_pass
            if not effort.has_time_for(4 * took):  # a round that is not ended yields nothing
                break
        prices = priced(work, target, rates, fees)
        bound = price_bound(work, prices)
        race.raise_bound(bound)
        rounded = assignment.copy()
        fits = within_places(work, target, race.shortest, rounded)
        if not fits or race.offer(rounded) >= 2**53:  # where the chains would lose count
            rounded = race.best.copy()
        gained = bound > highest + (race.makespan - bound) / 100
        if gained or race.guide is None:
            if (rates < _LEAST_RATE * guess).any():
                prices = priced(work, target, np.maximum(rates, _LEAST_RATE * guess), fees)
            highest, race.guide = bound, Guide(prices, rounded)
        yield 3 * a_pass + 50_000
        if not gained and level > _LEVELS[1]:
            return


def _guess_rates(work: Work, makespan: float) -> Floats:
    """Each machine's speed on some jobs, relative to the fastest machine for each."""
    sample = work.ticks(work.times[:: len(work.times) // _SAMPLE + 1])
    usable = sample <= makespan
    least = np.where(usable, sample.min(axis=1, keepdims=True), 0).cumsum(axis=0)[-1]
    speeds = (least + 1) / (np.where(usable, sample, 0).cumsum(axis=0)[-1] + 1)
    return speeds / math.fsum(speeds)  # type: ignore[no-any-return]
