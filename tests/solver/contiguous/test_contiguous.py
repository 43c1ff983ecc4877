"""`contiguous` against brute force and its reference implementation, and what its result holds."""

import copy
import math
import pickle
import random
import re
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pandas as pd
import pytest

import lptfast
from lptfast._solver.contiguous.runs import limbs_of
from lptfast._views.json_text import as_json

# Each gives the number that a user means, of which the call gets the nearest float.
NUMBERS = {
    "tied": lambda rng: rng.randrange(4),
    "whole": lambda rng: rng.randrange(100),
    "near 2**48": lambda rng: 2**47 * rng.randrange(3) + rng.randrange(9),
    "tenths": lambda rng: Fraction(rng.randrange(8), 10),
    "floats": lambda rng: Fraction(rng.random()),
    "thirds": lambda rng: Fraction(rng.randrange(5) / 3),
    "wide": lambda rng: Fraction(rng.random() * 2.0 ** rng.choice([-300, -60, 0, 53, 106, 300])),
    "rounding ties": lambda rng: Fraction(2.0 ** rng.choice([0, -52, -53, -53, -140, -250])),
}


def draw(rng, number, n, m):
    given = {"sizes": [number(rng) for _ in range(n)]}
    if rng.random() < 0.5:
        speeds = [1, 2, 3, 8] if rng.random() < 0.7 else [2.0**-300, 1, 2.0**300]
        given["speeds"] = rng.choices(speeds, k=m)
    if rng.random() < 0.4:
        given["initial_loads"] = [number(rng) * rng.randrange(2) for _ in range(m)]
    if rng.random() < 0.4 and n:
        given["needs"] = [[rng.randrange(4), rng.randrange(7)] for _ in range(n)]
        most = 4 + 4 * n // m
        given["limits"] = [[rng.randint(1, most), rng.randint(3, 2 * most)] for _ in range(m)]
    if rng.random() < 0.3:
        given["together"] = [rng.choice([None, None, job // 4]) for job in range(n)]
    return given


def call(side, given, m):
    floats = {key: list(map(float, given[key])) for key in {"sizes", "initial_loads"} & set(given)}
    return side.contiguous(machines=m, **given | floats)


def all_splits(m, sizes, speeds=None, initial_loads=None, needs=None, limits=None, together=()):
    """The exact finish times of each valid split, by its counts of jobs."""
    n, labels, found = len(sizes), set(together) - {None}, {}
    places = [c for c in range(n + 1) if not labels & set(together[:c]) & set(together[c:])]
    for cuts in combinations_with_replacement(places, m - 1):
        runs = [range(first, stop) for first, stop in pairwise([0, *cuts, n])]
        if len(places) > m and not all(runs):
            continue
        if needs and any(
            sum(needs[job][r] for job in run) > limit
            for run, row in zip(runs, limits, strict=True)
            for r, limit in enumerate(row)
        ):
            continue
        machines = zip(runs, initial_loads or [0] * m, speeds or [1] * m, strict=True)
        found[tuple(map(len, runs))] = [
            (load + sum(sizes[job] for job in run)) / Fraction(speed)
            for run, load, speed in machines
        ]
    return found


def result(side, given, m):
    try:
        schedule = call(side, given, m)
    except lptfast.InfeasibleError as error:
        return str(error)
    return schedule.groups(), schedule.loads.tolist(), schedule.lower_bound


def counts(schedule):
    return tuple(map(len, schedule.groups()))


@pytest.mark.differential
@pytest.mark.parametrize("kind", NUMBERS)
def test_it_equals_brute_force(kind):
    rng, exact = random.Random(kind), kind in ("tied", "whole", "near 2**48", "tenths")
    for _ in range(100):
        n, m = rng.randrange(9), rng.randint(1, 4)
        given = draw(rng, NUMBERS[kind], n, m)
        splits = all_splits(m, **given)
        if not splits:
            with pytest.raises(lptfast.InfeasibleError):
                call(lptfast, given, m)
            continue
        schedule = call(lptfast, given, m)
        schedule.validate()
        finishes, best = splits[counts(schedule)], min(map(max, splits.values()))
        assert schedule.optimal
        assert schedule.makespan == pytest.approx(float(best), rel=1e-14, abs=0)
        assert max(finishes) <= best * (1 if exact else 1 + Fraction(1, 10**15))
        if exact:
            assert min(finishes) == max(min(each) for each in splits.values() if max(each) == best)


@pytest.mark.differential
@pytest.mark.parametrize("kind", NUMBERS)
def test_it_equals_the_reference_implementation(kind):
    rng = random.Random(kind)
    for _ in range(40):
        n, m = rng.randrange(26), rng.randint(1, 12)
        given = draw(rng, NUMBERS[kind], n, m)
        assert result(lptfast, given, m) == result(lptfast.reference, given, m)


@pytest.mark.differential
def test_deep_parts_are_halved_as_in_the_reference_implementation(monkeypatch):
    rng = random.Random(0)
    cases = [[rng.choice([0, 1, 1, 1, 2, 9, 20]) for _ in range(20)] for _ in range(30)]
    usual = [counts(lptfast.contiguous(sizes, 8)) for sizes in cases]
    for module in ("_solver.contiguous.split", "reference._contiguous"):
        monkeypatch.setattr(f"lptfast.{module}.LEVELS", 0)
    halved = [counts(lptfast.contiguous(sizes, 8)) for sizes in cases]
    assert usual != halved == [counts(lptfast.reference.contiguous(sizes, 8)) for sizes in cases]


@pytest.mark.differential
def test_limbs_hold_every_bit():
    values = np.array([1.5e308, 5e-324, 1 / 3, 0, 2.0**-1000 / 7, 1e20, 1e-20, 3e-310])
    limbs = np.array(limbs_of(values))
    for stop in range(len(values) + 1):
        assert sum(map(Fraction, limbs[:, stop])) == sum(map(Fraction, values[:stop]))
    assert len(limbs_of(np.arange(1e5))) == 1


@pytest.mark.parametrize("size", [0, 1, 0.1, 1 / 3, 5e-324, 1e306])
def test_equal_jobs_are_split_as_by_array_split(backend, size):
    for n, m in [(9, 4), (10, 4), (11, 4), (17, 7), (3, 5), (5, 5), (1, 1), (0, 3)]:
        expected = [part.tolist() for part in np.array_split(range(n), m)]
        assert backend.contiguous([size] * n, m).groups() == expected


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([10, 1, 1, 1, 1, 1, 1], (1, 2, 2, 2)),
        ([1, 1, 1, 1, 1, 1, 10], (2, 2, 2, 1)),
        ([1, 1, 1, 1, 10, 1, 1], (2, 2, 1, 2)),
        ([20, 1, 20, 4, 1, 1, 1, 1], (1, 1, 1, 1, 4)),
    ],
)
def test_the_other_machines_are_even_beside_a_large_job(backend, sizes, expected):
    assert counts(backend.contiguous(sizes, len(expected))) == expected


def test_a_slow_machine_gets_a_job_only_if_there_are_enough(backend):
    assert backend.contiguous([1, 1], speeds=[1, 100]).groups() == [[0], [1]]
    assert backend.contiguous([1, 1], speeds=[1, 100, 1]).groups() == [[], [0, 1], []]


def test_a_label_ties_up_the_jobs_between(backend):
    sizes = dict.fromkeys("abcdef", 1)
    schedule = backend.contiguous(sizes, 2, together={"a": 0, "c": 0, "b": 1, "e": 1})
    assert schedule.groups() == [list("abcde"), ["f"]]


def test_small_needs_count_after_a_huge_one(backend):
    split = backend.contiguous([9, 1, 1, 1, 1], needs=[1e30, 1, 1, 1, 1], limits=[1e30, 1, 3])
    assert counts(split) == (1, 1, 3)
    assert counts(backend.contiguous([1, 1, 1], 2, needs=[0.3, 0.1, 0.2], limits=0.3)) == (1, 2)


def test_long_runs_of_needs_that_meet_their_limit_are_valid():
    n = 300_000
    for need in (1 / 3, 1 / 7):
        lptfast.contiguous(np.ones(n), 2, needs=np.full(n, need), limits=n / 2 * need).validate()


@pytest.mark.differential
@pytest.mark.parametrize("m", [7, 900])
def test_many_jobs_leave_no_room_for_a_lower_makespan(m):
    sizes = np.random.default_rng(m).integers(0, 1000, 50_000)
    schedule, sums, cut = lptfast.contiguous(sizes, m), np.append(0, sizes.cumsum()), 0
    schedule.validate()
    for _ in range(m):
        cut = np.searchsorted(sums, sums[cut] + schedule.makespan) - 1
    assert cut < len(sizes)
    assert lptfast.contiguous(sizes / 3, m).makespan == pytest.approx(schedule.makespan / 3, 1e-12)


@pytest.mark.differential
def test_slow_machines_find_the_small_jobs():
    rng = np.random.default_rng(0)
    for _ in range(10):
        sizes, speeds = np.ceil(rng.lognormal(2, 1, 150)), rng.integers(1, 9, 60)
        sums, best = np.append(0, sizes.cumsum()), np.append(0, np.full(150, np.inf))
        runs = np.where(sums > sums[:, None], sums - sums[:, None], np.inf)
        for speed in speeds:
            best = np.maximum(best[:, None], runs / speed).min(axis=0)
        assert lptfast.contiguous(sizes, speeds=speeds).makespan == best[-1]


@pytest.mark.differential
@pytest.mark.parametrize("seed", range(4))
def test_cuts_move_back_and_forth_under_uneven_limits(seed):
    rng = np.random.default_rng(seed)
    given = {"sizes": rng.lognormal(0, 1, 75), "needs": rng.random(75)}
    given["limits"] = rng.uniform(0.4, 6, 25)
    assert result(lptfast, given, 25) == result(lptfast.reference, given, 25)


def test_jobs_run_in_input_order_also_after_a_pickle(backend):
    sizes = pd.Series([1, 2, 3, 2, 6, 4], list("abcdef")).to_dict()
    first = backend.contiguous(sizes, speeds=[1, 2], initial_loads=[1, 2], needs={"a": 1}, limits=1)
    renamed = first._with_terms(machine_names=("x", "y"))
    for schedule in (pickle.loads(pickle.dumps(first)), copy.deepcopy(first), renamed, first):
        assert isinstance(schedule, lptfast.Schedule)
        assert schedule.groups() == [["a", "b", "c"], ["d", "e", "f"]]
        assert schedule.start_times.tolist() == [1, 2, 4, 1, 2, 5]
        assert schedule.end_times.tolist() == [2, 4, 7, 2, 5, 7]
        assert (schedule.makespan, schedule.lower_bound, schedule.gap) == (7, 7, 0)
        assert '"makespan"' in "".join(as_json(schedule))
        schedule.validate()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ([0, 1, 0, 1, 2], "sizes[2] is on machine 0, but must not come before sizes[1], on"),
        ([1, 1, 0, 0, 2], "sizes[2] is on machine 0, but must not come before"),
        ([0, 1, 1, 2, 2], "sizes[0] is on machine 0 and sizes[1] on 1, but they must be together"),
        ([0, 0, 2, 2, 2], "machine 1 is empty, although there are enough jobs"),
        ([0, 0, 0, 1, 2], "the run of machine 0 needs 3 of resource 0, but its limit is 2"),
        ([0, 0, 1, 1, 3], "sizes[4] is assigned to machine 3, but there are 3"),
    ],
)
def test_validate_finds_a_broken_split(assignment, message):
    schedule = lptfast.contiguous([1] * 5, 3, needs=[1] * 5, limits=2, together={0: 0, 1: 0})
    loads = np.bincount(assignment, minlength=3)[:3].astype(float)
    state = schedule.__getstate__() | {"assignment": np.array(assignment, np.int64), "loads": loads}
    schedule.__setstate__(state)
    with pytest.raises(ValueError, match=re.escape(message)):
        schedule.validate()


