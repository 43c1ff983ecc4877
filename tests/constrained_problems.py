"""Constrained problems, as keyword arguments for `solve`; and their optima by brute force."""

import numpy as np

SIZES = [
    lambda rng, n: rng.integers(0, 6, n),
    lambda rng, n: rng.integers(1, 60, n),
    lambda rng, n: rng.integers(1, 30, n) / 10,
    lambda rng, n: rng.lognormal(size=n),
    lambda rng, n: rng.integers(1, 7, n) / 3,
]


class Idle:
    """Stands in for the weighted search, so that the branch and bound does all the work."""

    def __init__(self, *_):
        pass

    def run(self, *_):
        return False

    def go_to(self, _):
        pass

    def weights(self, _):
        return [0]


def small_problem(rng, most_jobs=9, most_machines=4):
    """A random mix of all constraints and limits. About a third have no schedule."""
    n, m = int(rng.integers(1, most_jobs + 1)), int(rng.integers(1, most_machines + 1))
    n = min(n, 8) if m > 3 and rng.random() < 0.9 else n
    amounts = SIZES[rng.integers(len(SIZES))]
    sizes = amounts(rng, n)

    def labels(count):
        return [None if label < 0 else int(label) for label in rng.integers(-count, count, n)]

    needs = SIZES[rng.integers(len(SIZES))](rng, (n, rng.integers(1, 3)))
    limits = needs.sum(axis=0) / m * rng.uniform(0.9, 1.8, (m if rng.random() < 0.5 else 1, 1))
    options = [
        (0.4, {"speeds": rng.integers(1, 4, m) if rng.random() < 0.5 else rng.uniform(1, 3, m)}),
        (0.2, {"max_size": np.where(rng.random(m) < 0.5, np.inf, rng.choice(sizes, m))}),
        (0.3, {"initial_loads": amounts(rng, m)}),
        (0.3, {"max_jobs": -(-n // m) + rng.integers(0, 2, m)}),
        (0.5, {"together": labels(3)}),
        (0.5, {"apart": labels(int(rng.integers(2, 5)))}),
        (0.5, {"allowed": rng.random((n, m)) < rng.uniform(0.6, 1)}),
        (0.5, {"needs": needs, "limits": np.broadcast_to(limits, (m, needs.shape[1]))}),
    ]
    problem = {"sizes": sizes, "machines": m}
    for chance, option in options:
        problem |= option if rng.random() < chance else {}
    return problem


def small_problem_with_zones(rng):
    """The same on more machines, always with zones and labels to keep apart."""
    while (problem := small_problem(rng, 6, 5))["machines"] < 3 or len(problem["sizes"]) < 2:
        pass
    n, m = len(problem["sizes"]), problem["machines"]
    zones = [None if zone < 0 else int(zone) for zone in rng.integers(-1, rng.integers(2, 4), m)]
    return problem | {"zones": zones, "apart": (rng.permutation(n) // rng.integers(2, 4)).tolist()}


def with_old_assignments(rng, problems):
    """Each problem with one; and all its schedules, their finishes, moves and costs of moves."""
    for trial, problem in enumerate(problems):
        rows, finishes = every_schedule(**problem)
        n, m = len(problem["sizes"]), problem["machines"]
        old = rng.integers(-1, m + 1, n) if trial % 2 else rng.integers(0, m, n)
        costs = SIZES[trial % len(SIZES)](rng, n) if trial % 3 == 0 else None
        moved = (rows != old) & (old >= 0) & (old < m)
        paid = moved @ (np.ones(n) if costs is None else costs)
        yield problem | {"assignment": old, "move_costs": costs}, rows, finishes, moved.sum(1), paid


def row_of(schedule, rows):
    """Which of all schedules this is, once it is validated."""
    schedule.validate()
    (row,) = np.flatnonzero((rows == schedule.assignment).all(axis=1))
    return row


def every_schedule(
    sizes, machines, speeds=1, max_size=np.inf, initial_loads=0, max_jobs=np.inf, together=(),
    apart=(), allowed=True, needs=None, limits=None, zones=None,
):  # fmt: skip
    """All assignments that satisfy the constraints, a row each, and their finish times."""
    n, m = len(sizes), machines
    may = np.broadcast_to(allowed & (np.asarray(sizes)[:, None] <= max_size), (n, m))
    rows, own = np.zeros((1, 0), np.int8), np.arange(m)
    zone = own if zones is None else np.array([~j if z is None else z for j, z in enumerate(zones)])
    for job in range(n):
        choices = np.flatnonzero(may[job]).astype(np.int8)
        rows = np.column_stack([np.repeat(rows, len(choices), 0), np.tile(choices, len(rows))])
        for labels, place, same in ((together, own, True), (apart, zone, False)):
            for other in range(job if len(labels) and labels[job] is not None else 0):
                if labels[other] == labels[job]:
                    rows = rows[(place[rows[:, other]] == place[rows[:, job]]) == same]

    def totals(amounts):
        return np.stack([(rows == j) @ np.asarray(amounts, float) for j in range(m)], axis=1)

    rows = rows[(totals(np.ones(n)) <= max_jobs).all(axis=1)]
    if needs is not None:
        rows = rows[(totals(needs) <= limits * (1 + 1e-13)).all(axis=(1, 2))]
    return rows, (totals(sizes) + initial_loads) / speeds


def planted_with_constraints(rng, n=2000, m=50, memory=0.9, choices=None, replicas=3, resources=1):
    """Cut from a schedule in which all machines finish at time 1, with equally many jobs.

    A fifth of the jobs come in threes that stay together, half are in labels of `replicas` to keep
    apart, and a third may go to only a fifth of the machines; or all to `choices` machines.
    """
    speeds, home = rng.uniform(1, 4, m), np.arange(n) % m
    sizes, needs = rng.lognormal(size=n), rng.lognormal(size=(n, resources))
    sizes *= (speeds / np.bincount(home, sizes))[home]
    rank = np.arange(n) // m
    together = np.where(rank < n // m // 15 * 3, home * n + rank // 3, -1)
    shuffled = np.concatenate([rng.permutation(m) for _ in range(n // m)])
    apart = np.where(rank % 2, -1, rank * m + shuffled // replicas)
    allowed = rng.random((n, m)) < (0.2 if choices is None else (choices - 1) / (m - 1))
    allowed |= (rng.random((n, 1)) < 2 / 3) & (choices is None)
    allowed[np.arange(n), home] = True
    limits = np.stack([np.bincount(home, column) for column in needs.T], axis=1) / memory
    order = rng.permutation(n)
    return {
        "sizes": sizes[order], "speeds": speeds, "max_jobs": n // m,
        "together": [None if label < 0 else label for label in together[order].tolist()],
        "apart": [None if label < 0 else label for label in apart[order].tolist()],
        "allowed": allowed[order], "needs": needs[order], "limits": limits,
    }  # fmt: skip


def racks_of(rng, m, racks):
    """A rack for each machine. The largest has about four times the machines of the smallest."""
    shares = np.geomspace(1, 4, racks)
    return rng.permutation(
        np.searchsorted(np.cumsum(shares), (np.arange(m) + 0.5) / m * sum(shares))
    )


def planted_replicas(rng, shards=10_000, m=300, racks=5, equal=True):
    """Three replicas of each shard in uneven racks; and a best assignment, which ends at time 1.

    Each rack has a share of the replicas that is as near to its share of the machines as one
    replica a shard allows. Equal replicas are cut from three rows of machines, each of which holds
    every shard; a rack is in one row, or in two at different shards. Unequal ones are then scaled
    until all machines finish at time 1.
    """
    zones = racks_of(rng, m, racks)
    counts = np.bincount(zones)
    rate = 3 / m  # the share of all shards that a machine holds
    for _ in range(3):
        full = counts * rate >= 1 - 1e-12
        rate = rate if full.all() else (3 - full.sum()) / counts[~full].sum()
    machines = np.argsort(zones, kind="stable")
    shares = np.minimum(rate, 1 / counts)[zones[machines]]
    ends = np.round(np.cumsum(shares), 9)
    cuts = np.unique(np.round(np.append(ends % 1, [0, 1]), 9))
    cuts = np.sort(np.append(cuts, _cuts(rng, shards - len(cuts) + 1)))
    sizes, middles = np.diff(cuts), (cuts[1:] + cuts[:-1]) / 2
    home = machines[np.searchsorted(ends, middles[:, None] + np.arange(3))].ravel()
    sizes = np.repeat(sizes / shares.max(), 3)
    if not equal:
        sizes *= rng.lognormal(sigma=0.3, size=len(sizes))
        sizes /= np.bincount(home, sizes)[home]
    order = rng.permutation(len(sizes))
    return {"sizes": sizes[order], "zones": zones, "apart": order // 3}, home[order]


def _cuts(rng, count):
    """Of the range from 0 to 1 into log-normal pieces."""
    totals = np.cumsum(rng.lognormal(sigma=0.7, size=count + 1))
    return totals[:-1] / totals[-1]


def drifted(rng, n=256, m=32, drift=0.2, **fleet):
    """Log-normal sizes after a drift, and LPT's assignment from before it."""
    from lptfast import lpt

    sizes = rng.lognormal(sigma=0.7, size=n)
    return sizes * rng.lognormal(sigma=drift, size=n), lpt(sizes, m, **fleet).assignment
