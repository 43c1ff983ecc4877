"""The compiled fast paths, against the checker, the reference implementations and plain loops."""

import collections
import itertools
import math
import pickle
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from families import SIZES, SPEEDS, ranges
from hypothesis import given
from hypothesis import strategies as st
from strategies import outcome, problems

import lptfast
from lptfast import reference
from lptfast._kernel.makespan_bound import makespan_bound
from lptfast._model.checker import check_problem
from lptfast._model.quick_check import plain_problem
from lptfast._model.scaled import rescale
from lptfast._model.small_call import small_lpt
from lptfast.reference import _bounds as reference_bounds

pytestmark = pytest.mark.differential

PLAIN = st.integers(0, 9) | st.floats(0, 9) | st.sampled_from([2**53 + 1, 2**63 - 1, np.float64(2)])
ODD = st.sampled_from(
    [-1, -0.0, math.nan, math.inf, 1e-101, 1e101, 2**63, 10**400, True, None, "1", Fraction(1, 3)]
)
FORMS = [list, tuple, lambda items: dict(zip("abcdefgh", items, strict=False))]


def as_array(items):
    return np.array(items) if all(type(item) is float for item in items) else items


@st.composite
def arguments(draw):
    def items(least, most):
        return draw(
            st.lists(
                PLAIN if draw(st.integers(0, 5)) else PLAIN | ODD, min_size=least, max_size=most
            )
        )

    m = draw(st.integers(1, 3))
    found = {"sizes": draw(st.sampled_from([*FORMS, as_array]))(items(0, 6))}
    found["machines"] = draw(st.sampled_from([m] * 6 + [None, 0, m + 1, float(m), True, 10**30]))
    for name in draw(st.sets(st.sampled_from(["speeds", "max_size", "initial_loads", "max_jobs"]))):
        form = draw(st.sampled_from([list, list, tuple, as_array, lambda items: items[0]]))
        found[name] = form(items(m, m))
    return found


def result(side, given):
    try:
        return outcome(side.lpt, **given)
    except (ValueError, TypeError) as error:
        return type(error), str(error)


@pytest.mark.parametrize("share", range(4))
@given(arguments(), st.randoms())
def test_any_input_gives_the_reference_result_or_error(share, given, rng):
    given = {
        k: v for k, v in given.items() if k in ("sizes", "machines") or rng.randrange(4) < share
    }
    assert result(lptfast, given) == result(reference, given)


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_input_takes_the_quick_ways(form):
    sizes = form([3, 2.5, np.float64(1)])
    assert small_lpt(sizes, 2, None, None, None, None)[2].tolist() == [3, 3.5]
    assert plain_problem(sizes, None, [1, 2.0], 3, (0, 1), [2, math.inf]).fleet.machines == 2


class Tensor:
    """As much of PyTorch's tensor as the checks use."""

    __module__ = "torch"

    def __init__(self, array, tracks_gradients=False):
        self.array, self.tracks_gradients = array, tracks_gradients

    def numpy(self):
        if self.tracks_gradients:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad")
        return self.array

    def __array__(self, dtype=None, copy=None):
        return self.numpy()

    def tolist(self):
        return self.array.tolist()


