"""Every family's bounds against brute force, at magnitudes up to the stated limits.

A case has whole numbers of a unit, and the floats that a user would write for them. Brute force
works on the whole numbers. The jobs are large and nearly equal, so that the last digit decides.
"""

import random
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

import pytest
from brute_force import all_finishes, best_behind_a_gate, best_with_edges
from unrelated_problems import best_makespan

import lptfast
from lptfast import bounded_starts, dag

pytestmark = pytest.mark.differential


class Magnitude(NamedTuple):
    total: int  # about, and no more
    unit: Fraction

    @property
    def is_exact(self):
        return self.total < 2**52 and self.unit.denominator in [10**k for k in range(10)]

    def draw(self, rng, n):
        parts = [rng.choice([0, 1, 1, 1, 2, 3]) for _ in range(n)]
        step = (self.total - 20 * n) // max(sum(parts), 1)
        return [part * step + rng.randrange(20) for part in parts]

    def floats(self, wholes):
        return [float(whole * self.unit) for whole in wholes]

    def check(self, schedule, value, best, scale=None):
        """`value` is the schedule's exact one, and `best` the optimum, both in the unit."""
        scale = scale or best
        slack = 0 if self.is_exact else Fraction(11, 10**13) * scale
        rounding = 0 if self.is_exact and self.unit == 1 else Fraction(4, 2**52) * scale
        schedule.validate()
        if schedule.optimal:
            assert abs(value - best) <= slack
            rounding += slack
        lower, upper = (
            Fraction(b) / self.unit for b in (schedule.lower_bound, schedule.upper_bound)
        )
        assert lower - rounding <= best <= upper + rounding


MAGNITUDES = {
    "small": Magnitude(300, Fraction(1)),
    "whole, 2**40": Magnitude(2**40, Fraction(1)),
    "whole, below 2**52": Magnitude(2**52 - 1, Fraction(1)),
    "whole, 2**53": Magnitude(2**53, Fraction(1)),
    "tenths, below 2**52": Magnitude(2**52 - 99, Fraction(1, 10)),
    "nine decimals, 6e13": Magnitude(6 * 10**13, Fraction(1, 10**9)),
    "nine decimals, below 2**52": Magnitude(2**52 - 99, Fraction(1, 10**9)),
    "near 1e-100": Magnitude(2**40, Fraction(1, 2**332)),
    "near 1e100": Magnitude(2**40, Fraction(2**292 * 3 + 1, 3)),
    "near 1e-300": Magnitude(2**40, Fraction(1, 2**1020)),
    "near 1e308": Magnitude(2**40, Fraction(2**982 * 3 + 1, 3)),
}
each_magnitude = pytest.mark.parametrize("magnitude", MAGNITUDES.values(), ids=MAGNITUDES)
VALUE = {"makespan": max, "max_min": min, "spread": lambda times: max(times) - min(times)}


def cases(count):
    return map(random.Random, range(count))


def loads_of(schedule, wholes, initial=None):
    initial = initial or [0] * len(schedule.loads)
    pairs = zip(initial, schedule.groups(), strict=True)
    return [load + sum(wholes[job] for job in group) for load, group in pairs]


