"""Samples grouped into batches, and the rearrangements that cannot break a batch's limits."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast.training._input import Indices

_BLOCK = 4096  # batches that are added up at once, to save memory


class Batches(NamedTuple):
    """Batch b is ``samples[bounds[b]:bounds[b + 1]]``. None is empty."""

    samples: Indices
    bounds: Indices

    @classmethod
    def of_sizes(cls, samples: Indices, *sizes: Indices | Integers) -> "Batches":
        return cls(
            samples, np.cumsum(np.concatenate([[0], *sizes], dtype=np.int32), dtype=np.int32)
        )

    @property
    def number(self) -> int:
        return len(self.bounds) - 1

    @property
    def sizes(self) -> Indices:
        return np.diff(self.bounds)

    def samples_from(self, batch: int) -> Indices:
        return self.samples[self.bounds[batch] :]

    def tokens(self, lengths: Indices) -> Integers:
        totals = np.empty(self.number, np.int64)
        for first in range(0, self.number, _BLOCK):
            bounds = self.bounds[first : first + _BLOCK + 1]
            each = lengths[self.samples[bounds[0] : bounds[-1]]].astype(np.int64)
            totals[first : first + _BLOCK] = np.add.reduceat(each, bounds[:-1] - bounds[0])
        return totals

    def ending_in(self, batch: int, tail: "Batches") -> "Batches":
        """With those from `batch` on replaced."""
        start = self.bounds[batch]
        return Batches(
            np.concatenate([self.samples[:start], tail.samples]),
            np.concatenate([self.bounds[:batch], tail.bounds + start]),
        )

    def split_to(self, number: int, spare: int) -> "Batches":
        """Halve batches until there are `number`, which must not exceed the samples.

        Those with the most samples go first, among the last that will do and `spare` more. The
        halves move to the end, so that they share steps, and earlier steps stay as they are.
        """
        batches = self
        while (missing := number - batches.number) > 0:
            sizes = batches.sizes
            several = np.flatnonzero(sizes > 1)[-missing - spare :]
            halved = np.zeros(len(sizes), bool)
            halved[several[np.argsort(-sizes[several], kind="stable")[:missing]]] = True
            moves, counts = np.repeat(halved, sizes), sizes[halved].astype(np.int64)
            # Every other sample is a fair half, even of a batch that is sorted by length.
            place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            half = np.repeat(2 * np.arange(len(counts), dtype=np.int64), counts) + place % 2
            halves = batches.samples[moves][np.argsort(half, kind="stable")]
            samples = np.concatenate([batches.samples[~moves], halves])
            batches = Batches.of_sizes(samples, sizes[~halved], np.bincount(half))
        return batches

    def exchanged(self, lengths: Indices, order: Indices) -> "Batches":
        """The same lengths in the same places, with samples of equal length taken in `order`."""
        samples = np.empty_like(self.samples)
        places = np.argsort(lengths[self.samples], kind="stable")
        samples[places] = order[np.argsort(lengths[order], kind="stable")]
        return Batches(samples, self.bounds)
