"""The call that places experts, and its result."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Integers
from lptfast._kernel.threads import run_tasks, usable_cores
from lptfast._model.numbers import Numbers
from lptfast._model.options import read_amount, read_threads
from lptfast.experts._input import MAX_SLOTS, check_cluster, check_loads, check_previous
from lptfast.experts._layers import list_slots, place_layers

# The slots that a thread takes at a time: half a millisecond or more.
_BLOCK = 1 << 11


class Placement(NamedTuple):
    """Where the replicas are, as three int64 arrays in the order and layout of EPLB's.

    Attributes
    ----------
    experts
        Layers by slots: the expert in each slot, or -1 on a dead device.
    slots
        Layers by experts by the most replicas of any: each expert's slots, rising, and then -1.
    counts
        Layers by experts: how many replicas each has.
    """

    experts: Integers
    slots: Integers
    counts: Integers


def place(
    loads: ArrayLike | Iterable[Numbers] | Iterable[Iterable[Numbers]],
    devices: int,
    slots: int,
    *,
    groups: int | None = 1,
    nodes: int = 1,
    alive: Numbers | None = None,
    previous: ArrayLike | Iterable[Numbers] | None = None,
    tolerance: float = 0.01,
    threads: int | None = None,
) -> Placement:
    """Replicate and place each layer's experts so that its busiest device has little load.

    An expert's load is split evenly over its replicas. No device holds an expert twice, unless
    it has more slots than there are experts to choose from. The result is deterministic: equal
    arguments give equal results on every machine.

    Parameters
    ----------
    loads
        One row per layer, one column per expert: tokens, for example. With a leading axis of
        steps, those are added up.
    devices
        The number of devices.
    slots
        Of all devices together, in one layer: a multiple of `devices`, and at least one an
        expert. The first ``slots // devices`` are on device 0, and so on.
    groups, nodes
        The experts form `groups` equal runs of neighbours, and the devices `nodes` such runs.
        If `nodes` divides `groups`, each node gets equally many whole groups, with all their
        replicas. If not, or if `groups` is None, both are ignored.
    alive
        True or False (or 1 or 0) for each device. A dead one gets no experts: its slots hold -1.
        Groups are then ignored, unless the nodes that are left have equally many live devices
        and their number divides `groups`.
    previous
        The expert in each slot now, as in `Placement.experts`, or -1 for an empty slot. Few slots
        change, and an expert that stays on its device keeps its slot. Constraint violations are
        repaired. It may be from more or fewer devices with as many slots each; the last ones
        have then left or joined.
    tolerance
        With `previous`, a layer's busiest device may have ``1 + tolerance`` times the load that
        it would have without. A layer that is within that, and is valid, does not change.
    threads
        The most threads to use; by default one a core. The result does not depend on it.

    Returns
    -------
    Placement

    Raises
    ------
    InfeasibleError
        If the live devices have fewer slots than there are experts.

    Examples
    --------
    >>> from lptfast import experts
    >>> plan = experts.place([[60, 10, 20, 30]], devices=2, slots=6)
    >>> plan.experts.tolist(), plan.counts.tolist()
    ([[1, 2, 0, 1, 3, 0]], [[2, 2, 1, 1]])
    """
    threads = read_threads(threads)
    # No load is more than `devices` times the mean, so a greater tolerance allows nothing more.
    tolerance = min(read_amount(tolerance, "tolerance"), MAX_SLOTS)
    table = check_loads(loads)
    n_layers, n_experts = table.shape
    cluster = check_cluster(n_experts, devices, slots, groups, nodes, alive)
    live, width, n_groups, n_nodes = cluster.live_slots, *cluster[1:]
    if isinstance(previous, Placement):
        previous = previous.experts
    before = None if previous is None else check_previous(previous, n_layers, n_experts, cluster)
    placed = np.empty((n_layers, len(live)), np.int64)
    counts = np.zeros((n_layers, n_experts), np.int64)
    step, n_devices = max(1, _BLOCK // len(live)), len(live) // width

    def place_block(block: int, stop: bytearray) -> None:
        rows = slice(block * step, (block + 1) * step)
        old = None if before is None else before[rows]
        place_layers(
            table[rows], n_devices, n_groups, n_nodes, old, tolerance, placed[rows], counts[rows],
            stop,
        )  # fmt: skip

    n_blocks = -(-n_layers // step)
    run_tasks(place_block, n_blocks, min(threads or usable_cores(), max(n_blocks, 1)))
    experts = np.full((n_layers, len(cluster.alive) * width), -1, np.int64)
    experts[:, live] = placed
    lists = np.full((n_layers, n_experts, counts.max(initial=1)), -1, np.int64)
    list_slots(experts, lists)
    return Placement(experts, lists, counts)