@each_magnitude
@pytest.mark.parametrize("objective", VALUE)
def test_identical_machines(magnitude, objective):
    for rng in cases(25):
        n, m = rng.randint(3, 7), rng.randint(2, 3)
        wholes = magnitude.draw(rng, n + 1)
        initial = [wholes.pop() * rng.randrange(2)] + [0] * (m - 1)
        limits = {"max_jobs": rng.choice([n, -(-n // m)])}
        finishes = all_finishes(wholes, m, initial_loads=initial, **limits)
        best = (max if objective == "max_min" else min)(map(VALUE[objective], finishes))
        sizes, limits["initial_loads"] = magnitude.floats(wholes), magnitude.floats(initial)
        found = [
            lptfast.solve(sizes, m, **limits, objective=objective, **budget)
            for budget in ({"time_limit": None}, {"time_limit": None, "max_iterations": 0})
        ]
        assert found[0].optimal
        for schedule in found:
            loads = loads_of(schedule, wholes, initial)
            magnitude.check(schedule, VALUE[objective](loads), best, max(loads))


@each_magnitude
def test_the_classical_rules(magnitude):
    for rng in cases(30):
        wholes, m = magnitude.draw(rng, rng.randint(3, 7)), rng.randint(2, 3)
        best = min(map(max, all_finishes(wholes, m)))
        for rule in (lptfast.lpt, lptfast.multifit, lptfast.karmarkar_karp):
            schedule = rule(magnitude.floats(wholes), m)
            magnitude.check(schedule, max(loads_of(schedule, wholes)), best)


@pytest.mark.parametrize("name", [name for name in MAGNITUDES if "e-300" not in name][:-1])
def test_drones_of_different_speeds(name):
    magnitude = MAGNITUDES[name]
    for rng in cases(30):
        wholes = magnitude.draw(rng, rng.randint(3, 6))
        speeds = [rng.choice([1, 2, 3, 0.7]) for _ in range(3)]
        ranges = [max(wholes), rng.choice(wholes), rng.choice(wholes)]
        best = min(map(max, all_finishes(wholes, 3, speeds, ranges)))
        one_way = [size / 2 for size in magnitude.floats(wholes)]
        for limit in (None, 60):
            schedule = lptfast.drones.schedule(
                one_way, speeds=speeds, max_size=magnitude.floats(ranges), time_limit=limit
            )
            loads = loads_of(schedule, wholes)
            value = max(load / Fraction(speed) for load, speed in zip(loads, speeds, strict=True))
            if magnitude.is_exact:  # up to the rounding of load / speed
                assert not schedule.optimal or float(value) == float(best)
                assert schedule.lower_bound <= float(best * magnitude.unit) * (1 + 2**-50)
            else:
                magnitude.check(schedule, value, best)


@each_magnitude
def test_packing(magnitude):
    def fits(sizes, capacity, choice):
        loads = dict.fromkeys(choice, 0.0)
        for size, machine in zip(sizes, choice, strict=True):
            loads[machine] += size
        return max(loads.values()) <= capacity

    for rng in cases(30):
        wholes = sorted(magnitude.draw(rng, rng.randint(3, 6)), reverse=True)
        sizes = magnitude.floats(wholes)
        (capacity,) = magnitude.floats([max(wholes[0], sum(rng.sample(wholes, 3)), 1)])
        choices = product(*(range(job + 1) for job in range(len(sizes))))
        best = min(len(set(choice)) for choice in choices if fits(sizes, capacity, choice))
        packing = lptfast.pack(sizes, capacity)
        assert packing.lower_bound <= best <= packing.value
        searched = lptfast.pack(sizes, capacity, multiple_of=1, max_iterations=6000)
        searched.validate()
        assert searched.lower_bound <= best == searched.value


@each_magnitude
def test_dependencies(magnitude):
    for rng in cases(30):
        n, m = rng.randint(4, 6), rng.randint(2, 4)
        wholes = magnitude.draw(rng, n)
        edges = rng.sample(list(combinations(range(n), 2)), rng.randrange(n))
        best = best_with_edges(wholes, edges, m)
        for method in ("list", "best", "exact"):
            schedule = dag.schedule(magnitude.floats(wholes), edges, m, method=method)
            in_turn = [pair for group in schedule.groups() for pair in combinations(group, 2)]
            magnitude.check(schedule, best_with_edges(wholes, edges + in_turn, n), best)
        assert schedule.optimal


@each_magnitude
def test_unrelated_machines(magnitude):
    for rng in cases(12):
        n, m = rng.randint(3, 6), rng.randint(2, 3)
        columns = [magnitude.draw(rng, n + 1) for _ in range(m)]
        if rng.randrange(2):  # nearly identical machines
            columns = [[max(whole - rng.randrange(3), 0) for whole in columns[0]] for _ in columns]
        initial = [column.pop() * rng.randrange(2) for column in columns]
        wholes, places = list(zip(*columns, strict=True)), rng.choice([n, -(-n // m)])
        best = best_makespan(wholes, initial, [places] * m)
        for iterations in (0, 300, None):
            schedule = lptfast.unrelated.schedule(
                list(map(magnitude.floats, wholes)), initial_loads=magnitude.floats(initial),
                max_jobs=places, time_limit=None, max_iterations=iterations,
            )  # fmt: skip
            loads = [
                load + sum(column[job] for job in group)
                for load, column, group in zip(initial, columns, schedule.groups(), strict=True)
            ]
            magnitude.check(schedule, max(loads), best)
        assert schedule.optimal


def test_many_machines_after_one_huge_job():
    rest = [7, 25, 27, 43, 55, 67, 81, 91, 93, 109, 119, 121, 123, 133, 243, 279]
    huge, edges = 4 * 10**15, [(0, job) for job in range(1, 17)]
    schedule = dag.schedule([huge, *rest], edges, 4, method="exact")
    assert (schedule.makespan, schedule.optimal) == (huge + 404, True)


@pytest.mark.parametrize("seed", range(20))
def test_the_branch_and_bound_is_exact_after_a_huge_job(seed):
    rng = random.Random(seed)
    rest, m = [rng.randrange(1, 300) for _ in range(12)], rng.randint(3, 5)
    huge, edges = 2**52 - 1 - sum(rest), [(0, job) for job in range(1, 13)]
    schedule = dag.schedule([huge, *rest], edges, m, method="exact")
    assert schedule.makespan == huge + lptfast.solve(rest, m, time_limit=None).makespan


def test_all_families_see_the_ninth_decimal():
    sizes = [10000.000000003] * 2 + [10000.000000002] * 3 + [10000]
    for schedule in (lptfast.solve(sizes, 2), dag.schedule(sizes, [], 2, method="exact")):
        assert (f"{schedule.makespan:.9f}", schedule.optimal) == ("30000.000000006", True)
    for side in (dag, lptfast.reference.dag):
        schedule = side.schedule(sizes, [], 2, method="list")
        assert (f"{schedule.makespan:.9f}", schedule.optimal) == ("30000.000000007", False)


@pytest.mark.parametrize("total", [130, 2**40, 2**52 - 9])
def test_bounded_starts(total):
    magnitude = Magnitude(total, Fraction(1))
    for rng in cases(30):
        wholes = [whole + 1 for whole in magnitude.draw(rng, rng.randint(3, 6))]
        m, g = rng.randint(2, 4), rng.randint(1, 2)
        best = best_behind_a_gate(wholes, m, g)
        for limit in (None, 0.002):
            schedule = bounded_starts.schedule(wholes, m, g, time_limit=limit)
            magnitude.check(schedule, schedule.makespan, best)
        fewest = next(k for k in range(1, m + 1) if best_behind_a_gate(wholes, k, g) <= best)
        try:
            plan = bounded_starts.min_machines(wholes, best, g)
        except ValueError as error:
            assert "use longer slots" in str(error)  # noqa: PT017
        else:
            assert (plan.value, plan.optimal) == (fewest, True)


@pytest.mark.parametrize("side", [bounded_starts, lptfast.reference.bounded_starts])
@pytest.mark.parametrize("step", [1, 2**49])
def test_recovery(side, step):
    for rng in cases(60):
        n = rng.randint(2, 5)
        plan = side.schedule([rng.randint(1, 2) for _ in range(n)], 3, 3)
        if step > 1:  # the later starts are so late that they swallow a short duration
            plan = bounded_starts.schedule([step] * n, 2, 2)
        day = side.recover(plan, [rng.choice([0, 1e-30, 0.01, 1, step]) for _ in range(n)])
        day.validate()
        spans = list(zip(day.start_times, day.end_times, strict=True))
        clashes = [
            (a, b)
            for a, b in combinations(range(n), 2)
            if spans[a][1] > spans[b][0] and spans[b][1] > spans[a][0]
        ]
        choices = product(*(range(job + 1) for job in range(n)))
        best = min(len(set(c)) for c in choices if all(c[a] != c[b] for a, b in clashes))
        assert (day.value, day.optimal) == (best, True)


@pytest.mark.parametrize("actual", [[1, 0], [0, 1]])
def test_a_job_that_takes_no_time_leaves_its_machine_to_the_next(actual):
    plan = bounded_starts.schedule([1, 1], 2, max_starts=2)
    assert bounded_starts.recover(plan, actual).value == 1


def test_fractional_times_need_no_more_machines_than_their_plan_has():
    for rng in cases(50):
        plan = lptfast.lpt([rng.random() for _ in range(20)], speeds=[1, 3])
        assert bounded_starts.characteristic_value(plan, 0) == 2
        assert bounded_starts.simulate(plan, spread=0, samples=1).tolist() == [2]
