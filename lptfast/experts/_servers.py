"""`place` in the forms in which vLLM 0.35 and SGLang 1.0 call a load balancer.

PyTorch and the servers are imported only on use. Every rank of a server makes the same call at the
same time, so each takes one thread.
"""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import as_array, read_count
from lptfast._model.options import read_amount
from lptfast.experts._input import MAX_SLOTS
from lptfast.experts._place import place


class VllmPolicy:
    """A policy for vLLM's expert-parallel load balancer (EPLB). It can be pickled.

    Parameters
    ----------
    tolerance
        As for `place`: the balance that may be given up so that fewer weights are copied.
    """

    def __init__(self, *, tolerance: float = 0.01) -> None:
        self._tolerance = read_amount(tolerance, "tolerance")

    @classmethod
    def install(cls, *, tolerance: float = 0.01) -> None:
        """Make this vLLM's default policy, in this process. Call it from a vLLM plugin."""
        policies = import_module("vllm.distributed.eplb.policy").EPLB_POLICIES
        policies["default"] = partial(cls, tolerance=read_amount(tolerance, "tolerance"))

    def rebalance_experts(self, stats: Any, old_global_expert_indices: Any = None) -> Any:
        """The expert in each slot, as an int64 CPU tensor, layers x slots.

        Parameters
        ----------
        stats
            vLLM's ``EplbStats``.
        old_global_expert_indices
            The expert in each slot now. It is wider than the result while devices are leaving.
        """
        old = old_global_expert_indices
        plan = place(
            stats.global_expert_load_window.cpu(),
            stats.num_gpus,
            stats.num_replicas,
            groups=stats.num_groups,
            nodes=stats.num_nodes,
            previous=None if old is None else old.cpu(),
            tolerance=self._tolerance,
            threads=1,
        )
        return _tensor(plan.experts)


class SglangPolicy:
    """A replacement for the algorithms of SGLang's expert-parallel load balancer (EPLB).

    Parameters
    ----------
    tolerance
        As for `place`: the balance that may be given up so that fewer weights are copied.
    """

    def __init__(self, *, tolerance: float = 0.01) -> None:
        self._tolerance = read_amount(tolerance, "tolerance")

    @classmethod
    def install(cls, *, tolerance: float = 0.01) -> None:
        """Replace SGLang's ``rebalance_experts``, in this process. Call it from an SGLang plugin.

        Each call then also gets the server's current placement, and its active ranks.
        """
        algorithms: Any = import_module("sglang.srt.eplb.eplb_algorithms")
        algorithms.rebalance_experts = cls(tolerance=tolerance)._in_server

    def rebalance_experts(
        self,
        tokens_per_expert: Any,
        num_physical_experts: int,
        num_local_physical_experts: int,
        num_groups: int | None,
        num_nodes: int,
        algorithm: Any = None,
        *,
        active_ranks: Any = None,
        previous: Any = None,
    ) -> tuple[Any, Any, Any]:
        """The arrays of a `Placement`, as CPU tensors. A dead slot holds 0, and counts nowhere.

        Parameters
        ----------
        tokens_per_expert
            A tensor on any device: steps x layers x experts.
        num_physical_experts, num_local_physical_experts
            The slots of all devices, and of one.
        num_groups, num_nodes
            As `groups` and `nodes` of `place`.
        algorithm
            SGLang's ``EplbAlgorithm``. Groups are ignored if it is not a hierarchical one.
        active_ranks
            A tensor with 1 or 0 for each device. Further entries, for room to grow, are ignored.
        previous
            A tensor with the expert in each slot now.
        """
        slots = read_count(num_physical_experts, "num_physical_experts", 1, MAX_SLOTS)
        width = read_count(num_local_physical_experts, "num_local_physical_experts", 1, slots)
        if slots % width:
            raise ValueError(
                f"num_physical_experts is {slots}, but must be a multiple of "
                f"num_local_physical_experts, which is {width}"
            )
        if tokens_per_expert.ndim == 3:  # added up where they are, so that little is copied
            tokens_per_expert = tokens_per_expert.sum(dim=0)
        by_node = algorithm is None or algorithm.name.endswith("hierarchical")
        experts, lists, counts = place(
            tokens_per_expert.cpu(),
            slots // width,
            slots,
            groups=num_groups if by_node else None,
            nodes=num_nodes,
            alive=None if active_ranks is None else active_ranks[: slots // width].cpu(),
            previous=None if previous is None else _without_filler(previous, width),
            tolerance=self._tolerance,
            threads=1,
        )
        return _tensor(np.maximum(experts, 0)), _tensor(lists), _tensor(counts)

    def _in_server(
        self,
        tokens_per_expert: Any,
        num_physical_experts: int,
        num_local_physical_experts: int,
        num_groups: int | None,
        num_nodes: int,
        algorithm: Any,
    ) -> tuple[Any, Any, Any]:
        """SGLang passes neither its placement nor its active ranks, so they are looked up."""
        locations = import_module("sglang.srt.eplb.expert_location")
        current, elastic = locations.get_global_expert_location_metadata(), None
        if algorithm.name.startswith("elasticity_aware"):
            states = import_module("sglang.srt.elastic_ep.elastic_ep").ElasticEPStateManager
            elastic = states.instance()
        return self.rebalance_experts(
            tokens_per_expert,
            num_physical_experts,
            num_local_physical_experts,
            num_groups,
            num_nodes,
            algorithm,
            active_ranks=None if elastic is None else elastic.active_ranks,
            previous=None if current is None else current.physical_to_logical_map,
        )


def _without_filler(previous: Any, width: int) -> Any:
    """With -1 for the zeros of a device that was dead.

    SGLang copies nothing into a slot that keeps its number, so those must not count as expert 0.
    """
    table = as_array(previous.cpu())
    if table.ndim != 2 or table.shape[1] % width:
        return table  # for `place` to refuse
    held = table.reshape(len(table), table.shape[1] // width, width).any(axis=(0, 2))
    return np.where(np.repeat(held | (width == 1), width), table, -1)


def _tensor(array: Integers) -> Any:
    return import_module("torch").from_numpy(array)
