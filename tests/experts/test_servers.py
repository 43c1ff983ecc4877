"""The policies, called as vLLM 0.35 and SGLang 1.0 call them, with stand-ins for both.

Each test runs on a stand-in for PyTorch too, and on the real one if that is installed.
"""

import pickle
import sys
from enum import Enum
from pkgutil import resolve_name
from types import SimpleNamespace

import numpy as np
import pytest
from placements import check_constraints

from lptfast.experts import Placement, SglangPolicy, VllmPolicy, place

STEPS = np.random.default_rng(0).lognormal(4, 1, (5, 3, 24)).astype(np.int32)
LOADS = STEPS.sum(axis=0)
FIRST = np.tile(np.arange(32, dtype=np.int64) % 24, (3, 1))  # what both servers start with
Algorithm = Enum(
    "Algorithm", "deepseek deepseek_hierarchical elasticity_aware elasticity_aware_hierarchical"
)


class Tensor:
    """As much of one as a policy may rely on. Only one on the CPU can be read."""

    def __init__(self, array, device="cpu"):
        self._array, self.ndim, self.device = array, array.ndim, SimpleNamespace(type=device)

    def cpu(self):
        return Tensor(self._array)

    def numpy(self):
        if self.device.type != "cpu":
            raise TypeError("use Tensor.cpu()")
        return self._array

    def sum(self, dim):
        return Tensor(self._array.sum(axis=dim), self.device.type)

    def __getitem__(self, index):
        return Tensor(self._array[index], self.device.type)

    def __array__(self, *_, **__):
        return self.numpy()


@pytest.fixture(params=["stand-in", "PyTorch"])
def tensor(request, monkeypatch):
    """Makes a tensor of an array, on an accelerator if it is a stand-in."""
    if request.param == "PyTorch":
        return pytest.importorskip("torch").tensor
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(from_numpy=Tensor))
    return lambda array: Tensor(np.array(array), "cuda")


def read(result):
    assert result.device.type == "cpu"
    assert result.numpy().dtype == np.int64
    return result.numpy()


class Vllm:
    """Makes its policy from a table, and sends it to another process."""

    def __init__(self, tensor, monkeypatch):
        self.tensor, self.placed, self.policies = tensor, FIRST, {"default": None}
        module = SimpleNamespace(EPLB_POLICIES=self.policies)
        monkeypatch.setitem(sys.modules, "vllm.distributed.eplb.policy", module)

    def rearrange(self, loads, devices=8, groups=1, nodes=1):
        policy = pickle.loads(pickle.dumps(self.policies["default"]()))
        # New devices are added first, with -1. Those that leave are still in the old map.
        joining = np.full((3, max(4 * devices - self.placed.shape[1], 0)), -1)
        stats = SimpleNamespace(
            global_expert_load_window=self.tensor(loads).cpu(),
            num_replicas=4 * devices,
            num_groups=groups,
            num_nodes=nodes,
            num_gpus=devices,
        )
        old = self.tensor(np.hstack([self.placed, joining])).cpu()
        self.placed = read(policy.rebalance_experts(stats, old))
        return self.placed


class Sglang:
    """Calls a function of one module by keyword, and keeps its state in two others."""

    def __init__(self, tensor, monkeypatch):
        self.tensor, self.metadata, self.elastic = tensor, None, None
        self.algorithms = SimpleNamespace()
        for name, module in {
            "eplb.eplb_algorithms": self.algorithms,
            "eplb.expert_location": SimpleNamespace(
                get_global_expert_location_metadata=lambda: self.metadata
            ),
            "elastic_ep.elastic_ep": SimpleNamespace(
                ElasticEPStateManager=SimpleNamespace(instance=lambda: self.elastic)
            ),
        }.items():
            monkeypatch.setitem(sys.modules, f"sglang.srt.{name}", module)

    def rebalance(self, algorithm, groups=None, nodes=1, active=None):
        if active is not None:  # with room for two more ranks
            self.elastic = SimpleNamespace(active_ranks=self.tensor(np.int32([*active, 0, 0])))
        results = self.algorithms.rebalance_experts(
            tokens_per_expert=self.tensor(STEPS),
            num_physical_experts=32,
            num_local_physical_experts=4,
            num_groups=groups,
            num_nodes=nodes,
            algorithm=Algorithm[algorithm],
        )
        plan = Placement(*map(read, results))
        self.metadata = SimpleNamespace(physical_to_logical_map=self.tensor(plan.experts))
        return plan