def test_validate_finds_jobs_that_run_largest_first():
    schedule = lptfast.contiguous([1, 2], 1)
    schedule._times = lptfast.lpt([1, 2], 1)._timeline()
    with pytest.raises(ValueError, match=re.escape("sizes[1] runs before sizes[0]")):
        schedule.validate()


INFEASIBLE = [
    ({"needs": [1, 5, 1], "limits": 4}, "sizes[1] needs 5 of resource 0, but the greatest limit"),
    (
        {"needs": [2, 1, 2], "limits": 4, "together": ["a", None, "a"]},
        "sizes[0] to sizes[2] must stay together and need 5 of resource 0",
    ),
    (
        {"needs": [3, 3, 3], "limits": 4},
        "the jobs need 9 of resource 0, but the limits add up to 8",
    ),
    (
        {"needs": [1, 1, 1], "limits": [0, 9]},
        "every machine must get a job, but none fits machine 0",
    ),
    ({"needs": [2, 3, 2], "limits": 4}, "no split that keeps the order and gives every machine a"),
]
BAD = [
    ({"sizes": [1, math.nan]}, "sizes[1] is nan"),
    ({"machines": None}, "machines is None"),
    ({"speeds": [1, 0]}, "speeds[1] is 0.0"),
    ({"needs": [1, 1, 1]}, "needs and limits must be given together"),
    ({"together": [1]}, "together has 1 entries, one per job, but sizes has 3"),
]