LAYOUTS = {
    "contiguous": lambda array: array,
    "strided": lambda array: np.repeat(array, 3)[::3],
    "backwards": lambda array: array[::-1],
    "repeated": lambda array: np.broadcast_to(array[:1], len(array)),
    "unaligned": lambda array: np.frombuffer(b"-" + array.tobytes(), array.dtype, offset=1),
    "byte-swapped": lambda array: array.astype(array.dtype.newbyteorder()),
    "Series": pd.Series,
    "tensor": Tensor,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_arrays_of_every_real_type_take_the_quick_ways(layout):
    rng = np.random.default_rng(0)
    for code in "?bBhHiIlLqQefd":
        top = np.iinfo(code).max if np.dtype(code).kind in "iu" else 1000
        for n in (0, 9, 5000):
            sizes = layout(
                (rng.integers(0, top, n, np.uint64) if code != "f" else rng.random(n)).astype(code)
            )
            expected = check_problem(sizes, 3, quick=False).sizes.tobytes()
            assert plain_problem(sizes, 3, None, None, None, None).sizes.tobytes() == expected
            if n < 5000:
                assert small_lpt(sizes, 3, None, None, None, None)[0].sizes.tobytes() == expected
                assert outcome(lptfast.lpt, sizes, 3) == outcome(reference.lpt, sizes, 3)


@pytest.mark.parametrize(
    "odd",
    [
        *(np.array([1, -1], code) for code in "bhilqefd"),
        *(np.array([1, 2], code) for code in ["g", "D", "O", "U1", "m8[s]", "M8[s]", "i4,i4"]),
        np.array(2.0),
        np.ones((2, 1)),
        np.array([1, -0.0]),
        np.ma.array([1, 2], mask=[0, 1]),
        pd.Series([1, None], dtype="Int64"),
        pd.Series([1, 2], dtype="category"),
        pd.Series(pd.to_timedelta([1, 2])),
        Tensor(np.ones(2), tracks_gradients=True),
    ],
)
def test_odd_arrays_are_left_to_the_full_checks(odd):
    assert small_lpt(odd, 2, None, None, None, None) is None
    for name in ("sizes", "speeds", "max_size", "initial_loads", "max_jobs"):
        given = {"sizes": [1, 1], "machines": 2, name: odd}
        assert result(lptfast, given) == result(reference, given)


@pytest.mark.parametrize("form", [list, np.array])
@pytest.mark.parametrize(("n", "m"), [(0, 2), (5, 2), (64, 8), (300, 30)])
def test_every_kind_of_fleet_takes_the_short_path(n, m, form):
    rng = np.random.default_rng(n)
    sizes = rng.integers(0, 50, n).tolist()
    choices = {
        "speeds": [None, form(rng.integers(1, 4, m).tolist())],
        "max_size": [None, 50, form([math.inf] * (m // 2) + [30] * (m // 2))],
        "initial_loads": [None, form(rng.random(m).tolist())],
        "max_jobs": [None, n // 2 + 3, form(rng.integers(n // 2 + 3, n + 4, m).tolist())],
    }
    for values in itertools.product(*choices.values()):
        machines = None if any(map(np.ndim, values)) else m
        problem = small_lpt(sizes, machines, *values)[0]
        expected = check_problem(sizes, machines, *values, quick=False)
        assert all(map(np.array_equal, problem.fleet, expected.fleet))
        given = {"sizes": sizes, "machines": machines, **dict(zip(choices, values, strict=True))}
        assert result(lptfast, given) == result(reference, given)


def test_a_subclass_is_read_by_its_own_methods():
    sizes = collections.OrderedDict(a=1, b=1)
    sizes.move_to_end("a")
    assert lptfast.lpt(sizes, 2).groups() == [["b"], ["a"]]


@pytest.mark.parametrize("n", [0, 5, 300, 4096, 4097, 40_000])
@pytest.mark.parametrize("named", [False, True])
def test_groups_are_the_same_on_every_way(n, named):
    sizes = np.random.default_rng(n).integers(0, 50, n).tolist()
    names = [(job, "x") if named else job for job in range(n)]
    schedule = lptfast.lpt(dict(zip(names, sizes, strict=True)) if named else sizes, 7)
    expected, machines = [[] for _ in range(7)], schedule.assignment.tolist()
    for job in sorted(range(n), key=lambda job: -sizes[job]):
        expected[machines[job]].append(names[job])
    copy = pickle.loads(pickle.dumps(schedule))
    assert schedule.groups() == copy.groups() == expected
    copy.validate()  # after which the groups come from the timeline
    assert copy.groups() == expected


@pytest.mark.parametrize("last", [1, "odd"])
@pytest.mark.parametrize("limits", [{}, {"max_jobs": 9}])
def test_no_reference_is_kept_or_lost(last, limits):
    name = object()
    sizes = {name: 2.5, "b": last}
    before = sys.getrefcount(name)
    for _ in range(10):
        assert result(lptfast, {"sizes": sizes, "machines": 2, **limits})
    assert sys.getrefcount(name) == before


def assert_bounds_agree(**given):
    problem = check_problem(**given)
    ours, plain = rescale(problem), reference_bounds.rescale(problem)
    assert all(map(np.array_equal, ours, plain))
    try:
        schedule = lptfast.lpt(**given)
    except lptfast.InfeasibleError:
        return
    assert makespan_bound(ours) == reference_bounds.makespan_bound(plain)
    assert schedule.lower_bound == reference_bounds.proven_bound(
        problem, schedule.assignment, schedule.makespan
    )


@pytest.mark.parametrize("speeds", [False, True])
@given(data=st.data())
def test_the_bound_equals_its_reference(data, speeds):
    assert_bounds_agree(**data.draw(problems(speeds=speeds)))


@pytest.mark.parametrize("speeds", SPEEDS)
@pytest.mark.parametrize("sizes", SIZES)
def test_the_bound_equals_its_reference_on_the_families(sizes, speeds):
    rng = np.random.default_rng(0)
    for n, m in [(3000, 7), (500, 200), (40, 300)]:
        given = {"sizes": SIZES[sizes](rng, n), "machines": m, "speeds": SPEEDS[speeds](rng, m)}
        assert_bounds_agree(**given)
        assert_bounds_agree(**given, max_size=ranges(rng, given["sizes"], m))
        assert_bounds_agree(**given, max_jobs=-(-n // m), initial_loads=rng.integers(0, 9, m))


@given(st.lists(PLAIN | ODD, max_size=30), st.lists(st.integers(1, 3), min_size=1, max_size=5))
def test_one_job_at_a_time_equals_the_reference(sizes, speeds):
    def history(side):
        dispatcher, seen = side.Dispatcher(speeds=speeds), []
        for size in sizes:
            try:
                seen.append(dispatcher.assign(size))
            except (ValueError, TypeError) as error:
                seen.append(str(error))
        return seen, dispatcher.loads.tolist()

    assert history(lptfast) == history(reference)
