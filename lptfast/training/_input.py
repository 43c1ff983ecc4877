"""Checking the arguments of `BatchSampler`."""

import os
import sys
from collections.abc import Mapping, Set
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats
from lptfast._model.checker import AMOUNT, Requirement, enforce
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import Numbers, read_count, read_numbers, show
from lptfast._model.options import read_choice, read_seed
from lptfast._model.problem import MAX_JOBS, MAX_MACHINES

Indices: TypeAlias = NDArray[np.int32]
Rank: TypeAlias = int | Literal["all"]

LONGEST = 2**31 - 1
_LENGTH = Requirement(
    lambda values: (values >= 0) & (values <= LONGEST) & (values == np.floor(values)),
    f"a whole number from 0 to {LONGEST:,} (give a duration in frames or milliseconds)",
)


class Settings(NamedTuple):
    """Checked arguments, under the names that `BatchSampler` takes."""

    lengths: Indices
    max_tokens: int
    num_replicas: int
    rank: Rank
    shuffle: bool
    seed: int
    window: int
    padded: bool
    max_sequences: int | None
    costs: Floats | None
    accumulation: int
    drop_last: bool
    too_long: str


def check_settings(given: Mapping[str, Any]) -> Settings:
    """Check the arguments of `BatchSampler`, given by name."""
    read_choice(given["too_long"], "too_long", ("raise", "drop", "alone"))
    num_replicas, rank = _read_ranks(given["num_replicas"], given["rank"])
    lengths = _read_lengths(given["lengths"])
    costs, max_sequences = given["costs"], given["max_sequences"]
    if costs is not None:
        costs = _read_per_sample(costs, "costs", AMOUNT)
        if len(costs) != len(lengths):
            raise ValueError(
                f"costs has {len(costs):,} entries, one per sample, but lengths has "
                f"{len(lengths):,}"
            )
    if max_sequences is not None:
        max_sequences = read_count(max_sequences, "max_sequences", 1, 2**63)
    settings = Settings(
        lengths=lengths,
        max_tokens=read_count(given["max_tokens"], "max_tokens", 1, 2**63),
        num_replicas=num_replicas,
        rank=rank,
        shuffle=_read_flag(given["shuffle"], "shuffle"),
        seed=read_seed(given["seed"]),
        window=read_count(given["window"], "window", 1, 2**63),
        padded=_read_flag(given["padded"], "padded"),
        max_sequences=max_sequences,
        costs=costs,
        accumulation=read_count(given["accumulation"], "accumulation", 1, MAX_JOBS),
        drop_last=_read_flag(given["drop_last"], "drop_last"),
        too_long=given["too_long"],
    )
    _check_longest(settings)
    return settings


def _read_lengths(values: Numbers) -> Indices:
    if (
        type(values) is np.ndarray
        and values.dtype.kind in "iu"
        and values.ndim == 1
        and 0 < len(values) <= MAX_JOBS
        and 0 <= int(values.min()) <= int(values.max()) <= LONGEST
    ):
        return values.astype(np.int32)  # without a copy in float64
    return _read_per_sample(values, "lengths", _LENGTH).astype(np.int32)


def _read_per_sample(values: Numbers, label: str, requirement: Requirement) -> Floats:
    if isinstance(values, Mapping | Set):
        raise TypeError(
            f"{label} is a {type(values).__name__}, but a sequence in the dataset's order is needed"
        )
    numbers = read_numbers(values, label, MAX_JOBS)
    enforce(requirement, numbers, label)
    return numbers


def _read_flag(value: object, label: str) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{label} is {show(value)}, but True or False is needed")
    return bool(value)


def _read_ranks(num_replicas: int | None, rank: Rank | None) -> tuple[int, Rank]:
    """No default is taken from a process group: the right one depends on who shards the batches."""
    count = 1 if num_replicas is None else read_count(num_replicas, "num_replicas", 1, MAX_MACHINES)
    if isinstance(rank, str) and rank != "all":
        raise ValueError(f"rank is {show(rank)}, but must be a whole number or 'all'")
    if rank is not None and not isinstance(rank, str):
        rank = read_count(rank, "rank", 0, MAX_MACHINES)
    if num_replicas is None or rank is None:
        why = None
        if count > 1:
            why = f"num_replicas is {count}"
        elif (processes := _processes()) > 1:
            why = f"this process is one of {processes}"
        elif rank not in (None, 0, "all"):
            why = f"rank is {rank}"
        if why:
            missing = "rank" if num_replicas else "num_replicas"
            both = num_replicas is None and rank is None
            raise ValueError(
                f"{'num_replicas and rank are' if both else f'{missing} is'} missing, but {why}. "
                "Give num_replicas, and either this process's rank (for a DataLoader or Lightning) "
                'or rank="all" (for Accelerate and Trainer, which shard the batches themselves)'
            )
    if isinstance(rank, int) and rank >= count:
        raise ValueError(f"rank is {rank}, but must be below num_replicas, which is {count}")
    return count, rank or 0


def _processes() -> int:
    """The size of PyTorch's process group or, before there is one, what the launcher announced."""
    distributed = sys.modules.get("torch.distributed")
    if distributed is not None and distributed.is_available() and distributed.is_initialized():
        return int(distributed.get_world_size())
    announced = os.environ.get("WORLD_SIZE", "")
    return int(announced) if announced.isdecimal() else 1


def _check_longest(settings: Settings) -> None:
    lengths, budget = settings.lengths, settings.max_tokens
    if settings.too_long == "alone" or int(lengths.max(initial=0)) <= budget:
        return
    over = np.flatnonzero(lengths > budget)
    if settings.too_long == "raise":
        raise InfeasibleError(
            f"lengths[{over[0]}] is {lengths[over[0]]:,}, but max_tokens is {budget:,} (too long: "
            f"{len(over):,} of {len(lengths):,} samples). Truncate them, raise max_tokens to "
            f'{lengths.max():,}, or pass too_long="drop" or too_long="alone"'
        )
    if len(over) == len(lengths):
        raise InfeasibleError(
            f'too_long="drop" leaves no sample: the shortest has {lengths.min():,} tokens, but '
            f"max_tokens is {budget:,}"
        )
