"""From checked settings to the batches of any epoch, always in the same number of steps.

That number is fixed up front, from trial shuffles that do not depend on the seed, and one packing
that is known to fit in it serves as a witness. An epoch packs a shuffle of its own. If that is too
long it shuffles again, and in the end falls back on the witness. If it is too short, batches are
split, which works because there are never more batches to fill than samples.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from lptfast._model.errors import InfeasibleError
from lptfast._solver.packing.pack import pack
from lptfast.training._batches import Batches
from lptfast.training._input import LONGEST, Indices, Settings

_LOOKAHEAD = 512  # samples from which a batch is topped up, and more with many ranks
_POOL = 128  # padded batches whose samples are sorted together
_MOST_TRIALS = 9
_TRIAL_SAMPLES = 2**19  # in all trials together, unless one has more
_SPARE = 1000  # one step in so many is added, so that a large epoch seldom needs a second shuffle
_SHUFFLES = 32  # before an epoch falls back on the witness
_MOVES = 200_000  # of the search, where there are too few samples to add a step


class Kernels(NamedTuple):
    """The loops of `_kernels.pyx`, or their reference implementations."""

    fill_steps: Callable[..., tuple[Indices, Indices]]
    fill_padded: Callable[..., tuple[Indices, Indices]]
    sort_windows: Callable[..., Indices]
    shuffle: Callable[..., None]


class Plan(NamedTuple):
    """One epoch."""

    batches: Batches
    slots: Indices  # steps x ranks: the number of a batch


class Planner:
    """Its `steps` is the length of every `plan`."""

    def __init__(self, settings: Settings, kernels: Kernels) -> None:
        self.settings, self.kernels = settings, kernels
        self.lengths, self.ranks = settings.lengths, settings.num_replicas
        self.budget = min(settings.max_tokens, 2**62)  # which no batch can reach
        self.longest = min(self.budget, LONGEST)  # of the samples that fit
        lengths = self.lengths
        if settings.too_long == "drop":
            lengths = lengths[lengths <= self.longest]
        self.n = self.kept = len(lengths)  # the samples, and about how many `drop_last` keeps
        self.max_sequences = min(settings.max_sequences or self.n, self.n)
        self.steps, self.shuffles = 0, _SHUFFLES if settings.shuffle else 0
        self.witness: Callable[[], Batches]
        if self.n:
            self.total = int(lengths.sum(dtype=np.int64))
            self.fewest = self._fewest_batches(lengths)
            self._fix_steps()

    def plan(self, epoch: int) -> Plan:
        """The batches of an epoch, for all ranks."""
        settings, ranks, number = self.settings, self.ranks, self.steps * self.ranks
        if not number:
            return Plan(Batches.of_sizes(self._members()), np.empty((0, ranks), np.int32))
        key = f"{settings.seed} {epoch}" if settings.shuffle else ""
        batches, fresh = self._fit(key)
        if fresh and not settings.padded:
            batches = self._spread(batches, key)
        batches = batches.split_to(number, 2 * ranks)
        slots = np.arange(number, dtype=np.int32)
        if settings.padded or not fresh:  # neighbours would be alike, or the same in every epoch
            slots = self._shuffled(slots, f"{key} batches")
        if settings.window > 1:
            width = min(settings.window, self.steps) * ranks
            slots = self.kernels.sort_windows(
                self.lengths, settings.costs, *batches, slots, settings.padded, width
            )
        self.kernels.shuffle(slots, _seed(f"{key} ranks"), ranks)
        steps = self._shuffled(np.arange(self.steps, dtype=np.int32), f"{key} steps")
        return Plan(batches, slots.reshape(-1, ranks)[steps])

    def _fewest_batches(self, lengths: Indices) -> int:
        """A lower bound."""
        lengths = np.minimum(lengths, self.longest)
        shortest = int(lengths.min())
        most = min(self.max_sequences, self.budget // shortest if shortest else self.n)
        return max(-(-int(lengths.sum(dtype=np.int64)) // self.budget), -(-self.n // most))

    def _fix_steps(self) -> None:
        multiple, ranks = self.settings.accumulation, self.ranks
        most = self.n // (ranks * multiple) * multiple  # or some batch would be empty
        if not most:
            raise InfeasibleError(
                f"there are only {self.n:,} samples, but {self._unit()} need {ranks * multiple:,} "
                "batches, and none may be empty"
            )
        count = min(max(_TRIAL_SAMPLES // self.n, 1), _MOST_TRIALS) if self.settings.shuffle else 1
        trials = sorted((self._measure(self._trial(trial)), trial) for trial in range(count))
        needed, trial = trials[count // 3]
        if self.settings.drop_last:
            # A last step that is nine tenths full counts as complete.
            complete = int(needed + Fraction(1, 10)) // multiple * multiple
            self.steps = min(max(complete, multiple), most)
            self.kept = min(self.n, int(self.n * self.steps / needed))
            return
        steps = -(-needed // 1)
        if self.settings.shuffle:
            steps += min(steps // _SPARE, steps + self.fewest // -ranks)
        self.steps = min(-(-steps // multiple) * multiple, most)
        if needed <= self.steps:
            self.witness = partial(self._trial, trial)
        else:
            tight = self._tightest(self.steps * ranks)
            self.witness = lambda: tight
            if trials[0][0] > self.steps:
                self.shuffles = 0

    def _unit(self) -> str:
        ranks, multiple = self.ranks, self.settings.accumulation
        return f"num_replicas={ranks:,} and accumulation={multiple:,}"

    def _trial(self, trial: int) -> Batches:
        return self._fill(self._shuffled(self._members(), f"trial {trial}"))

    def _measure(self, batches: Batches) -> Fraction:
        """The steps, where the last counts as its share of an average one, and as more than 0."""
        full = (batches.number - 1) // self.ranks
        if not full:
            return Fraction(1)
        last = batches.samples_from(full * self.ranks)
        count = Fraction(len(last), len(batches.samples) - len(last))
        tokens = int(self.lengths[last].sum(dtype=np.int64))
        share = max(count, Fraction(tokens, max(self.total - tokens, 1)))
        return full + min(share * full, Fraction(batches.number - full * self.ranks, self.ranks))

    def _tightest(self, number: int) -> Batches:
        """At most `number` batches, where one more round of steps would outnumber the samples."""
        by_length = np.argsort(self.lengths, kind="stable")[: self.n].astype(np.int32)
        if self.settings.padded:
            batches = self._fill_padded(by_length, self.n)  # which is optimal
            proven = True
        else:
            # To save k batches, at most 2k samples need to share one, and the shortest will do.
            short = by_length[: 2 * (self.n - number)]
            short = short[self.lengths[short] <= self.longest]
            allowed = number - (self.n - len(short))
            search = partial(pack, self.lengths[short], self.budget, max_jobs=self.max_sequences)
            packing = search()
            if packing.value > allowed >= packing.lower_bound:
                packing = search(max_iterations=_MOVES)
            proven = packing.lower_bound > allowed
            sharing = short[np.argsort(packing.assignment, kind="stable")]
            batches = Batches.of_sizes(
                np.concatenate([sharing, by_length[len(short) :]]),
                np.bincount(packing.assignment),
                np.ones(self.n - len(short), np.int32),
            )
        if batches.number > number:
            unit = self.ranks * self.settings.accumulation
            limits = "max_tokens" + (" or max_sequences" if self.settings.max_sequences else "")
            raise InfeasibleError(
                f"{self._unit()} need a multiple of {unit:,} batches. The {self.n:,} samples "
                f"{'do not fit' if proven else 'could not be packed'} in {number:,}, and are too "
                f"few to fill {number + unit:,}. Pass drop_last=True, or raise {limits}"
            )
        if self.settings.shuffle:
            return batches
        first = np.repeat(np.minimum.reduceat(batches.samples, batches.bounds[:-1]), batches.sizes)
        in_order = batches.samples[np.argsort(first, kind="stable")]
        return Batches.of_sizes(in_order, np.unique(first, return_counts=True)[1])

    def _fit(self, key: str) -> tuple[Batches, bool]:
        """No more batches than the steps hold, and whether they stand in steps as dealt."""
        number = self.steps * self.ranks
        if self.settings.drop_last:
            # The end of the shuffle is dropped. The last batches would be those hardest to place.
            order, kept, haste = self._shuffled(self._members(), key), self.kept, 1
            while (batches := self._fill(order[: max(kept, number)])).number > number:
                kept, haste = kept - haste * len(batches.samples_from(number)), 2 * haste
            return batches, True
        for attempt in range(self.shuffles):
            batches = self._fill(self._shuffled(self._members(), f"{key} {attempt}"))
            if batches.number <= number:
                return batches, True
        if not self.settings.shuffle:
            return self.witness(), True
        return self.witness().exchanged(self.lengths, self._shuffled(self._members(), key)), False

    def _spread(self, batches: Batches, key: str) -> Batches:
        """Deal the last steps again, to share their samples with a light one or missing ones."""
        full = (batches.number - 1) // self.ranks
        missing = self.steps - full - 1
        first = max(full - 2 * missing - 1, 0)
        if not missing and 2 * (self._measure(batches) - full) >= 1:
            return batches
        order = self._shuffled(np.sort(batches.samples_from(first * self.ranks)), f"{key} end")
        tail = self._fill(order, self.steps - first)
        if tail.number > (self.steps - first) * self.ranks:
            return batches
        return batches.ending_in(first * self.ranks, tail)

    def _fill(self, order: Indices, steps: int = 0) -> Batches:
        if self.settings.padded:
            return self._fill_padded(order, -(-len(order) // max(self.fewest // _POOL, 1)))
        limits = self.budget, self.max_sequences, self.ranks, _LOOKAHEAD + 16 * self.ranks
        return Batches(*self.kernels.fill_steps(self.lengths, order, *limits, steps))

    def _fill_padded(self, order: Indices, pool: int) -> Batches:
        limits = self.budget, self.max_sequences, pool
        return Batches(*self.kernels.fill_padded(self.lengths, order, *limits))

    def _members(self) -> Indices:
        every = np.arange(len(self.lengths), dtype=np.int32)
        return every if self.n == len(every) else every[self.lengths <= self.longest]

    def _shuffled(self, values: Indices, key: str) -> Indices:
        """In place."""
        if self.settings.shuffle:
            self.kernels.shuffle(values, _seed(key), len(values))
        return values


def _seed(key: str) -> int:
    return int.from_bytes(blake2b(key.encode(), digest_size=8).digest(), "little")
