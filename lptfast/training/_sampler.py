"""`BatchSampler` and its iterator: which epoch, which rank, and where to resume."""

import warnings
import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, Self

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import Numbers, read_count, show
from lptfast.training import _kernels
from lptfast.training._input import Rank, check_settings
from lptfast.training._planner import Kernels, Plan, Planner

_LAST_EPOCH = 2**63


class BatchSampler:
    """Batches of sample indices within a token budget, equally many for each rank.

    Pass it to a ``DataLoader`` as its ``batch_sampler``. Each sample comes once an epoch, no batch
    is empty, and the number of steps is the same for every rank, epoch and seed. Ranks that have
    the same arguments agree on the batches without communicating.

    Parameters
    ----------
    lengths
        The number of tokens of each sample, in the dataset's order.
    max_tokens
        The most tokens in one rank's batch.
    num_replicas, rank
        The number of data-parallel ranks, and this one. ``rank="all"`` yields the batches of all
        ranks, step by step, for Accelerate and ``Trainer``, which shard them. Only a lone process
        may leave these out.
    shuffle, seed
        With `shuffle`, each seed and epoch has batches of its own. Without it, batches roughly
        follow the dataset's order, and all epochs are the same.
    window
        Above 1, the batches of this many steps are regrouped into steps of like cost. Ranks then
        wait less for each other, but a step is less of a random sample.
    padded
        Count a batch as its number of samples times its longest, and group like lengths.
    max_sequences
        The most samples in a batch.
    costs
        The cost of each sample, for `window`. By default it is the length squared.
    accumulation
        Make the number of steps a multiple of this.
    drop_last
        Round the number of steps down, and leave out a random choice of samples in each epoch.
    too_long
        For a sample above `max_tokens`: raise an error, drop it, or give it a batch alone.

    Raises
    ------
    InfeasibleError
        If a sample is too long, or the ranks cannot have equally many batches with none empty.

    Examples
    --------
    >>> from lptfast.training import BatchSampler
    >>> sampler = BatchSampler([6, 2, 5, 3, 4, 4, 7, 1], 10, num_replicas=2, rank="all")
    >>> sampler.set_epoch(1)
    >>> list(sampler)
    [[5, 3, 7], [6, 1], [2, 4], [0]]
    >>> sampler.step_tokens.tolist()
    [17, 15]
    """

    __module__ = "lptfast.training"
    # It must have no `batch_size`: Accelerate would discard the steps with batches of other sizes.
    # Nor a `state_dict`: workers draw batches ahead, so only a loader knows how far training is.

    _KERNELS = Kernels(
        _kernels.fill_steps, _kernels.fill_padded, _kernels.sort_windows, _kernels.shuffle
    )

    def __init__(
        self,
        lengths: Numbers,
        max_tokens: int,
        *,
        num_replicas: int | None = None,
        rank: Rank | None = None,
        shuffle: bool = True,
        seed: int = 0,
        window: int = 1,
        padded: bool = False,
        max_sequences: int | None = None,
        costs: Numbers | None = None,
        accumulation: int = 1,
        drop_last: bool = False,
        too_long: Literal["raise", "drop", "alone"] = "raise",
    ) -> None:
        self._settings = check_settings(locals())
        self._planner = Planner(self._settings, self._KERNELS)
        self._per_step = self._settings.num_replicas if self._settings.rank == "all" else 1
        self._epoch = 0
        # These two last until a batch is drawn, since loaders make iterators that they never use.
        self._start = 0  # the batch at which the next pass begins
        self._just_set = False  # whether `set_epoch` has been called
        self._planned: _Epoch | None = None

    def __len__(self) -> int:
        """The steps of a whole epoch; with ``rank="all"``, that times `num_replicas`."""
        return self._planner.steps * self._per_step

    def __iter__(self) -> "_Iterator":
        """The epoch's batches. The iterator has ``state_dict`` and ``load_state_dict``."""
        return _Iterator(self)

    def set_epoch(self, epoch: int, step: int | None = None) -> None:
        """Choose the epoch. With `step`, the next pass leaves out that many steps, to resume.

        Setting the same epoch again, as trainers do, does not cancel an earlier `step`.
        """
        epoch = read_count(epoch, "epoch", 0, _LAST_EPOCH)
        if step is not None:
            self._start = read_count(step, "step", 0, self._planner.steps) * self._per_step
        elif epoch != self._epoch:
            self._start = 0
        self._epoch, self._just_set = epoch, True

    @property
    def epoch(self) -> int:
        """The epoch that was last set or restored; at first 0."""
        return self._epoch

    @property
    def sampler(self) -> Self:
        """Itself: Lightning and Accelerate call ``batch_sampler.sampler.set_epoch``."""
        return self

    @property
    def step_tokens(self) -> Integers:
        """The tokens of each step of this epoch, over all ranks and without padding. Read-only."""
        return self._plan(self._epoch).step_tokens

    def __repr__(self) -> str:
        settings = self._settings
        return (
            f"<BatchSampler: {self._planner.n:,} samples in {self._planner.steps:,} steps, "
            f"num_replicas={settings.num_replicas}, rank={settings.rank!r}, epoch {self._epoch}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the public arguments, and no plan."""
        rebuilt = ("_settings", "_planner", "_per_step", "_planned", "_fingerprint")
        state = {name: value for name, value in vars(self).items() if name not in rebuilt}
        return _rebuild, (type(self), self._settings._asdict()), state

    def _plan(self, epoch: int) -> "_Epoch":
        planned = self._planned
        if planned is None or (planned.epoch != epoch and self._settings.shuffle):
            planned = self._planned = None  # to free its memory first
            planned = self._planned = _Epoch(self, epoch, self._planner.plan(epoch))
        return planned

    @cached_property
    def _fingerprint(self) -> int:
        """Of all that decides the batches."""
        settings = self._settings
        others = settings._replace(lengths=None, costs=None, rank=None)  # type: ignore[arg-type]
        value = zlib.crc32(repr((*others, self._planner.steps)).encode())
        value = zlib.crc32(settings.lengths.astype("<i4", copy=False).data, value)
        if settings.costs is not None:
            value = zlib.crc32(settings.costs.astype("<f8", copy=False).data, value)
        return value


class _Epoch:
    """A plan, and the batches that one sampler yields from it."""

    def __init__(self, sampler: BatchSampler, epoch: int, plan: Plan) -> None:
        rank = sampler._settings.rank
        self.epoch, self.plan, self.lengths = epoch, plan, sampler._settings.lengths
        # Memory views are quicker to index than arrays.
        self.slots = (plan.slots.ravel() if rank == "all" else plan.slots[:, rank]).data
        self.samples, self.bounds = plan.batches.samples.data, plan.batches.bounds.data

    @cached_property
    def step_tokens(self) -> Integers:
        tokens: Integers = self.plan.batches.tokens(self.lengths)[self.plan.slots].sum(axis=1)
        tokens.flags.writeable = False
        return tokens


class _Iterator:
    """One pass. It takes its epoch from the sampler when the first batch is drawn.

    Lightning makes its iterator before it sets the epoch.
    """

    def __init__(self, sampler: BatchSampler) -> None:
        self._sampler = sampler
        self._planned: _Epoch | None = None
        self._position: tuple[int, int] | None = None  # epoch and batch, once they are settled

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> list[int]:
        epoch, batch = self._position or self._from_sampler()
        planned = self._planned
        if planned is None:
            sampler = self._sampler
            planned = self._planned = sampler._plan(epoch)
            self._position = epoch, batch
            if epoch == sampler._epoch and batch < len(sampler):
                sampler._start, sampler._just_set = 0, False
        if batch >= len(planned.slots):
            raise StopIteration
        self._position = epoch, batch + 1
        slot = planned.slots[batch]
        return planned.samples[planned.bounds[slot] : planned.bounds[slot + 1]].tolist()

    def _from_sampler(self) -> tuple[int, int]:
        return self._sampler._epoch, self._sampler._start

    def state_dict(self) -> dict[str, int]:
        """The epoch and the steps drawn. It is the same on all ranks."""
        epoch, batch = self._position or self._from_sampler()
        step, ranks = divmod(batch, self._sampler._per_step)
        state = {"epoch": epoch, "step": step, "fingerprint": self._sampler._fingerprint}
        if batch and batch == len(self._sampler):
            state["finished"] = True
        if ranks:
            state["ranks"] = ranks  # that have drawn their batch of this step
        return state

    def load_state_dict(self, state: Mapping[str, int]) -> None:
        """Go on from a state, and set the sampler's epoch.

        A finished epoch loads as the start of the next, unless the caller has just set that very
        epoch: its loop is then still in it, and will come to the next by itself.
        """
        sampler = self._sampler
        if not isinstance(state, Mapping) or not {"epoch", "step"} <= state.keys():
            raise ValueError(f"the state is {show(state)}, but must have 'epoch' and 'step'")
        epoch = read_count(state["epoch"], "the state's epoch", 0, _LAST_EPOCH)
        same = state.get("fingerprint", sampler._fingerprint) == sampler._fingerprint
        most = sampler._planner.steps if same else 2**63
        batch = read_count(state["step"], "the state's step", 0, most) * sampler._per_step
        batch += read_count(state.get("ranks", 0), "the state's ranks", 0, 2**63)
        if state.get("finished"):
            batch = len(sampler)
        elif batch and not same:
            warnings.warn(
                "this state was saved with other lengths or arguments (such as num_replicas or "
                f"seed), so the rest of epoch {epoch} will repeat some samples and miss others",
                stacklevel=2,
            )
        if batch >= len(sampler):
            still_in_it = epoch == sampler._epoch and sampler._just_set
            epoch, batch = (epoch, len(sampler)) if still_in_it else (epoch + 1, 0)
        sampler._epoch, sampler._start = self._position = epoch, batch
        self._planned = None


def _rebuild(kind: type[BatchSampler], arguments: dict[str, Any]) -> BatchSampler:
    """Pickles name this function. A subclass may take other arguments."""
    sampler = kind.__new__(kind)
    BatchSampler.__init__(sampler, **arguments)
    return sampler
