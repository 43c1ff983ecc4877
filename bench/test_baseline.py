"""This commit against an earlier one, in turns in one process."""

import numpy as np
import pytest
from cases import FLEETS, MILLION, ODD_SPEEDS
from families import SIZES, SPEEDS

import lptfast

TABLE = "Against the baseline"


def speed_up(compare, baseline, sizes, m, speeds, threads, rounds):
    def now():
        return lptfast.lpt(sizes, m, speeds=speeds, threads=threads)

    # A baseline that has threads gets as many.
    older = {"threads": threads} if "threads" in baseline.lpt.__kwdefaults__ else {}

    def then():
        return baseline.lpt(sizes, m, speeds=speeds, **older)

    assert np.array_equal(now().assignment, then().assignment)
    return 1 / compare(now, then, rounds)[1]


@pytest.mark.parametrize(
    ("m", "speeds", "threads"),
    [
        (8, "identical", 1),
        (1000, "identical", 1),
        (1000, "identical", 2),
        (2**15, "identical", 1),
        (2**15 + 1, "identical", 1),
        (100_000, "identical", 1),
        (64, "distinct", 1),
        (1000, "distinct", 1),
        (1000, "distinct", 2),
        (10_000, "distinct", 1),
        (100_000, "distinct", 1),
    ],
)
def test_large_calls(compare, record, rng, baseline, m, speeds, threads):
    sizes, pace = rng.lognormal(size=MILLION), SPEEDS[speeds](rng, m)
    ratio = speed_up(compare, baseline, sizes, m, pace, threads, 61)
    row = f"{m:,} {speeds}, {'one thread' if threads == 1 else 'two threads'}"
    record(TABLE, row, "speed-up", f"{ratio:.2f}")


@pytest.mark.parametrize("sizes", ["unrounded", "whole"])
@pytest.mark.parametrize("kinds", [2, 8, 32, 200])
def test_a_few_speeds(compare, record, rng, baseline, kinds, sizes):
    values = rng.lognormal(4, size=MILLION)
    speeds = rng.permutation(np.arange(1000) % kinds + 1.0)
    values = np.ceil(values) if sizes == "whole" else values
    ratio = speed_up(compare, baseline, values, 1000, speeds, 1, 31)
    record(TABLE, f"1,000 of {kinds} speeds, {sizes} sizes", "speed-up", f"{ratio:.2f}")


SLOWEST = {}


@pytest.mark.parametrize(
    ("sizes", "m", "speeds"),
    [(sizes, *fleet) for sizes in SIZES for fleet in FLEETS.values()]
    + [(sizes, m, speeds) for speeds, sizes in ODD_SPEEDS for m in (8, 4096)],
)
def test_degenerate_input(compare, record, rng, baseline, sizes, m, speeds):
    values, pace = SIZES[sizes](rng, MILLION), SPEEDS[speeds](rng, m)
    SLOWEST[f"{sizes} on {m:,}, {speeds}"] = speed_up(compare, baseline, values, m, pace, 1, 9)
    worst = min(SLOWEST, key=SLOWEST.get)
    record(TABLE, "the worst degenerate input", "speed-up", f"{SLOWEST[worst]:.2f} ({worst})")


def test_the_gap_of_a_small_call(compare, record, rng, baseline):
    problems = list(rng.lognormal(size=(100, 64)))
    _, ratio = compare(
        lambda: [lptfast.lpt(sizes, 8).gap for sizes in problems],
        lambda: [baseline.lpt(sizes, 8).gap for sizes in problems],
        rounds=41,
    )
    record(TABLE, "`lpt(64 jobs, 8).gap`", "speed-up", f"{1 / ratio:.1f}")


def test_from_a_dict_to_groups(compare, record, rng, baseline):
    sizes = {f"job-{i}": size for i, size in enumerate(rng.lognormal(size=MILLION).tolist())}
    _, ratio = compare(
        lambda: lptfast.lpt(sizes, 1000).groups(), lambda: baseline.lpt(sizes, 1000).groups()
    )
    record(TABLE, "a dict to `groups()`, 1,000 machines", "speed-up", f"{1 / ratio:.1f}")


def test_validation(compare, record, rng, baseline):
    sizes = rng.lognormal(size=MILLION)
    _, ratio = compare(
        lambda: lptfast.lpt(sizes, 1000).validate(), lambda: baseline.lpt(sizes, 1000).validate(), 3
    )
    record(TABLE, "`validate()`, 1,000 machines", "speed-up", f"{1 / ratio:.1f}")


@pytest.mark.parametrize(("n", "m", "top"), [(8, 3, 100), (60, 20, 1000), (2000, 50, None)])
def test_plain_solve(compare, record, rng, baseline, n, m, top):
    """To a proof on whole numbers, and else for 50,000 moves."""
    problems = [rng.integers(1, top, n) if top else rng.random(n) for _ in range(20 if top else 2)]
    effort = {} if top else {"time_limit": None, "max_iterations": 50_000}
    _, ratio = compare(
        lambda: [lptfast.solve(sizes, m, **effort) for sizes in problems],
        lambda: [baseline.solve(sizes, m, **effort) for sizes in problems],
    )
    record(TABLE, f"`solve`, {n:,} jobs on {m} machines", "speed-up", f"{1 / ratio:.2f}")
