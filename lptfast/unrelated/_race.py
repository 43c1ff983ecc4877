"""What the parts of the search share."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from lptfast._kernel.arrays import Floats, Integers
from lptfast.unrelated._work import Prices, Work

# A part is a generator that yields after each turn, with the steps that this took. A step is a few
# nanoseconds.
Turns: TypeAlias = Iterator[int]
TURN = 500_000


class Guide(NamedTuple):
    """Prices, and a schedule that is nearly the cheapest at them."""

    prices: Prices
    assignment: Integers


class Race:
    """The best schedule and the best bound so far, in ticks. `best` is changed in place."""

    def __init__(self, work: Work, shortest: Floats, best: Integers, bound: float) -> None:
        self.work, self.shortest, self.best = work, shortest, best
        self.makespan, self.bound = work.makespan(best), bound
        self.guide: Guide | None = None
        self.listed: Guide | None = None  # the guide for which the chains have their lists
        self.provable = False  # whether the branch and bound is at work

    @property
    def done(self) -> bool:
        return self.work.below(self.makespan) < self.bound

    def offer(self, assignment: Integers) -> float:
        """Keep it if it is the best so far, and return its makespan."""
        if (makespan := self.work.makespan(assignment)) < self.makespan:
            self.makespan, self.best[:] = makespan, assignment
        return makespan

    def raise_bound(self, bound: float) -> None:
        """The bound need hold only for schedules that are no worse than the best."""
        if bound > self.bound:
            self.bound = self.work.round_up(min(bound, self.makespan))

    def between(self, low: float, high: float, share: float) -> float:
        """A target that share of the way from one to another."""
        return low + (high - low) * share // self.work.unit * self.work.unit
