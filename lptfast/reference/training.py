"""The reference implementation of `lptfast.training.BatchSampler`.

It has the sampler's loops in plain Python. The two share what has no loop over the samples: fixing
the number of steps, splitting batches, and resuming.
"""

from collections.abc import Iterator
from itertools import accumulate, chain

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast.training import _sampler
from lptfast.training._input import Indices
from lptfast.training._planner import Kernels

__all__ = ["BatchSampler"]


def _fill_steps(
    lengths: Indices,
    order: Indices,
    budget: int,
    max_sequences: int,
    ranks: int,
    lookahead: int,
    steps: int,
) -> tuple[Indices, Indices]:
    """For each step: draw samples in order, deal them by LPT, and top up by best fit."""
    length: list[int] = lengths.tolist()
    queue: list[int] = order.tolist()
    # Best fit tells at most 4,096 classes of length apart.
    shift = max(0, min(max(length[sample] for sample in queue), budget).bit_length() - 12)
    batches: list[list[int]] = []
    drawn: list[int] = []

    def load(batch: list[int]) -> int:
        return sum(length[sample] for sample in batch)

    while queue or drawn:
        most = ranks * max_sequences
        if steps > 0:
            most = min(most, max(ranks, -(-(len(queue) + len(drawn)) // steps)))
            steps -= 1
        tokens = sum(min(length[sample], budget) for sample in drawn)
        while queue and len(drawn) < most:
            tokens += min(length[queue[0]], budget)
            if tokens > ranks * budget:
                break
            drawn.append(queue.pop(0))

        if ranks > 1:
            drawn.sort(key=lambda sample: -length[sample])
        step, rest, drawn = [[sample] for sample in drawn[:ranks]], drawn[ranks:], []
        for sample in rest:
            least = min((b for b in step if len(b) < max_sequences), key=load, default=None)
            if least is not None and load(least) + length[sample] <= budget:
                least.append(sample)
            else:
                drawn.append(sample)  # for the next step

        for batch in step:
            while len(batch) < max_sequences and sum(map(len, step)) < most:
                waiting = [sample for sample in queue[:lookahead] if 0 < length[sample] <= budget]
                oldest = {length[sample] >> shift: sample for sample in reversed(waiting)}
                room = budget - load(batch)
                fitting = [sample for sample in oldest.values() if length[sample] <= room]
                if not fitting:
                    break
                batch.append(max(fitting, key=length.__getitem__))
                queue.remove(batch[-1])
        batches += step
    return _as_arrays(batches)


def _fill_padded(
    lengths: Indices, order: Indices, budget: int, max_sequences: int, pool: int
) -> tuple[Indices, Indices]:
    """Sort each pool by falling length, and cut it into the largest batches that fit."""
    length: list[int] = lengths.tolist()
    batches: list[list[int]] = []
    left: list[int] = []
    for start in range(0, len(order), pool):
        left = sorted(left + order[start : start + pool].tolist(), key=lambda i: -length[i])
        while left:
            longest = length[left[0]]
            count = max(1, min(max_sequences, budget // longest)) if longest else max_sequences
            if len(left) < count and start + pool < len(order) and 2 * len(left) <= pool:
                break  # these join the next pool
            batches.append(left[:count])
            left = left[count:]
    return _as_arrays(batches)


def _as_arrays(batches: list[list[int]]) -> tuple[Indices, Indices]:
    bounds = [0, *accumulate(map(len, batches))]
    return np.array(list(chain(*batches)), np.int32), np.array(bounds, np.int32)


def _sort_windows(
    lengths: Indices,
    costs: Floats | None,
    samples: Indices,
    bounds: Indices,
    slots: Indices,
    padded: bool,
    width: int,
) -> Indices:
    """Sort each run of batches by falling cost. Padding makes every sample cost the most."""
    of_sample = lengths.astype(np.float64) ** 2 if costs is None else costs

    def cost(batch: int) -> float:
        each: list[float] = of_sample[samples[bounds[batch] : bounds[batch + 1]]].tolist()
        *_, total = accumulate(each)  # `sum` rounds differently from Python 3.12 on
        return max(each) * len(each) if padded else total

    runs = (slots[first : first + width].tolist() for first in range(0, len(slots), width))
    return np.array([b for run in runs for b in sorted(run, key=cost, reverse=True)], np.int32)


def _shuffle(values: Indices, seed: int, width: int) -> None:
    """Fisher and Yates's shuffle of each run."""
    numbers = _splitmix(seed)
    for run in values.reshape(-1, width):
        for i in range(1, width):
            other = (next(numbers) >> 32) * (i + 1) >> 32
            run[i], run[other] = run[other], run[i]


def _splitmix(state: int) -> Iterator[int]:
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


class BatchSampler(_sampler.BatchSampler):
    """`lptfast.training.BatchSampler`, which yields the same batches."""

    _KERNELS = Kernels(_fill_steps, _fill_padded, _sort_windows, _shuffle)
