"""Checking the arguments of `place`."""

from typing import Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import AMOUNT, UNORDERED, enforce
from lptfast._model.numbers import (
    as_array,
    is_real_array,
    is_scalar,
    read_count,
    read_numbers,
    show,
)

MAX_SLOTS = 1 << 16  # a layer; the kernel packs an expert and its count into 32 bits


class Cluster(NamedTuple):
    """Where a layer goes. `groups` and `nodes` are 1 if groups need not stay together."""

    devices: int
    slots: int
    groups: int
    nodes: int


def check_loads(loads: Any) -> Floats:
    """One row a layer, one column an expert."""
    table = _read_layers(loads, "loads")
    if len(table) and table.size == 0:
        raise ValueError(f"loads has shape {table.shape}, but a layer needs at least one expert")
    for layer in np.flatnonzero(~AMOUNT.holds(table).all(axis=1))[:1]:
        enforce(AMOUNT, table[layer], f"loads[{layer}]")
    return table


def check_cluster(experts: int, devices: int, slots: int, groups: int, nodes: int) -> Cluster:
    """Check the numbers, alone and against each other."""
    devices = read_count(devices, "devices", 1, MAX_SLOTS)
    slots = read_count(slots, "slots", 1, MAX_SLOTS)
    groups = read_count(groups, "groups", 1, MAX_SLOTS)
    nodes = read_count(nodes, "nodes", 1, MAX_SLOTS)
    if slots < experts:
        raise ValueError(
            f"slots is {slots}, but must be at least the {experts} experts in a row of loads: "
            "it counts the slots of all devices together"
        )
    if slots % devices:
        raise ValueError(f"slots is {slots}, but must be a multiple of devices, which is {devices}")
    if groups % nodes:
        return Cluster(devices, slots, 1, 1)
    if experts % groups:
        raise ValueError(
            f"groups is {groups}, but must divide the {experts} experts in a row of loads"
        )
    if devices % nodes:
        raise ValueError(f"devices is {devices}, but must be a multiple of nodes, which is {nodes}")
    return Cluster(devices, slots, groups if nodes > 1 else 1, nodes)


def check_previous(previous: Any, layers: int, experts: int, slots: int) -> Integers:
    """An expert or -1 for each slot of each layer. It need not satisfy the constraints."""
    table = _read_layers(previous, "previous")
    if len(table) != layers or (layers and table.shape[1] != slots):
        raise ValueError(
            f"previous has shape {table.shape}, but must have the expert in each slot of each "
            f"layer: {(layers, slots)}"
        )
    known = (table >= -1) & (table < experts) & (table == np.floor(table))
    if not known.all():
        layer, slot = np.argwhere(~known)[0]
        raise ValueError(
            f"previous[{layer}][{slot}] is {table[layer, slot]:.15g}, but must be an expert from 0 "
            f"to {experts - 1}, or -1 for an empty slot"
        )
    return table.astype(np.int64)


def _read_layers(value: Any, label: str) -> Floats:
    """A new table with one row a layer. NaN and infinities pass."""
    if is_scalar(value) or isinstance(value, UNORDERED):
        raise TypeError(
            f"{label} is {show(value)} ({type(value).__name__}), but one row of numbers per layer "
            "is needed"
        )
    if not hasattr(value, "__array__"):
        return _stack(list(value), label)
    array = as_array(value)
    if array.ndim != 2:
        hint = f": for a single layer, pass [{label}]" if array.ndim == 1 else ""
        raise ValueError(f"{label} has shape {array.shape}, but must have one row per layer{hint}")
    if len(array) and not is_real_array(array):
        return _stack(list(array), label)
    with np.errstate(over="ignore"):  # a long double becomes inf, for the caller to refuse
        return np.array(array, np.float64, order="C")


def _stack(rows: list[Any], label: str) -> Floats:
    checked: list[Floats] = []
    for layer, row in enumerate(rows):
        where = f"{label}[{layer}]"
        if is_scalar(row) or isinstance(row, UNORDERED):
            hint = f": for a single layer, pass [{label}]" if all(map(is_scalar, rows)) else ""
            raise TypeError(
                f"{where} is {show(row)} ({type(row).__name__}), but a row of numbers is "
                f"needed{hint}"
            )
        checked.append(read_numbers(row, where, MAX_SLOTS))
        if len(checked[-1]) != len(checked[0]):
            raise ValueError(
                f"{where} has {len(checked[-1])} entries, but {label}[0] has {len(checked[0])}"
            )
    return np.array(checked) if checked else np.empty((0, 0))
