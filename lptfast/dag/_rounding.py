"""Rounding a solution of the lift: sections 3 to 5 of Levey and Rothvoss's paper.

Slots count from 0, and an interval is a `range` whose length is a power of two. A partial schedule
maps jobs to slots; a job that is not in it is discarded.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Protocol, Self

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast.dag._lift import NEGLIGIBLE, Order

Slots = dict[int, int]


class Solution(Protocol):
    @property
    def rounds(self) -> int: ...
    def marginals(self) -> Floats: ...
    def condition(self, job: int, slot: int) -> Self: ...


class Setting(NamedTuple):
    order: Order
    m: int
    k: int
    delta: float


def supports(x: Solution, jobs: Iterable[int]) -> dict[int, range]:
    """For each job, the slots from the first to the last in which some of it runs."""
    marginals = x.marginals()
    used = {job: np.flatnonzero(marginals[job] > NEGLIGIBLE).tolist() for job in jobs}
    return {job: range(slots[0], slots[-1] + 1) for job, slots in used.items()}


def owner(support: range) -> range:
    """The least interval of the binary family that holds all of a job."""
    length = 1 << (support[0] ^ support[-1]).bit_length()
    return range(support[0] // length * length, (support[0] // length + 1) * length)


def schedule_interval(setting: Setting, x: Solution, jobs: list[int], interval: range) -> Slots:
    """Lemma 5, the recursion: schedule most of these jobs, which `x` runs within the interval."""
    if len(interval).bit_length() - 1 <= setting.k**2 or not jobs:
        return base_case(setting, x, jobs, interval)
    x = break_long_chains(setting, x, jobs, interval)
    top, _, bottom, length = split_jobs(setting.k, supports(x, jobs), interval)
    slots: Slots = {}
    for start in interval[::length]:
        part = range(start, start + length)
        slots |= schedule_interval(
            setting, x, [job for job in bottom if bottom[job][0] in part], part
        )
    capacity = Counter(dict.fromkeys(interval, setting.m))
    capacity.subtract(slots.values())
    windows = match_top_jobs(top_windows(setting.order, top, slots, interval, length), capacity)
    return slots | earliest_deadline_first(setting.order, windows, capacity)


def base_case(setting: Setting, x: Solution, jobs: list[int], interval: range) -> Slots:
    """Condition until every job has its slot. If the rounds run out first, deadlines decide."""
    windows = supports(x, jobs)
    while x.rounds and (loose := [job for job in jobs if len(windows[job]) > 1]):
        x = x.condition(loose[0], int(x.marginals()[loose[0]].argmax()))
        windows = supports(x, jobs)
    return earliest_deadline_first(setting.order, windows, dict.fromkeys(interval, setting.m))


def break_long_chains(setting: Setting, x: Solution, jobs: list[int], interval: range) -> Solution:
    """Lemma 6: condition until, on the first k² levels, no job is tied to many of its own owner."""
    while x.rounds:
        windows = supports(x, jobs)
        owners = {job: owner(window) for job, window in windows.items()}
        for job, own in owners.items():
            peers = [other for other in jobs if owners[other] == own]
            later, earlier = setting.order[job, peers].sum(), setting.order[peers, job].sum()
            if len(own) << setting.k**2 > len(
                interval
            ) and later + earlier + 1 > setting.delta * len(own):
                # The job takes the greater side of its ties along into one half of the interval.
                x = x.condition(job, windows[job][-1 if later >= earlier else 0])
                break
        else:
            break
    return x


def split_jobs(
    k: int, windows: dict[int, range], interval: range
) -> tuple[list[int], list[int], dict[int, range], int]:
    """Step 2: the top, middle and bottom jobs, and the length of the bottom intervals.

    Of the k bands of k levels, the middle is the one with the fewest jobs, which are discarded.
    """
    depth = len(interval).bit_length()
    band = {job: (depth - len(owner(window)).bit_length()) // k for job, window in windows.items()}
    counts = Counter(band.values())
    middle = min(range(k), key=counts.__getitem__)
    return (
        [job for job in band if band[job] < middle],
        [job for job in band if band[job] == middle],
        {job: windows[job] for job in band if band[job] > middle},
        len(interval) >> (middle + 1) * k,
    )


def top_windows(
    order: Order, top: list[int], bottom: Slots, interval: range, length: int
) -> dict[int, range]:
    """Equation (2): the whole bottom intervals between a top job's scheduled neighbours."""
    windows = {}
    for job in top:
        after = [
            (slot // length + 1) * length for other, slot in bottom.items() if order[other, job]
        ]
        before = [slot // length * length for other, slot in bottom.items() if order[job, other]]
        windows[job] = range(max(after, default=interval.start), min(before, default=interval.stop))
    return windows


def match_top_jobs(windows: dict[int, range], capacity: dict[int, int]) -> dict[int, range]:
    """Lemma 8: the jobs of a maximum matching to free places, with their windows.

    Windows are intervals, so taking them by deadline, each to its first free place, is maximum.
    """
    free, matched = dict(capacity), {}
    for job in sorted(windows, key=lambda job: windows[job].stop):
        slot = next((slot for slot in windows[job] if free[slot] > 0), None)
        if slot is not None:
            free[slot] -= 1
            matched[job] = windows[job]
    return matched


def earliest_deadline_first(
    order: Order, windows: dict[int, range], capacity: dict[int, int]
) -> Slots:
    """Theorem 9: fill each slot with the ready jobs that are due first, and discard the late."""
    left, slots = sorted(windows, key=lambda job: windows[job].stop), {}
    for slot in sorted(capacity):
        left = [job for job in left if job not in slots and slot < windows[job].stop]
        ready = [job for job in left if slot in windows[job] and not order[left, job].any()]
        slots.update(dict.fromkeys(ready[: capacity[slot]], slot))
    return slots


def insert_discarded(order: Order, slots: Slots) -> Slots:
    """Lemma 4: open a new slot for each discarded job, right after all that it waits for."""
    for job in sorted(set(range(len(order))) - set(slots)):
        new = 1 + max((slot for other, slot in slots.items() if order[other, job]), default=-1)
        slots = {other: slot + (slot >= new) for other, slot in slots.items()} | {job: new}
    return slots
