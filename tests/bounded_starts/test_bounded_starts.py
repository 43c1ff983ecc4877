"""`lptfast.bounded_starts`."""

import json
import pickle
import re
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import outcome

import lptfast
from lptfast import bounded_starts as bs
from lptfast.bounded_starts import _makespan, _robust
from lptfast.reference import bounded_starts as reference

RULES = ["lpt", "lspt", "lsm", "best"]


def all_plans(durations, g, horizon):
    """(machines, ends) of every choice of starts that keeps the gate and the horizon."""
    for starts in product(*(range(horizon - p + 1) for p in durations)):
        if max(Counter(starts).values()) <= g:
            ends = [s + p for s, p in zip(starts, durations, strict=True)]
            yield (
                max(sum(s <= t < e for s, e in zip(starts, ends, strict=True)) for t in starts),
                ends,
            )


@pytest.fixture(params=["search first", "HiGHS alone"])
def engines(request, monkeypatch):
    if request.param == "HiGHS alone":
        for module in (_makespan, _robust):
            monkeypatch.setattr(module, "turns_before_highs", lambda _: 0)


@pytest.mark.differential
@pytest.mark.parametrize("method", RULES)
@given(st.lists(st.integers(1, 15), max_size=40), st.integers(1, 14), st.integers(1, 4))
def test_the_reference_agrees(method, durations, m, g):
    found = outcome(bs.schedule, durations, m, g, method=method)
    assert found == outcome(reference.schedule, durations, m, g, method=method)
    bs.schedule(durations, m, g, method=method).validate()


@pytest.mark.parametrize(("m", "p"), [(3, 10), (7, 50)])
def test_the_papers_tight_families(backend, m, p):
    mixed = [p] * (m * (m - 1)) + [1] * (m * (p - m))
    assert (
        backend.bounded_starts.schedule(mixed, m, method="lpt").makespan == (2 * m - 1) * p - m * m
    )
    long = [*range(2 * m - 1, m - 1, -1), m]
    assert backend.bounded_starts.schedule(long, m, method="lpt").makespan == 3 * m - 1
    assert bs.schedule(long, m, method="exact").makespan == 2 * m


@given(st.lists(st.integers(1, 10**9), max_size=50), st.integers(1, 9))
def test_a_wide_gate_is_plain_lpt(durations, m):
    assert bs.schedule(durations, m, m, method="lpt").makespan == lptfast.lpt(durations, m).makespan


