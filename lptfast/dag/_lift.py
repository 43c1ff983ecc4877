"""The time-indexed LP for unit jobs, and its Sherali-Adams lift, on HiGHS.

An event is a pair (job, slot). The lift by r rounds has a variable for each set of at most r + 1
events that could happen together, and says that the LP holds given any set of at most r.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats
from lptfast._solver.highs.program import Program

MAX_ENTRIES = 3_000_000
NEGLIGIBLE = 1e-6  # a probability below this is the solver's noise

Event = tuple[int, int]
Order = NDArray[np.bool_]  # [i, j]: whether i must end before j starts; transitive


@dataclass(frozen=True)
class Lifted:
    """A solution of the lift: the probability of each set of events."""

    probabilities: dict[frozenset[Event], float]
    shape: tuple[int, int]
    rounds: int

    def marginals(self) -> Floats:
        """x[job, slot], a solution of the plain LP."""
        x = np.zeros(self.shape)
        for events, probability in self.probabilities.items():
            if len(events) == 1:
                x[next(iter(events))] = probability
        return x

    def condition(self, job: int, slot: int) -> "Lifted":
        """The solution given that the job runs in that slot, with one round less (Lemma 2c)."""
        event = frozenset([(job, slot)])
        known, whole = self.probabilities, self.probabilities[event]
        given = {
            events: known[events | event] / whole
            for events in known
            if len(events) <= self.rounds and events | event in known
        }
        return Lifted(given, self.shape, self.rounds - 1)


def check_size(windows: list[range], covers: int, rounds: int) -> None:
    """Refuse a lift that is too large, before it is built."""
    events, widest = sum(map(len, windows)), max(map(len, windows), default=0)
    # The sets of k events, of different jobs, are counted by a product of (1 + width * z).
    sets = [1] + [0] * rounds
    for window in windows:
        sets = [count + fewer * len(window) for count, fewer in zip(sets, [0, *sets], strict=False)]
    entries = sum(sets) * (2 * events + covers * widest * widest // 2)
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"the LP lifted by {rounds} rounds would have about 1e{math.log10(entries):.0f} "
            f"entries, but the limit is {MAX_ENTRIES:,}: use fewer rounds or jobs"
        )


def covering_pairs(order: Order) -> list[list[int]]:
    """The pairs of the order that no others imply."""
    steps = order.astype(np.float32)
    pairs: list[list[int]] = np.argwhere(order & (steps @ steps == 0)).tolist()
    return pairs


def solve_lift(
    windows: list[range], order: Order, m: int, horizon: int, rounds: int
) -> Lifted | None:
    """A solution in which each job keeps to its window of slots, or None if there is none."""
    precedes, covers = order.tolist(), covering_pairs(order)
    plain = list(_plain_rows(windows, covers, m, horizon))
    events = [(job, slot) for job, window in enumerate(windows) for slot in window]

    def fits(event: Event, given: frozenset[Event]) -> bool:
        job, slot = event
        return sum(t == slot for _, t in given) < m and not any(
            j == job or (precedes[j][job] and t >= slot) or (precedes[job][j] and slot >= t)
            for j, t in given
        )

    sets: list[frozenset[Event]] = [frozenset()]
    number, entries, equal = {sets[0]: 0}, [], list[bool]()
    for given in sets:  # which grows
        if len(given) > rounds:
            break
        variable: dict[Event | None, int] = dict.fromkeys([None, *given], number[given])
        for event in filter(lambda event: fits(event, given), events):
            variable[event] = number.setdefault(given | {event}, len(number))
            if len(number) > len(sets):
                sets.append(given | {event})
        for terms, is_equation in plain:
            row = Counter[int]()
            for term, coefficient in terms:
                if term in variable:
                    row[variable[term]] += coefficient
            if is_equation or any(value > 0 for value in row.values()):
                entries += [(len(equal), column, value) for column, value in row.items() if value]
                equal.append(is_equation)

    program = Program()
    program.variables(len(sets), np.arange(len(sets)) == 0, 1)
    program.rows(len(equal), np.where(equal, 0, -np.inf), 0)
    program.enter(*np.array(entries).reshape(-1, 3).T)
    status, solution, _ = program.solve()
    if status == "Infeasible":
        return None
    if status != "Optimal" or solution is None:
        raise RuntimeError(f"HiGHS ended with the status {status}")
    found = zip(sets, solution.tolist(), strict=True)
    return Lifted({s: p for s, p in found if p > NEGLIGIBLE**2}, (len(windows), horizon), rounds)


def _plain_rows(
    windows: list[range], covers: list[list[int]], m: int, horizon: int
) -> Iterator[tuple[list[tuple[Event | None, int]], bool]]:
    """LP (1), as terms whose sum is 0 or else at most 0. None stands for the constant 1."""
    for job, window in enumerate(windows):
        yield [(None, -1), *(((job, slot), 1) for slot in window)], True
    for slot in range(horizon):
        yield [(None, -m), *(((j, slot), 1) for j, w in enumerate(windows) if slot in w)], False
    for before, after in covers:  # no more of a job is done by a slot than of the one before it
        for slot in range(windows[after].start, windows[before].stop):
            done: list[tuple[Event | None, int]] = [
                ((after, t), 1) for t in windows[after] if t <= slot
            ]
            yield [*done, *(((before, t), -1) for t in windows[before] if t < slot)], False
