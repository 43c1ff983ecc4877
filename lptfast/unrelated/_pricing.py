"""Rounds of the auction, for the LP's bound and for the prices that guide the other parts."""

import math

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast.unrelated._auction import Auction
from lptfast.unrelated._bounds import price_bound, priced
from lptfast.unrelated._first import within_places
from lptfast.unrelated._race import Guide, Race, Turns
from lptfast.unrelated._work import Work

_FIRST_STEP, _STEP_RANGE = 0.2, 2000.0  # in each round, the step shrinks by that factor
_LEVELS = 3, 4, 6, 8, 10  # a round has 2**level passes
_SAMPLE = 256  # jobs
_LEAST_RATE = 0.02  # in a guide, as a share of the guess: at no price, all jobs would look alike


def pricing(race: Race) -> Turns:
    """Ever slower rounds, for as long as they raise the bound."""
    work, assignment, highest = race.work, race.best.copy(), -math.inf
    guess = _guess_rates(work, race.makespan)
    rates, fees = guess.copy(), np.zeros(len(guess))
    a_pass = work.times.size + 16 * len(work.times) + 500
    for level in _LEVELS:
        target, step, shrink = race.makespan, _FIRST_STEP, _STEP_RANGE
        for _ in range(level):
            shrink = math.sqrt(shrink)  # unlike a power, the same on every platform
        auction = Auction(work, target, rates, fees, assignment)
        for _ in range(2**level):
            auction.run(step)
            step /= shrink
            yield a_pass
        prices = priced(work, target, rates, fees)
        bound = price_bound(work, prices)
        race.raise_bound(bound)
        if within_places(work, target, race.shortest, rounded := assignment.copy()):
            race.offer(rounded)
        else:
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
