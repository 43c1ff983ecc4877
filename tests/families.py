"""Large inputs, plain and degenerate, for the tests and the benchmarks. Each takes (rng, count)."""

import numpy as np

ULP = 2.0**-52

SIZES = {
    "log-normal": lambda rng, n: rng.lognormal(size=n),
    "sorted": lambda rng, n: np.sort(rng.lognormal(size=n)),
    "reversed": lambda rng, n: np.sort(rng.lognormal(size=n))[::-1].copy(),
    "all equal": lambda rng, n: np.full(n, 0.1),
    "small integers": lambda rng, n: rng.integers(0, 10, n).astype(float),
    "tenths": lambda rng, n: rng.integers(1, 100, n) / 10,
    "last bits": lambda rng, n: 1 + rng.integers(0, 4096, n) * ULP,
    "last bits, one outlier": lambda rng, n: np.append(1 + rng.integers(0, n, n - 1) * ULP, 1e-9),
    "geometric": lambda rng, n: 10 ** rng.uniform(-90, 90, n),
    "tiny after huge": lambda rng, n: rng.uniform(1, 2, n) * rng.choice([1e-20, 1e20], n),
    "half zeros": lambda rng, n: rng.lognormal(size=n) * rng.integers(0, 2, n),
}

SPEEDS = {
    "identical": lambda rng, m: None,
    "8 speeds": lambda rng, m: rng.permutation(np.arange(m) % 8 + 1.0),
    "distinct": lambda rng, m: rng.uniform(1, 4, m),
    "integers": lambda rng, m: rng.permutation(np.arange(m) + 1.0),
    "an ulp apart": lambda rng, m: 1 + rng.permutation(m) * ULP,
    "geometric": lambda rng, m: 10 ** rng.uniform(-20, 20, m),
}


def ranges(rng, sizes, m):
    """Ranges equal to sizes, so that machines join all through the run; one fits every job."""
    max_size = rng.choice(sizes, m)
    max_size[rng.integers(m)] = sizes.max()
    return max_size


def planted(rng, m, each, limited):
    """A problem cut from a schedule in which all machines finish at time 1, with `each` jobs."""
    speeds = rng.uniform(1, 4, m)
    pieces = rng.dirichlet(np.ones(each + limited), m) * speeds[:, None]
    jobs = pieces[:, :each]
    problem = {"sizes": rng.permutation(jobs.ravel()), "speeds": speeds}
    if limited:
        problem |= {"max_size": jobs.max(axis=1), "initial_loads": pieces[:, -1], "max_jobs": each}
    return problem
