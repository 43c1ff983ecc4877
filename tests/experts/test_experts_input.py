"""What `experts.place` takes, and what it says to the rest."""

import re

import numpy as np
import pandas as pd
import pytest

from lptfast.experts import place

TOKENS = np.array([[90, 10, 40, 50], [20, 20, 70, 30]])


class Tensor:
    """Like one that tracks gradients or lives on a GPU: it gives a list, but no array."""

    def __init__(self, array):
        self.tolist, self.ndim = array.tolist, array.ndim

    def __array__(self, *_, **__):
        raise TypeError("use Tensor.cpu()")


FORMS = {
    "list": np.ndarray.tolist,
    "generator": lambda array: (tuple(row) for row in array),
    "float16": lambda array: array.astype(np.float16),
    "uint8": lambda array: array.astype(np.uint8),
    "big-endian": lambda array: array.astype(">i4"),
    "objects": lambda array: array.astype(object),
    "by columns": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    "DataFrame": pd.DataFrame,
    "nullable": lambda array: pd.DataFrame(array, dtype="Int64"),
    "tensor": Tensor,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_table_will_do(form):
    previous = np.array([[0, 1, 2, 3, 0, 1], [3, 3, 2, 2, 1, 0]])
    expected = place(TOKENS, 2, 6, previous=previous)
    assert all(map(np.array_equal, place(form(TOKENS), 2, 6, previous=form(previous)), expected))


STEP_FORMS = {key: form for key, form in FORMS.items() if key not in ("DataFrame", "nullable")}
STEP_FORMS |= {
    "strided": lambda array: np.repeat(array, 2, axis=0)[::2],
    "DataFrames": lambda array: list(map(pd.DataFrame, array)),
    "tensors": lambda array: list(map(Tensor, array)),
    "iterators": lambda array: (map(iter, step.tolist()) for step in array),
}


@pytest.mark.parametrize("form", STEP_FORMS.values(), ids=STEP_FORMS)
def test_steps_are_added_up(form):
    steps = np.array([TOKENS[:, ::-1], 2 * TOKENS, 2 * TOKENS])  # whose total overflows uint8
    assert all(map(np.array_equal, place(form(steps), 4, 8), place(steps.sum(axis=0), 4, 8)))


def test_no_steps_are_no_load():
    assert all(map(np.array_equal, place(np.empty((0, 2, 4)), 2, 6), place(0 * TOKENS, 2, 6)))


def test_groups_may_be_none():
    assert all(map(np.array_equal, place(TOKENS, 2, 6, groups=None, nodes=2), place(TOKENS, 2, 6)))


@pytest.mark.parametrize("form", [list, iter, np.array, np.int32, pd.Series, np.float16])
def test_alive_may_be_booleans_or_numbers(form):
    plan = place(TOKENS, 3, 6, alive=form([True, False, True]))
    assert (plan.experts < 0).tolist() == [[False, False, True, True, False, False]] * 2


def test_the_arguments_are_left_as_they_were():
    loads, previous = TOKENS.astype(float), np.zeros((2, 6), np.int64)
    place(loads, 2, 6, previous=previous)
    assert np.array_equal(loads, TOKENS)
    assert not previous.any()


def test_integers_beyond_int64():
    assert place([[10**30, 10**20, 1]], 4, 4).counts.tolist() == [[2, 1, 1]]


@pytest.mark.parametrize(("loads", "n"), [([], 0), (np.empty((0, 4)), 4)])
@pytest.mark.parametrize("previous", [None, [], np.empty((0, 6), int)])
def test_no_layers(loads, n, previous):
    plan = place(loads, 2, 6, groups=2, nodes=2, previous=previous)
    assert [array.shape for array in plan] == [(0, 6), (0, n, 1), (0, n)]


BAD = [
    ({"loads": [[1, 2], [3, -4]]}, "loads[1][1] is -4.0, but must be finite and at least 0"),
    ({"loads": np.array([[1, np.nan]])}, "loads[0][1] is nan"),
    ({"loads": [[np.inf, 1]]}, "loads[0][0] is inf"),
    ({"loads": [[1, 10**400]]}, "loads[0][1] is about 1e400, which float64 cannot hold"),
    ({"loads": [[1, None]]}, "loads[0][1] is missing"),
    ({"loads": np.ma.masked_equal(TOKENS, 70)}, "loads[1][2] is masked"),
    ({"loads": pd.DataFrame([["first", 1]])}, "loads[0][0] is 'first' (str)"),
    ({"loads": [[1, 2], [3]]}, "loads[1] has 1 entries, but loads[0] has 2"),
    ({"loads": [1, 2]}, "loads[0] is 1 (int), but a row of numbers is needed: for a single layer"),
    ({"loads": np.ones(4)}, "loads has shape (4,), but must have one row per layer: for a single"),
    ({"loads": np.ones((2, 2, 2, 2))}, "loads has shape (2, 2, 2, 2)"),
    ({"loads": [TOKENS, -TOKENS]}, "loads[1][0][0] is -90.0, but must be finite and at least 0"),
    ({"loads": [TOKENS, TOKENS[:1]]}, "loads[1] has shape (1, 4), but loads[0] has (2, 4)"),
    ({"loads": [TOKENS, 5]}, "loads[1] is 5 (int), but one row of numbers per layer is needed"),
    ({"loads": np.full((2, 1, 2), 1e308)}, "the total of loads over the steps overflows float64"),
    ({"loads": np.ma.masked_equal([TOKENS], 70)}, "loads[0][1][2] is masked"),
    ({"alive": [1, 2]}, "alive[1] is 2.0, but must be True or False, or 1 or 0"),
    ({"alive": [1, np.nan]}, "alive[1] is nan"),
    ({"alive": [1]}, "alive has 1 entries, one per device, but devices is 2"),
    ({"alive": {0, 1}}, "alive is a set, but True or False for each device is needed"),
    ({"alive": True}, "alive is True (bool), but a sequence of numbers is needed"),
    ({"alive": [1, 0]}, "alive leaves 1 of 2 devices, with 3 slots, but there are 4 experts"),
    ({"alive": [0, 0]}, "alive leaves 0 of 2 devices"),
    ({"previous": [[0] * 8 + [4]] * 2}, "previous[0][8] is 4, but must be an expert"),
    ({"loads": [{0: 5, 1: 6}]}, "loads[0] is {0: 5, 1: 6} (dict)"),
    ({"loads": 5}, "loads is 5 (int)"),
    ({"loads": [[]]}, "loads has shape (1, 0), but a layer needs at least one expert"),
    ({"devices": 0}, "devices is 0, but must be at least 1"),
    ({"devices": 1.5}, "devices is 1.5, but a whole number is needed"),
    ({"slots": 2}, "slots is 2, but must be at least the 4 experts"),
    ({"slots": 7}, "slots is 7, but must be a multiple of devices, which is 2"),
    ({"slots": 10**6}, "slots is 1000000, but must be at most 65,536"),
    ({"groups": 3}, "groups is 3, but must divide the 4 experts"),
    ({"groups": 4, "nodes": 4}, "devices is 2, but must be a multiple of nodes, which is 4"),
    ({"nodes": 0}, "nodes is 0"),
    ({"tolerance": -0.1}, "tolerance is -0.1"),
    ({"tolerance": np.nan}, "tolerance is nan"),
    ({"threads": 0}, "threads is 0"),
    ({"previous": TOKENS * 0}, "previous has shape (2, 4), but must have the expert in each slot"),
    ({"previous": TOKENS}, "previous has shape (2, 4)"),
    ({"previous": [[0] * 6]}, "previous has shape (1, 6)"),
    ({"previous": [[0] * 6, [0, 0, 4, 0, 0, 0]]}, "previous[1][2] is 4, but must be an expert"),
    ({"previous": [[-2] * 6] * 2}, "previous[0][0] is -2, but must be an expert from 0 to 3, or"),
    ({"previous": [[0.5] * 6] * 2}, "previous[0][0] is 0.5"),
    ({"previous": [[np.nan] * 6] * 2}, "previous[0][0] is nan"),
]


@pytest.mark.parametrize(("arguments", "message"), BAD, ids=[message[:30] for _, message in BAD])
def test_errors_name_the_argument_and_the_value(arguments, message):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        place(**{"loads": TOKENS, "devices": 2, "slots": 6, **arguments})
