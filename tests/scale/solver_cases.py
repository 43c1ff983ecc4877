"""Large problems for `solve` and `rebalance`, each beside the rule that a user would write."""

import heapq
from collections import defaultdict
from functools import partial

import numpy as np

import lptfast

PER_MACHINE = 8


def falling(sizes):
    return np.argsort(-sizes, kind="stable").tolist()


def plain_lpt(sizes, m, suits=lambda job, j: True, take=lambda job, j: 0):
    """The loads, with each job on the least loaded machine that suits. `take` gives an extra."""
    heap, listed = [(0.0, j) for j in range(m)], sizes.tolist()
    for job in falling(sizes):
        passed = []
        while not suits(job, heap[0][1]):
            passed.append(heapq.heappop(heap))
        load, j = heap[0]
        heapq.heapreplace(heap, (load + listed[job] + take(job, j), j))
        for entry in passed:
            heapq.heappush(heap, entry)
    return np.array([load for load, _ in heap])


def lpt_among(sizes, speeds, choices):
    """The makespan, with each job on the one of its machines that finishes it first."""
    loads = np.zeros(len(speeds))
    for job in falling(sizes):
        some = choices(job)
        loads[some[((loads[some] + sizes[job]) / speeds[some]).argmin()]] += sizes[job]
    return (loads / speeds).max()


def best_swaps(sizes, old, m, end=0.0, max_moves=np.inf, most_swaps=500):
    """The assignment after the best swaps off the latest machine. Each looks at all jobs."""
    now = old.copy()
    for _ in range(most_swaps):
        loads = np.bincount(now, sizes, m)
        own = np.flatnonzero(now == loads.argmax())
        net = sizes[own, None] - sizes
        after = np.maximum(loads.max() - net, loads[now] + net)
        if not max(end, after.min() * (1 + 1e-9)) < loads.max():
            break
        if np.count_nonzero(now != old) + 2 > max_moves:
            break
        a, b = np.unravel_index(after.argmin(), after.shape)
        now[[own[a], b]] = now[[b, own[a]]]
    return now


def full_machines(rng, n):
    m = n // PER_MACHINE
    sizes, old = rng.lognormal(0, 0.73, m * PER_MACHINE), np.arange(m * PER_MACHINE) % m

    def rule():
        end = 1.01 * lptfast.lpt(sizes, m, max_jobs=PER_MACHINE).makespan
        now = best_swaps(sizes, old, m, end)
        return np.count_nonzero(now != old) if np.bincount(now, sizes).max() <= end else n

    return partial(lptfast.rebalance, sizes, old, m, max_jobs=PER_MACHINE), rule