@pytest.mark.differential
@pytest.mark.usefixtures("engines")
def test_exact_and_min_machines_equal_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(20):
        durations, m, g = (
            rng.integers(2, 6, 5).tolist(),
            int(rng.integers(2, 4)),
            int(rng.integers(1, 3)),
        )
        horizon = int(bs.schedule(durations, m, g, method="lpt").makespan)
        plans = list(all_plans(durations, g, horizon))
        exact = bs.schedule(durations, m, g, method="exact")
        assert exact.makespan == min(max(ends) for used, ends in plans if used <= m)
        assert bs.schedule(durations, m, g).lower_bound <= exact.makespan
        fewest = bs.min_machines(durations, horizon, g)
        assert fewest.value == len(fewest.loads) == min(used for used, _ in plans)
        robust = bs.min_machines(durations, horizon, g, theta=0.1, periods=4)
        scores = (used + 0.1 * sum(2 ** -(-4 * e // horizon) for e in ends) for used, ends in plans)
        assert robust.value == pytest.approx(min(scores))
        assert robust.value == pytest.approx(bs.characteristic_value(robust, 0.1, 4))
        for plan in (exact, fewest, robust):
            plan.validate()
            assert plan.optimal


@pytest.mark.parametrize("kind", ["any", "long", "short"])
def test_the_guarantees_in_the_docs(kind):
    rng = np.random.default_rng(1)
    for _ in range(60):
        m, g = int(rng.integers(2, 6)), int(rng.integers(1, 3)) if kind == "any" else 1
        low, high = {"any": (1, 3 * m), "long": (m, 3 * m), "short": (1, m)}[kind]
        durations = rng.integers(low, high, rng.integers(2, 11))
        optimum = bs.schedule(durations, m, g, method="exact").makespan
        ratio = {"any": 2, "long": 5 / 3, "short": 1}[kind]
        assert bs.schedule(durations, m, g, method="lpt").makespan <= ratio * optimum
        assert bs.schedule(durations, m, g).lower_bound <= optimum


@pytest.mark.parametrize(
    ("durations", "m", "g", "bound"),
    [
        ([4, 4, 4], 2, 2, 8),
        ([3, 3, 3], 9, 1, 5),
        ([2] * 6 + [3], 3, 1, 8),
        ([6, 5, 1, 1, 1], 2, 1, 8),
    ],
)
def test_bounds(durations, m, g, bound):
    assert bs.schedule(durations, m, g).lower_bound == bound


@pytest.mark.differential
def test_the_search_improves_on_the_rules():
    durations = np.random.default_rng(0).integers(2, 25, 100)
    plan = bs.schedule(durations, 12, time_limit=60)
    plan.validate()
    assert plan.optimal
    assert plan.makespan < bs.schedule(durations, 12).makespan


def test_validate_catches_a_broken_limit():
    state = bs.min_machines([2, 2], 2, 2).__getstate__()
    for change, message in [
        ({"max_starts": 1}, "2 jobs start at 0"),
        ({"deadline": 1}, "deadline is 1"),
        ({"starts": np.array([0.5, 0])}, "whole slot"),
    ]:
        broken = lptfast.Schedule.__new__(lptfast.Schedule)
        broken.__setstate__(state | {"terms": state["terms"] | change})
        with pytest.raises(ValueError, match=message):
            broken.validate()


@pytest.mark.differential
@given(st.lists(st.tuples(st.integers(1, 6), st.integers(0, 20)), max_size=25), st.integers(1, 3))
def test_recovery_keeps_the_starts_and_needs_the_peak(pairs, g):
    plan = pickle.loads(pickle.dumps(bs.schedule([p for p, _ in pairs], 3, g)))
    actual = [halves / 2 for _, halves in pairs]
    assert outcome(bs.recover, plan, actual) == outcome(reference.recover, plan, actual)
    day = bs.recover(plan, actual)
    day.validate()
    assert day.start_times.tolist() == plan.start_times.tolist()
    if all(actual):
        alive = [((day.start_times <= t) & (t < day.end_times)).sum() for t in day.start_times]
        assert day.value == max(alive, default=0)


def test_simulation():
    plan = bs.schedule({"a": 4, "b": 4}, 1)  # b starts just as a should end
    assert bs.simulate(plan, spread=0, samples=3).tolist() == [1, 1, 1]
    assert bs.simulate(plan).mean() == pytest.approx(1.5, abs=0.06)
    assert bs.simulate(plan, seed=1).tolist() == bs.simulate(plan, seed=1).tolist()
    assert bs.recover(plan, {"b": 1, "a": 4.5}).groups() == [["a"], ["b"]]


def test_a_tiny_theta_still_counts():
    plans = [bs.min_machines([4, 4, 3, 3, 2, 2], 8, 2, theta=theta) for theta in (1e-9, 1e-5)]
    assert bs.characteristic_value(plans[0], 1) == bs.characteristic_value(plans[1], 1)


def test_no_jobs():
    for plan in (
        bs.schedule([], 2, method="exact"),
        bs.min_machines([], 0),
        bs.min_machines([], 5, theta=1),
    ):
        plan.validate()
        assert (plan.value, plan.optimal) == (0, True)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: bs.schedule([1, 2.5], 2), ValueError, "durations[1] is 2.5"),
        (lambda: bs.schedule({"a": 0}, 2), ValueError, "durations['a'] is 0"),
        (lambda: bs.schedule([1], 2, 0), ValueError, "max_starts is 0"),
        (lambda: bs.schedule([1], 2, method="spt"), ValueError, "method is 'spt'"),
        (
            lambda: bs.schedule(np.array([3, 3, 2, 2, 2]) * 10**6, 2, method="exact"),
            ValueError,
            "use longer slots",
        ),
        (lambda: bs.min_machines([9], 8), lptfast.InfeasibleError, "the longest job takes 9"),
        (lambda: bs.min_machines([3] * 5, 4, 2), lptfast.InfeasibleError, "cannot end before 5"),
        (lambda: bs.min_machines([3], 9, theta=1, periods=99), ValueError, "periods is 99"),
        (lambda: bs.recover(bs.schedule([1], 1), [1, 2]), ValueError, "has 2 entries"),
        (lambda: bs.simulate(bs.schedule([1], 1), spread=2), ValueError, "spread is 2"),
    ],
)
def test_errors(call, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        call()


@pytest.mark.parametrize(
    ("content", "flags", "ends"),
    [
        ("a,40 min\nb,0:15:00\n", "--machines 1 --slot 15min", [3, 4]),
        ("name,hours\na,0.6\nb,0.25\n", "--deadline 50min --max-starts 2 --slot 15min", [3, 1]),
        ("a,40\nb,15\n", "--machines 2 --slot 15min", [3, 2]),
        ("a,0.3\nb,0\n", "--deadline 4 --slot 0.1", [3, 4]),
    ],
)
def test_the_command(command, content, flags, ends):
    done = command(
        "starts", "j", *flags.split(), "--format", "json", "--plot", "p.png", files={"j": content}
    )
    assert [job["end"] for job in json.loads(done.out)["jobs"]] == ends


def test_the_commands_errors(command):
    done = command("starts", "j", "--machines", 2, files={"j": "a,1.5\nb,9\n"})
    assert done.code == 2
    assert "'a' takes 1.5, which is not a whole number of slots: give --slot" in done.err
    assert command("starts", "j", "--deadline", 3, "--slot", 1).code == 1


@pytest.mark.parametrize("deadline", [45, 80, 900])
def test_without_time_there_are_as_few_machines_as_lpt_needs(deadline):
    durations = np.random.default_rng(deadline).integers(10, 40, 500)
    plan = bs.min_machines(durations, deadline, 30, time_limit=0)
    plan.validate()
    assert bs.schedule(durations, int(plan.value) - 1, 30, method="lpt").makespan > deadline


def test_a_limited_search_keeps_its_plan_where_the_program_is_too_large():
    problem = np.array([10, 9, 7, 7, 3]) * 10**6, 18 * 10**6 + 9
    plan = bs.min_machines(*problem)
    assert (plan.value, plan.lower_bound) == (3, 2)
    with pytest.raises(ValueError, match="use longer slots"):
        bs.min_machines(*problem, time_limit=None)