@pytest.fixture
def vllm(tensor, monkeypatch):
    server = Vllm(tensor, monkeypatch)
    resolve_name("lptfast.experts:VllmPolicy.install")()  # as an entry point is
    return server


@pytest.fixture
def sglang(tensor, monkeypatch):
    server = Sglang(tensor, monkeypatch)
    resolve_name("lptfast.experts:SglangPolicy.install")()
    return server


def test_vllm_warms_up_serves_and_changes_size(vllm):
    assert np.array_equal(vllm.rearrange(0 * LOADS), FIRST)
    for devices, groups, nodes in [(8, 4, 2), (8, 4, 2), (6, 4, 1), (10, 1, 2)]:
        expected = place(
            LOADS, devices, 4 * devices, groups=groups, nodes=nodes, previous=vllm.placed
        )
        check_constraints(expected, LOADS, devices, 4 * devices, groups, nodes)
        assert np.array_equal(vllm.rearrange(LOADS, devices, groups, nodes), expected.experts)


def test_vllm_may_give_no_old_map(tensor):
    stats = SimpleNamespace(num_replicas=32, num_groups=None, num_nodes=2, num_gpus=8)
    stats.global_expert_load_window = tensor(LOADS.astype(np.float32))
    assert np.array_equal(read(VllmPolicy().rebalance_experts(stats)), place(LOADS, 8, 32).experts)


def test_the_tolerance_reaches_both_servers(vllm, sglang, tensor):
    VllmPolicy.install(tolerance=np.inf)
    SglangPolicy.install(tolerance=np.inf)
    sglang.metadata = SimpleNamespace(physical_to_logical_map=tensor(FIRST))
    assert np.array_equal(vllm.rearrange(LOADS), FIRST)
    assert np.array_equal(sglang.rebalance("deepseek").experts, FIRST)
    assert not np.array_equal(place(LOADS, 8, 32, previous=FIRST).experts, FIRST)
    for make in (VllmPolicy, VllmPolicy.install, SglangPolicy, SglangPolicy.install):
        with pytest.raises(ValueError, match="tolerance is -1"):
            make(tolerance=-1)


@pytest.mark.parametrize("algorithm", Algorithm.__members__)
@pytest.mark.parametrize("groups", [None, 4])
def test_sglang_keeps_groups_together_if_its_algorithm_would(sglang, algorithm, groups):
    expected = place(LOADS, 8, 32, groups=groups if "hier" in algorithm else None, nodes=2)
    assert all(map(np.array_equal, sglang.rebalance(algorithm, groups, 2), expected))


def test_sglang_loses_a_rank_and_gets_it_back(sglang):
    first, active = sglang.rebalance("elasticity_aware", active=[1] * 8), [1, 1, 0, 1, 1, 1, 1, 1]
    plan = sglang.rebalance("elasticity_aware", active=active)
    expected = place(LOADS, 8, 32, alive=active, previous=first)
    assert (plan.experts[:, 8:12] == 0).all()
    assert not np.isin(plan.slots, range(8, 12)).any()
    assert (plan.counts.sum(axis=1) == 28).all()
    assert np.array_equal(plan.experts, expected.experts.clip(0))

    back = sglang.rebalance("elasticity_aware", active=[1] * 8)
    assert np.array_equal(back.experts, place(LOADS, 8, 32, previous=expected).experts)
    assert not np.array_equal(back.experts, place(LOADS, 8, 32, previous=plan).experts)


def test_sglang_may_be_called_directly(tensor):
    results = SglangPolicy().rebalance_experts(tensor(LOADS), 32, 4, 4, 2)
    assert all(map(np.array_equal, map(read, results), place(LOADS, 8, 32, groups=4, nodes=2)))
    with pytest.raises(ValueError, match="must be a multiple of num_local_physical_experts"):
        SglangPolicy().rebalance_experts(tensor(STEPS), 32, 5, None, 1)


def test_real_tensors_of_any_type_will_do():
    torch = pytest.importorskip("torch")
    steps, alive = STEPS % 50, [True] * 7 + [False]
    expected = place(steps, 8, 32, alive=alive)
    for loads in (torch.tensor(steps).bfloat16(), torch.tensor(steps * 1.0, requires_grad=True)):
        assert all(map(np.array_equal, place(loads, 8, 32, alive=torch.tensor(alive)), expected))
        results = SglangPolicy().rebalance_experts(
            loads, 32, 4, None, 1, active_ranks=torch.tensor(alive)
        )
        assert np.array_equal(read(results[2]), expected.counts)
