"""Checking the zones that `solve` and `rebalance` are given."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import is_scalar, show
from lptfast._model.per_job import number_labels

GivenZones: TypeAlias = Iterable[Hashable] | Mapping[int, Hashable]


def count_machines(
    zones: GivenZones, machines: int | None, per_machine: Iterable[Any]
) -> tuple[GivenZones, int | None]:
    """The zones, to be read again; and the number of machines, which they give if nothing does."""
    if isinstance(zones, Mapping):
        if machines is None:
            _check_keys(zones, None)  # which says more than that the number is missing
        return zones, machines
    listed = _listed(zones)
    if machines is None and all(value is None or is_scalar(value) for value in per_machine):
        if not listed:
            raise ValueError("zones is empty, but at least one machine is needed")
        machines = len(listed)
    return listed, machines


def read_zones(zones: GivenZones, machines: int) -> tuple[Integers, tuple[Hashable, ...]] | None:
    """A number for each machine, or -1; and the label of each number. None if none has a zone."""
    entries: Iterable[tuple[int, Any]]
    if isinstance(zones, Mapping):
        _check_keys(zones, machines)
        entries = sorted(zones.items(), key=lambda entry: entry[0])
    elif len(listed := _listed(zones)) == machines:
        entries = enumerate(listed)
    else:
        raise ValueError(
            f"zones has {len(listed)} entries, one per machine, but the number of machines is "
            f"{machines}"
        )
    codes, known = number_labels(entries, machines, "zones")
    return (codes, tuple(known)) if known else None


def _listed(zones: Any) -> list[Any]:
    if is_scalar(zones) or isinstance(zones, Set) or hasattr(zones, "columns"):
        raise TypeError(
            f"zones is {show(zones)} ({type(zones).__name__}), but a label for each machine is "
            "needed, as a sequence or a mapping"
        )
    convert = getattr(zones, "to_pylist", None) or getattr(zones, "tolist", None)
    return list(zones if convert is None else convert())


def _check_keys(zones: Mapping[Any, Any], machines: int | None) -> None:
    for key in zones:
        if not (type(key) is int or isinstance(key, np.integer)):
            raise ValueError(
                f"zones has the key {show(key)}, but machines go by their indices; for a mapping "
                "from names to zones in the machines' order, give list(zones.values())"
            )
        if machines is not None and not 0 <= key < machines:
            raise ValueError(
                f"zones has {show(key)}, which is not a machine: its keys must be machine "
                f"indices, below {machines}"
            )
