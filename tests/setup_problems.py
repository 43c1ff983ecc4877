"""Problems with set-ups, shaped like test suites and like models on workers."""

import numpy as np


def suite(rng, modules, classes=3, tests=8, parameters=0, database=0.0):
    """Set-ups for modules, their classes, a session parameter, and a shared database."""
    sizes, setups = [], {}

    def add(label, size):
        setups.setdefault(label, (size, []))[1].append(len(sizes))

    for module in range(modules):
        module_size = rng.lognormal(0, 1.2) * (rng.random() < 0.6)
        uses_database = rng.random() < 0.35
        for number in range(rng.integers(1, 2 * classes)):
            class_size = rng.lognormal(-0.5, 1.2) * (rng.random() < 0.6)
            varies = parameters and rng.random() < 0.4
            for test in range(rng.integers(1, 2 * tests)):
                add(("module", module), module_size)
                add(("class", module, number), class_size)
                if varies:
                    add(("parameter", test % parameters), 4.0)
                if database and uses_database:
                    add("database", database)
                sizes.append(rng.lognormal(-2.2, 1.2))
    return np.array(sizes), setups


def models(rng, jobs, count, each=1):
    """Each job needs some models, of which a few are popular."""
    popularity = 1 / np.arange(1, count + 1)
    needed = rng.choice(count, (jobs, each), p=popularity / popularity.sum())
    users = [np.flatnonzero((needed == model).any(axis=1)) for model in range(count)]
    return rng.lognormal(size=jobs), dict(
        enumerate(zip(rng.uniform(2, 12, count), users, strict=True))
    )