def few_moves(rng, n):
    m = n // PER_MACHINE
    before = rng.lognormal(0, 0.5, m * PER_MACHINE)
    old = lptfast.lpt(before, m, max_jobs=PER_MACHINE).assignment
    sizes = before * rng.lognormal(0, 0.1, len(before))
    search = partial(lptfast.rebalance, sizes, old, m, max_jobs=PER_MACHINE, max_moves=n // 20)
    return search, lambda: np.bincount(best_swaps(sizes, old, m, 0, n // 20), sizes).max()


def move_costs(rng, n):
    m = n // 50
    before, costs = rng.lognormal(0, 0.5, n), rng.integers(1, 10, n)
    old = lptfast.lpt(before, m).assignment
    sizes = before * rng.lognormal(0, 0.2, n)

    def rule():
        """Late machines give their largest jobs that fit to the earliest machine."""
        end, loads, paid = 1.01 * lptfast.lpt(sizes, m).makespan, np.bincount(old, sizes), 0
        for job in falling(sizes):
            if loads[old[job]] > end >= loads.min() + sizes[job]:
                loads[[old[job], loads.argmin()]] += -sizes[job], sizes[job]
                paid += costs[job]
        return paid if loads.max() <= end else costs.sum()

    return partial(lptfast.rebalance, sizes, old, m, move_costs=costs), rule


def plain(rng, n, objective="makespan"):
    sizes, m = rng.lognormal(0, 0.5, n), n // PER_MACHINE
    value = np.max if objective == "makespan" else np.ptp
    return partial(lptfast.solve, sizes, m, objective=objective), lambda: value(plain_lpt(sizes, m))


def three_allowed(rng, n):
    sizes, m = rng.lognormal(0, 0.5, n), n // 50
    choices = np.sort((rng.integers(0, m, (n, 1)) + rng.integers(1, m // 3, (n, 3)).cumsum(1)) % m)
    search = partial(lptfast.solve, sizes, m, allowed=dict(enumerate(choices.tolist())))
    return search, lambda: lpt_among(sizes, np.ones(m), choices.__getitem__)


def shared_lists(rng, n):
    sizes, m, kinds = rng.lognormal(0, 0.5, n), n // 50, rng.integers(0, 4, n).tolist()
    pools = [np.sort(rng.choice(m, m // 4, replace=False)) for _ in range(4)]
    lists = [pool.tolist() for pool in pools]
    search = partial(lptfast.solve, sizes, m, allowed={i: lists[k] for i, k in enumerate(kinds)})
    return search, lambda: lpt_among(sizes, np.ones(m), lambda job: pools[kinds[job]])


def small_machines(rng, n):
    sizes, m = rng.lognormal(0, 0.5, n), n // 50
    speeds, max_size = rng.uniform(1, 3, m), np.where(np.arange(m) % 2, np.inf, 1.0)
    pools, labels = [np.arange(m), np.arange(1, m, 2)], rng.permutation(n) // 2

    def rule():
        """Each pair as one job, on a machine that takes the larger."""
        large = np.bincount(labels, sizes > 1) > 0
        return lpt_among(np.bincount(labels, sizes), speeds, lambda pair: pools[int(large[pair])])

    return partial(lptfast.solve, sizes, speeds=speeds, max_size=max_size, together=labels), rule


def large_labels(rng, n):
    sizes, m = rng.lognormal(0, 0.5, n), n // PER_MACHINE
    labels = (rng.permutation(n) // (m // 2)).tolist()

    def rule():
        taken = set()
        return plain_lpt(
            sizes,
            m,
            lambda job, j: (labels[job], j) not in taken,
            lambda job, j: taken.add((labels[job], j)) or 0,
        ).max()

    return partial(lptfast.solve, sizes, m, apart=labels), rule


def replicas_in_zones(rng, n):
    sizes, m, labels = rng.lognormal(0, 0.5, n), n // 50, np.arange(n) // 3
    zones = np.searchsorted(np.array([1, 2, 4, 6]) * m / 10, np.arange(m), side="right")

    def rule():
        loads, taken = np.zeros(m), np.zeros((n, 5), bool)
        for job in falling(sizes):
            j = np.where(taken[labels[job]][zones], np.inf, loads).argmin()
            loads[j], taken[labels[job], zones[j]] = loads[j] + sizes[job], True
        return loads.max()

    return partial(lptfast.solve, sizes, apart=labels, zones=zones), rule


def new_machine(rng, n):
    sizes, m = rng.lognormal(0, 0.5, n), max(n // 1000, 5)
    old, fresh = lptfast.lpt(sizes, m).assignment, lptfast.lpt(sizes, m + 1)

    def rule():
        """The latest machine gives the earliest its largest job that keeps the two in order."""
        now, most = old.copy(), np.ptp(fresh.loads) + 0.01 * fresh.makespan
        while np.ptp(loads := np.bincount(now, sizes, m + 1)) > most:
            fitting = sizes * ((now == loads.argmax()) & (2 * sizes <= np.ptp(loads)))
            if not fitting.any():
                return n
            now[fitting.argmax()] = loads.argmin()
        return np.count_nonzero(now != old)

    return partial(lptfast.rebalance, sizes, old, m + 1, objective="spread"), rule


def memory(rng, n):
    sizes, m, needs = rng.lognormal(0, 0.5, n), n // 50, rng.integers(1, 30, n)

    def rule():
        loads, room = np.zeros(m), np.full(m, 830)
        for job in falling(sizes):
            j = np.where(room >= needs[job], loads, np.inf).argmin()
            loads[j], room[j] = loads[j] + sizes[job], room[j] - needs[job]
        return loads.max() if room.min() >= 0 else np.inf

    return partial(lptfast.solve, sizes, m, needs=needs, limits=830), rule


def setups(rng, n):
    sizes, m, kinds = rng.lognormal(0, 0.5, n), n // 50, rng.integers(0, n // 20, n).tolist()
    users = defaultdict(list)
    for job, kind in enumerate(kinds):
        users[kind].append(job)
    search = partial(lptfast.solve, sizes, m, setups={k: (3.0, jobs) for k, jobs in users.items()})
    return search, lambda: plain_lpt(np.bincount(kinds, sizes) + 3, m).max()


def spare_machines(rng, n):
    sizes, labels = rng.lognormal(0, 0.5, n), np.arange(n) // 2
    return partial(lptfast.solve, sizes, 1000 * n, apart=labels), sizes.max


CASES = {
    "solve": plain,
    "solve, spread": partial(plain, objective="spread"),
    "solve, 3 machines allowed": three_allowed,
    "solve, four shared lists allowed": shared_lists,
    "solve, together, speeds and max_size": small_machines,
    "solve, large labels apart": large_labels,
    "solve, replicas in uneven zones": replicas_in_zones,
    "solve, needs": memory,
    "solve, set-ups": setups,
    "solve, 1,000 machines a job": spare_machines,
    "rebalance, full machines": full_machines,
    "rebalance, full machines and max_moves": few_moves,
    "rebalance, move costs": move_costs,
    "rebalance, spread, a new machine": new_machine,
}
USUAL = dict.fromkeys(CASES, 1000) | {"solve, 1,000 machines a job": 100}
