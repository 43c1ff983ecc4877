"""Checking the arguments of `place`."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import AMOUNT, UNORDERED, Requirement, enforce
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import (
    as_array,
    is_real_array,
    is_scalar,
    read_count,
    read_numbers,
    show,
)

MAX_SLOTS = 1 << 16  # a layer; the kernel packs an expert and its count into 32 bits
_FLAG = Requirement(lambda values: (values == 0) | (values == 1), "True or False, or 1 or 0")


class Cluster(NamedTuple):
    """Where a layer goes. `groups` and `nodes` are 1 if groups need not stay together."""

    alive: NDArray[np.bool_]  # for each device
    width: int  # slots of a device
    groups: int
    nodes: int  # that have a live device

    @property
    def live_slots(self) -> Integers:
        return np.flatnonzero(np.repeat(self.alive, self.width)).astype(np.int64)


def check_loads(loads: Any) -> Floats:
    """One row a layer, one column an expert. Steps are added up."""
    if not (is_scalar(loads) or isinstance(loads, UNORDERED)):
        loads = as_array(loads) if hasattr(loads, "__array__") else _listed(loads)
        if _depth(loads) == 3:
            return _add_steps(loads)
    return _check_step(loads, "loads")


def _listed(rows: Iterable[Any]) -> list[Any]:
    """With its first entry listed too, so that a look at that uses up no iterator."""
    listed = list(rows)
    if listed and hasattr(listed[0], "__next__"):
        listed[0] = list(listed[0])
    return listed


def _depth(value: Any) -> int:
    """The number of axes, by the first entries."""
    if hasattr(value, "ndim"):
        return int(value.ndim)
    if is_scalar(value) or isinstance(value, UNORDERED):
        return 0
    return 1 + (_depth(value[0]) if isinstance(value, list | tuple) and value else 0)


def _add_steps(steps: Any) -> Floats:
    """One at a time, so that the rounding is the same for any layout, and little is copied."""
    if not len(steps):
        return _check_step(np.zeros(steps.shape[1:]), "loads")
    total = _check_step(steps[0], "loads[0]")
    for step in range(1, len(steps)):
        table = _check_step(steps[step], f"loads[{step}]")
        if table.shape != total.shape:
            raise ValueError(
                f"loads[{step}] has shape {table.shape}, but loads[0] has {total.shape}"
            )
        with np.errstate(over="ignore"):
            total += table
    if np.isinf(total).any():
        raise ValueError("the total of loads over the steps overflows float64; use a larger unit")
    return total


def _check_step(loads: Any, label: str) -> Floats:
    table = _read_layers(loads, label)
    if len(table) and table.size == 0:
        raise ValueError(f"{label} has shape {table.shape}, but a layer needs at least one expert")
    for layer in np.flatnonzero(~AMOUNT.holds(table).all(axis=1))[:1]:
        enforce(AMOUNT, table[layer], f"{label}[{layer}]")
    return table


def check_cluster(
    experts: int, devices: int, slots: int, groups: int | None, nodes: int, alive: Any
) -> Cluster:
    """Check the numbers, alone and against each other."""
    devices = read_count(devices, "devices", 1, MAX_SLOTS)
    slots = read_count(slots, "slots", 1, MAX_SLOTS)
    groups = 1 if groups is None else read_count(groups, "groups", 1, MAX_SLOTS)
    nodes = read_count(nodes, "nodes", 1, MAX_SLOTS)
    if slots < experts:
        raise ValueError(
            f"slots is {slots}, but must be at least the {experts} experts in a row of loads: "
            "it counts the slots of all devices together"
        )
    if slots % devices:
        raise ValueError(f"slots is {slots}, but must be a multiple of devices, which is {devices}")
    live, width = _check_alive(alive, devices), slots // devices
    if (left := int(live.sum())) * width < max(experts, 1):
        raise InfeasibleError(
            f"alive leaves {left} of {devices} devices, with {left * width} slots, but there are "
            f"{experts} experts in a row of loads"
        )
    if groups % nodes:
        return Cluster(live, width, 1, 1)
    if experts % groups:
        raise ValueError(
            f"groups is {groups}, but must divide the {experts} experts in a row of loads"
        )
    if devices % nodes:
        raise ValueError(f"devices is {devices}, but must be a multiple of nodes, which is {nodes}")
    sizes = [size for size in live.reshape(nodes, -1).sum(axis=1).tolist() if size]
    if len(sizes) == 1 or groups % len(sizes) or min(sizes) < max(sizes):
        return Cluster(live, width, 1, 1)
    return Cluster(live, width, groups, len(sizes))


def _check_alive(alive: Any, devices: int) -> NDArray[np.bool_]:
    if alive is None:
        return np.ones(devices, bool)
    if isinstance(alive, UNORDERED):
        raise TypeError(
            f"alive is a {type(alive).__name__}, but True or False for each device is needed, in "
            "the devices' order"
        )
    flags = read_numbers(alive, "alive", MAX_SLOTS)
    if len(flags) != devices:
        raise ValueError(
            f"alive has {len(flags)} entries, one per device, but devices is {devices}"
        )
    enforce(_FLAG, flags, "alive")
    return flags.astype(bool)


def check_previous(previous: Any, layers: int, experts: int, cluster: Cluster) -> Integers:
    """An expert or -1 for each live slot of each layer. It need not satisfy the constraints.

    If it is from another number of devices, the last ones have left or joined.
    """
    table, slots = _read_layers(previous, "previous"), len(cluster.alive) * cluster.width
    if len(table) != layers or (layers and table.shape[1] % cluster.width):
        raise ValueError(
            f"previous has shape {table.shape}, but must have the expert in each slot of each "
            f"layer: {(layers, slots)}, or as many rows for another number of devices with "
            f"{cluster.width} slots each"
        )
    known = (table >= -1) & (table < experts) & (table == np.floor(table))
    if not known.all():
        layer, slot = np.argwhere(~known)[0]
        raise ValueError(
            f"previous[{layer}][{slot}] is {table[layer, slot]:.15g}, but must be an expert from 0 "
            f"to {experts - 1}, or -1 for an empty slot"
        )
    placed = np.full((layers, slots), -1, np.int64)
    placed[:, : table.shape[1]] = table[:, :slots]
    return np.ascontiguousarray(placed[:, cluster.live_slots])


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
