"""The approximation schemes beside LPT, MULTIFIT and `solve`."""

import time
from functools import partial

import numpy as np
import pytest

import lptfast
from lptfast import schemes

METHODS = {
    "`lpt`": lptfast.lpt,
    "`multifit`": lptfast.multifit,
    "`eptas`, ε = 1/6": schemes.eptas,
    "`eptas`, ε = 1/8": partial(schemes.eptas, epsilon=1 / 8),
    "`additive`, ε = 0.1, 0.1 s": partial(schemes.additive, time_limit=0.1),
    "`solve`, 0.1 s": partial(lptfast.solve, time_limit=0.1),
}
JOBS = 100_000
LARGE = {
    "log-normal, 1,000 machines": lambda rng: (rng.lognormal(0, 1, JOBS), 1000),
    "uniform from 0 to 1, 45,000 machines": lambda rng: (rng.random(JOBS), 45_000),
    "integers from 20 to 100, 40,000 machines": lambda rng: (rng.integers(20, 101, JOBS), 40_000),
    "uniform from 1 to 2, 30,000 machines": lambda rng: (rng.uniform(1, 2, JOBS), 30_000),
    "26, 35 or 41, 37,000 machines": lambda rng: (rng.choice([26, 35, 41], JOBS), 37_000),
}


@pytest.mark.parametrize("name", METHODS)
def test_public_instances(record, instances, name):
    start = time.perf_counter()
    schedules = [METHODS[name](sizes, m) for sizes, m, _ in instances]
    seconds = (time.perf_counter() - start) / len(instances)
    optima, largest = np.array([(optimum, max(sizes)) for sizes, _, optimum in instances]).T
    makespans, bounds = np.array([(each.makespan, each.lower_bound) for each in schedules]).T
    assert (bounds <= optima).all()
    assert (optima <= makespans).all()
    if name.startswith("`eptas`"):
        assert (makespans <= (1 + 1 / int(name[-1])) * optima).all()
    cell = partial(record, f"The schemes on {len(instances)} public instances", name)
    cell("optimal", f"{np.mean(makespans == optima):.1%}")
    cell("mean excess", f"{np.mean(makespans / optima - 1):.3%}")
    cell("worst excess", f"{np.max(makespans / optima - 1):.2%}")
    cell("proven to 0.1 of the largest job", f"{np.mean(10 * (makespans - bounds) <= largest):.1%}")
    cell("mean ms", f"{1e3 * seconds:.1f}")


@pytest.mark.parametrize("name", LARGE)
def test_many_jobs(compare, record, rng, name):
    problem = LARGE[name](rng)
    seconds, ratio = compare(partial(schemes.eptas, *problem), partial(lptfast.lpt, *problem), 3)
    schedule = schemes.eptas(*problem)
    schedule.validate()
    assert schedule.guarantee == 1 + 1 / 6
    cell = partial(record, "`eptas` at ε = 1/6 on 100,000 jobs", name)
    cell("ms", f"{1e3 * seconds:.0f}")
    cell("times `lpt`", f"{ratio:.0f}")
    rivals = {
        "`eptas`": schedule,
        "`lpt`": lptfast.lpt(*problem),
        "`multifit`": lptfast.multifit(*problem),
        "`solve`, as long": lptfast.solve(*problem, time_limit=seconds),
    }
    bound = max(each.lower_bound for each in rivals.values())
    for column, each in rivals.items():
        cell(column, f"{each.makespan / bound - 1:.2%}")


def test_many_jobs_that_need_no_slots(compare, record, rng):
    problem = LARGE[name := "log-normal, 1,000 machines"](rng)
    _, ratio = compare(partial(schemes.additive, *problem), partial(lptfast.lpt, *problem), 3)
    schedule = schemes.additive(*problem)
    assert schedule.makespan - schedule.lower_bound <= 0.1 * problem[0].max()
    record("`additive` at ε = 0.1 on 100,000 jobs", name, "times `lpt`", f"{ratio:.1f}")