@pytest.mark.parametrize(("arguments", "message"), INFEASIBLE + BAD)
def test_errors_give_the_reason(backend, arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        backend.contiguous(**{"sizes": [1, 2, 3], "machines": 2} | arguments)
    assert (caught.type is lptfast.InfeasibleError) == ("limits" in arguments)


@pytest.mark.differential
@pytest.mark.parametrize("n", [255, 256, 1023, 1300])
def test_cuts_that_move_far_end_on_the_best_places(n):
    """Beside all pairs of cuts. Eighths of Pareto sizes have exact sums, and runs of zeros."""
    rng = np.random.default_rng(n)
    sizes, speeds = np.floor(rng.pareto(1, n) ** 2) / 8, rng.choice([1, 2, 4], 3)
    sums, schedule = np.append(0, sizes.cumsum()), lptfast.contiguous(sizes, speeds=speeds)
    best = (math.inf, 0)
    for cut in range(1, n - 1):
        first, rest = sums[cut] / speeds[0], sums[cut + 1 : n]
        second, third = (rest - sums[cut]) / speeds[1], (sums[n] - rest) / speeds[2]
        latest = np.maximum(second, third).clip(first)
        earliest = np.minimum(second, third)[latest == latest.min()].max()
        best = min(best, (latest.min(), -min(first, earliest)))
    assert (schedule.makespan, -schedule.finish_times.min()) == best
