"""Prints a digest of each of many seeded results, which `make test-arm` compares between CPUs.

This covers what has no reference implementation: bounds, searches and distances. Inputs come from
`random` and plain arithmetic, so that they depend on neither the CPU nor the version of NumPy.
"""

import hashlib
import random
from functools import partial

import numpy as np

import lptfast
from lptfast import batteries, bounded_starts, dag, drones, experts, training, uncertain, unrelated

SHAPES = [(9, 3), (26, 5), (70, 23), (400, 37), (5000, 300)]  # jobs and machines


def uniform(rng, low, high, n):
    return low + (high - low) * np.array([rng.random() for _ in range(n)])


SIZES = {
    "whole": lambda rng, n: np.floor(uniform(rng, 1, 10_000, n)),
    "decimal": lambda rng, n: np.floor(uniform(rng, 1, 10_000, n)) / 100,
    "fractional": lambda rng, n: uniform(rng, 0.1, 100, n),
    "wide": lambda rng, n: np.ldexp(uniform(rng, 1, 2, n), [rng.randrange(80) for _ in range(n)]),
}
FLEETS = {
    "identical": lambda rng, sizes, m: {"machines": m},
    "speeds": lambda rng, sizes, m: {"speeds": uniform(rng, 0.5, 3, m)},
    "limits": lambda rng, sizes, m: {
        "speeds": uniform(rng, 0.5, 3, m),
        "initial_loads": uniform(rng, 0, 50, m),
        "max_size": sizes.max() * uniform(rng, 0.5, 2, m).clip(np.arange(m) == 0),
        "max_jobs": [len(sizes)] + [len(sizes) // m + 1] * (m - 1),
    },
}


def parts(plan):
    return (
        plan.assignment, plan.start_times, plan.end_times, plan.makespan, plan.value,
        plan.lower_bound, plan.upper_bound,
    )  # fmt: skip


def on_fleet(call, kind, fleet, rng, n, m):
    sizes = SIZES[kind](rng, n)
    return parts(call(sizes, **FLEETS[fleet](rng, sizes, m)))


def packed(kind, rng, n, m, **search):
    sizes = SIZES[kind](rng, n)
    return parts(lptfast.pack(sizes, 1.3 * sizes.max(), **search))


def in_order(kind, rng, n, m):
    sizes, fleet = SIZES[kind](rng, n), {"speeds": uniform(rng, 0.5, 3, m)}
    fleet |= {"needs": uniform(rng, 1, 2, n), "limits": 2 * n / m + 4, "together": {0: 0, 2: 0}}
    return *parts(lptfast.contiguous(sizes, m)), *parts(lptfast.contiguous(sizes, **fleet))


def with_dependencies(kind, rng, n, m):
    edges = [sorted(rng.sample(range(n), 2)) for _ in range(n)]
    return parts(dag.schedule(SIZES[kind](rng, n), edges, m, method="best"))


def dispatched(kind, rng, n, m):
    sizes = SIZES[kind](rng, n)
    dispatcher = lptfast.Dispatcher(speeds=uniform(rng, 0.5, 3, m))
    first = dispatcher.assign_many(sizes)
    for job in range(0, n, 7):
        dispatcher.release(first[job], sizes[job] / 3)
    dispatcher.remove_machine(1)
    dispatcher.add_machine(1.7)
    return first, dispatcher.assign_many(sizes), dispatcher.loads, dispatcher.makespan


def through_a_gate(rng, n, m):
    plan = bounded_starts.schedule(np.floor(uniform(rng, 1, 3 * m, n)), m, 2, method="best")
    return (
        *parts(plan),
        bounded_starts.characteristic_value(plan, 0.3, 30),
        bounded_starts.simulate(plan, spread=0.3, samples=5),
    )


def recharging(kind, method, rng, n, m):
    durations, energies = SIZES[kind](rng, n), SIZES[kind](rng, n)
    plan = batteries.schedule(
        durations, energies, m, capacity=1.3 * energies.max(), recharge_time=durations.max(),
        method=method, time_limit=None, max_iterations=10_000,
    )  # fmt: skip
    return parts(plan)


def flown(rng, n, m, **options):
    points = np.column_stack([uniform(rng, -80, 80, n), uniform(rng, -170, 170, n)])
    return drones.schedule(points, speeds=uniform(rng, 30, 70, m), depot=(50.8, 4.3), **options)


def over_a_plane(rng, n, m):
    return parts(flown(rng, n, m))


def over_the_globe(rng, n, m):
    """In single precision, as the last bits of trigonometry depend on the platform."""
    return np.hstack(parts(flown(rng, n, m, geographic=True))).astype(np.float32)


def experts_placed(width, nodes, rng, n, m):
    n, devices = 8 * (n // 40 + 1), 2 * (n // (8 * width) + 4)
    loads = uniform(rng, 0.1, 2, n) * uniform(rng, 0.1, 2, n)
    place = partial(experts.place, devices=devices, slots=width * devices, groups=4, nodes=nodes)
    first = place([loads]).experts
    return first[0], place([loads * uniform(rng, 0.8, 1.2, n)], previous=first).experts[0]


def under_constraints(kind, rng, n, m):
    sizes, effort = SIZES[kind](rng, n), {"time_limit": None, "max_iterations": 6000}
    constraints = {
        "together": {job: job // 2 for job in range(0, n // 4)},
        "apart": {job: job // 2 for job in range(n // 2, n)},
        "allowed": {job: {job % m, rng.randrange(m)} for job in range(n // 4, n // 3)},
        "needs": uniform(rng, 1, 2, n),
        "limits": 2 * n / m + 4,
    }
    first = lptfast.solve(sizes, m, **constraints, **effort)
    later = lptfast.rebalance(sizes * uniform(rng, 0.7, 1.3, n), first, **constraints, **effort)
    return *parts(first), *parts(later)


def in_zones(kind, rng, n, m):
    sizes, effort = SIZES[kind](rng, n), {"time_limit": None, "max_iterations": 6000}
    constraints = {"apart": [job // 2 for job in range(n)], "zones": [j % 3 for j in range(m)]}
    first = lptfast.solve(sizes, **constraints, **effort)
    drifted = sizes * uniform(rng, 0.7, 1.3, n)
    later = lptfast.rebalance(drifted, first, objective="spread", **constraints, **effort)
    return *parts(first), *parts(later)


def on_unrelated(kind, rng, n, m):
    times = SIZES[kind](rng, n * min(m, 40)).reshape(n, -1)
    return parts(unrelated.schedule(times, time_limit=None, max_iterations=10_000))


def sampled(padded, rng, n, m):
    lengths = [rng.randrange(1, 500) for _ in range(4 * n)]
    options = {"num_replicas": m, "rank": "all", "window": 4, "padded": padded}
    batches = list(training.BatchSampler(lengths, 1000, **options))
    return np.hstack(batches), np.array(list(map(len, batches)))


def in_bags(kind, rng, n, m):
    sizes, speeds = SIZES[kind](rng, n), np.floor(uniform(rng, 0, 8, m)) + (np.arange(m) == 0)
    bags = uncertain.predicted_bags(sizes, uniform(rng, 0.1, 3, m), time_limit=0)
    days = [sizes * uniform(rng, 0, 2, n) for _ in range(3)]
    return (
        *parts(uncertain.assign_bags(bags, speeds, time_limit=0)),
        bags.guarantee,
        uncertain.consistency(bags),
        uncertain.robust_bags(np.full(n, sizes[0]), m).loads,
        uncertain.simulate(sizes, days, m, policy="lept", period=sizes.max() * n / m / 2),
    )


def cases():
    for kind in SIZES:
        for fleet in FLEETS:
            yield f"lpt {kind} {fleet}", partial(on_fleet, lptfast.lpt, kind, fleet)
            for objective in ("makespan", "max_min", "spread"):
                solve = partial(
                    lptfast.solve, objective=objective, time_limit=None, max_iterations=10_000
                )
                yield f"solve {objective} {kind} {fleet}", partial(on_fleet, solve, kind, fleet)
        for name, call in {
            "multifit": lptfast.multifit,
            "karmarkar_karp": lptfast.karmarkar_karp,
            "karmarkar_karp equal_counts": partial(lptfast.karmarkar_karp, equal_counts=True),
        }.items():
            yield f"{name} {kind}", partial(on_fleet, call, kind, "identical")
        yield f"pack {kind}", partial(packed, kind)
        yield f"pack search {kind}", partial(packed, kind, max_iterations=20_000, multiple_of=2)
        yield f"contiguous {kind}", partial(in_order, kind)
        yield f"rules {kind}", partial(under_constraints, kind)
        yield f"zones {kind}", partial(in_zones, kind)
        yield f"unrelated {kind}", partial(on_unrelated, kind)
        yield f"dag {kind}", partial(with_dependencies, kind)
        for method in ("best", "three_step"):
            yield f"batteries {method} {kind}", partial(recharging, kind, method)
        yield f"uncertain {kind}", partial(in_bags, kind)
        yield f"Dispatcher {kind}", partial(dispatched, kind)
    yield "bounded_starts", through_a_gate
    for padded in (False, True):
        yield f"BatchSampler padded={padded}", partial(sampled, padded)
    yield "drones planar", over_a_plane
    yield "drones geographic", over_the_globe
    for width, nodes in [(2, 1), (3, 1), (4, 2)]:
        yield f"experts {width} slots {nodes} nodes", partial(experts_placed, width, nodes)


def main():
    for name, case in cases():
        for n, m in SHAPES:
            label = f"{name}, {n} jobs"
            values = np.hstack(case(random.Random(label), n, m)).astype("<f8")
            print(hashlib.sha256(values.tobytes()).hexdigest()[:16], label)


if __name__ == "__main__":
    main()
