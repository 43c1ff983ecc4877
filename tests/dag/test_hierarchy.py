"""The LP hierarchy, step by step."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from lptfast import dag
from lptfast.dag import _rounding as steps
from lptfast.dag._hierarchy import _Relaxation


def blocks(k, m):
    """k blocks of m + 1 jobs, each block after the one before."""
    size = m + 1
    pairs = product(range(k - 1), range(size), range(size))
    return k * size, [(b * size + i, (b + 1) * size + j) for b, i, j in pairs], m


def random_edges(rng, n, density):
    return [pair for pair in combinations(range(n), 2) if rng.random() < density]


def test_the_papers_gap_and_its_closing():
    n, edges, m = blocks(4, 3)
    assert dag.lp_bound(n, edges, m) == 6
    assert dag.schedule([1] * n, edges, m, method="exact").makespan == 8
    assert [dag.lp_bound(*blocks(2, 2), rounds) for rounds in range(3)] == [3, 4, 4]


def test_rounds_never_lower_the_bound_or_pass_the_optimum():
    rng, gaps = np.random.default_rng(0), 0
    for _ in range(25):
        n, edges, m = blocks(2, 2)
        edges = [edge for edge in edges if rng.random() < 0.9]
        bounds = [dag.lp_bound(n, edges, m, rounds) for rounds in range(3)]
        assert bounds == sorted(bounds)
        assert bounds[-1] <= dag.schedule([1] * n, edges, m, method="exact").makespan
        gaps += bounds[0] < bounds[-1]
    assert gaps


def test_conditioning_gives_a_solution_with_no_new_support():
    relaxation = _Relaxation(*blocks(3, 2), 1)
    lifted = relaxation.solve(6, 1)
    x = lifted.marginals()
    for job, slot in np.argwhere(x > 1e-6).tolist():
        given = lifted.condition(job, slot)
        y = given.marginals()
        assert (given.rounds, y[job, slot]) == (0, pytest.approx(1))
        assert y.sum(axis=1) == pytest.approx(1)
        assert y.sum(axis=0).max() <= 2 + 1e-6
        assert y[x == 0].max(initial=0) < 1e-6
        done = np.cumsum(y, axis=1)
        assert all(
            (done[b, 1:] <= done[a, :-1] + 1e-6).all() for a, b in np.argwhere(relaxation.order)
        )


@dataclass(frozen=True)
class Mixture:
    """Real schedules, all equally likely: a solution of the lift by any number of rounds."""

    schedules: np.ndarray
    horizon: int
    rounds: int

    def marginals(self):
        return (self.schedules[:, :, None] == np.arange(self.horizon)).mean(axis=0)

    def condition(self, job, slot):
        return Mixture(
            self.schedules[self.schedules[:, job] == slot], self.horizon, self.rounds - 1
        )


def mixture(seed, delta, m=3, n=130, horizon=64):
    """A setting with k = 2, and schedules that differ little in most jobs and much in a few."""
    rng = np.random.default_rng(seed)
    edges = [(a, b) for a, b in random_edges(rng, n, 0.08) if b - a > 12 and a % 7 and b % 7]
    edges += [(a, a + 7) for a in range(0, n - 7, 14)]
    graph = nx.DiGraph(edges)
    graph.add_nodes_from(range(n))
    order = nx.to_numpy_array(nx.transitive_closure_dag(graph), range(n)).astype(bool)
    schedules = []
    while len(schedules) < 6:
        keys = np.where(np.arange(n) % 7, np.arange(n), rng.uniform(0, n, n))
        slots, used = np.zeros(n, int), Counter()
        for job in nx.lexicographical_topological_sort(graph, key=keys.__getitem__):
            slot = max(int(keys[job] * 0.42), slots[order[:, job]].max(initial=-1) + 1)
            slots[job] = slot = next(t for t in range(slot, 999) if used[t] < m)
            used[slot] += 1
        schedules += [slots] * bool(slots.max() < horizon)
    return steps.Setting(order, m, 2, delta), Mixture(np.array(schedules), horizon, 10**6)


def longest_chain(order, jobs):
    return len(nx.dag_longest_path(nx.DiGraph(order[np.ix_(jobs, jobs)])))


def assert_feasible(setting, slots):
    assert max(Counter(slots.values()).values()) <= setting.m
    assert all(slots[a] < slots[b] for a in slots for b in slots if setting.order[a, b])


@pytest.mark.parametrize("seed", range(4))
def test_lemmas_6_and_7_long_chains_are_broken(seed):
    setting, x = mixture(seed, delta=1 / 40)
    jobs, k, delta = list(range(130)), setting.k, setting.delta
    broken = steps.break_long_chains(setting, x, jobs, range(64))
    assert 0 < x.rounds - broken.rounds <= 2 * setting.m * k**2 * 2 ** (k**2) / delta
    owners = {job: steps.owner(window) for job, window in steps.supports(broken, jobs).items()}
    high = [job for job in jobs if len(owners[job]) > 64 >> k**2]
    for job in high:
        peers = [other for other in high if owners[other] == owners[job]]
        assert (setting.order | setting.order.T)[job, peers].sum() + 1 <= delta * len(owners[job])
    assert longest_chain(setting.order, high) <= k**2 * delta * 64


@pytest.mark.parametrize("seed", range(4))
def test_the_recursion_keeps_the_bounds_of_each_step(seed, monkeypatch):
    setting, x = mixture(seed, delta=9)
    m, k, calls = setting.m, setting.k, {}

    def spy(step, *arguments):
        calls.setdefault(step.__name__, []).append(step(*arguments))
        return calls[step.__name__][-1]

    for name in ("split_jobs", "match_top_jobs", "earliest_deadline_first", "base_case"):
        monkeypatch.setattr(steps, name, partial(spy, getattr(steps, name)))
    slots = steps.schedule_interval(setting, x, list(range(130)), range(64))
    assert_feasible(setting, slots)

    ((top, middle, bottom, length),) = calls["split_jobs"]
    assert top
    assert middle
    assert len(middle) <= (len(top) + len(middle)) / k
    assert set(bottom) == {job for part in calls["base_case"] for job in part}  # none is discarded
    (matched,), placed = calls["match_top_jobs"], calls["earliest_deadline_first"][-1]
    assert 0 <= len(top) - len(matched) <= 4 * m * 2**-k * 64  # Lemma 8
    assert len(matched) - len(placed) <= (64 // length) ** 2 * m * longest_chain(setting.order, top)
    assert placed
    assert set(slots) == set(bottom) | set(placed)

    whole = steps.insert_discarded(setting.order, slots)  # Lemma 4
    assert_feasible(setting, whole)
    assert len(whole) == 130
    assert max(whole.values()) < 64 + 130 - len(slots)


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_is_maximum_and_theorem_9_holds(seed):
    # Two intervals of 100 slots, so that the bound is far below the number of jobs.
    rng, m, n = np.random.default_rng(seed), 2, 240
    capacity = dict(enumerate(rng.integers(0, m + 1, 200).tolist()))
    choices = [range(100), range(200), range(100, 200)]
    windows = dict(enumerate(choices[i] for i in np.sort(rng.integers(0, 3, n))))
    matched = steps.match_top_jobs(windows, capacity)
    room = [sum(capacity[t] for t in window) for window in choices]
    counts = [sum(w == choices[i] for w in windows.values()) for i in range(3)]
    assert len(matched) == min(
        room[1], min(counts[0], room[0]) + counts[1] + min(counts[2], room[2])
    )

    order = np.zeros((n, n), bool)
    order[:120, 120:] = rng.random((120, 120)) < 0.3  # chains of two
    slots = steps.earliest_deadline_first(order, matched, capacity)
    assert len(matched) - len(slots) <= 2**2 * m * 2
    assert_feasible(steps.Setting(order, m, 2, 1), slots)
    assert all(slots[job] in windows[job] for job in slots)
    assert all(count <= capacity[slot] for slot, count in Counter(slots.values()).items())


@pytest.mark.parametrize(("rounds", "k"), [(0, 1), (0, 2), (0, 3), (1, 1), (1, 2)])
def test_the_result_is_always_feasible(rounds, k):
    rng = np.random.default_rng(k)
    cases = [blocks(3, 2), (8, random_edges(rng, 8, 0.3), 2), (0, [], 1), (1, [], 1)]
    if rounds == 0:
        cases += [blocks(12, 2), (60, random_edges(rng, 60, 0.1), 3)]
    for n, edges, m in cases:
        schedule = dag.lp_hierarchy(n, edges, m, rounds=rounds, k=k, delta=0.25)
        schedule.validate()
        assert schedule.horizon == dag.lp_bound(n, edges, m, rounds) <= schedule.lower_bound
        assert schedule.makespan <= schedule.horizon + len(schedule.discarded)


def test_with_enough_rounds_nothing_is_discarded():
    schedule = dag.lp_hierarchy(*blocks(2, 2), rounds=6, k=2, delta=0.5)
    assert (schedule.makespan, schedule.horizon, schedule.discarded) == (4, 4, ())


def test_a_lift_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="the limit is 3,000,000"):
        dag.lp_bound(*blocks(10, 3), rounds=4)
