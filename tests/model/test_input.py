"""What `lpt` reads, and what it refuses."""

import array
import math
import re
from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lptfast

NAN, INF = math.nan, math.inf
SIZES = [3, 1, 4, 1, 5]


class Tensor:
    """Acts as a PyTorch tensor that tracks gradients does: only `tolist` gives the values."""

    ndim = 1

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")

    def tolist(self):
        return SIZES


FORMS = {
    "tuple": lambda: tuple(SIZES),
    "generator": lambda: (size for size in SIZES),
    "dict values": lambda: dict(enumerate(SIZES)).values(),
    "deque": lambda: deque(SIZES),
    "array module": lambda: array.array("i", SIZES),
    "mixed numbers": lambda: [Decimal(3), Fraction(1), np.float32(4), True, np.array(5)],
    "strided": lambda: np.repeat(np.array(SIZES, float), 2)[::2],
    "backwards": lambda: np.array(SIZES[::-1], float)[::-1],
    "read-only": lambda: np.frombuffer(np.array(SIZES, float).tobytes()),
    "unaligned": lambda: np.frombuffer(b"x" + np.array(SIZES, float).tobytes(), offset=1),
    "nothing masked": lambda: np.ma.array(SIZES, mask=False),
    "pandas": lambda: pd.Series(SIZES, index=[9, 8, 7, 6, 5]),
    "pandas nullable": lambda: pd.Series(SIZES, dtype="Int64"),
    "polars": lambda: pl.Series(SIZES),
    "tensor": Tensor,
    **{
        dtype: lambda dtype=dtype: np.array(SIZES, dtype)
        for dtype in ["u1", "u8", "i2", ">i4", ">f8", "f2", "f4", "longdouble", "object"]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_sizes(backend, form):
    schedule = backend.lpt(FORMS[form](), 2)
    assert schedule.assignment.tolist() == [1, 0, 1, 0, 0]
    assert schedule.loads.tolist() == [7, 7]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("argument", ["speeds", "max_size", "initial_loads", "max_jobs"])
def test_forms_of_machine_arguments(argument, form):
    sizes = [5, 4, 4, 3, 2, 1, 1, 1, 1]
    expected = lptfast.reference.lpt(sizes, 5, **{argument: SIZES})
    assert lptfast.lpt(sizes, **{argument: FORMS[form]()}).groups() == expected.groups()


@pytest.mark.parametrize(
    ("problem", "loads"),
    [
        ({"sizes": [], "machines": 2}, [0, 0]),
        ({"sizes": {}, "speeds": [1, 2], "max_size": 0, "max_jobs": 0}, [0, 0]),
        ({"sizes": [0, -0.0, 1], "machines": 2}, [1, 0]),
        ({"sizes": [-0.0], "initial_loads": [-0.0], "max_size": -0.0}, [0]),
        ({"sizes": [2, 1], "machines": 4}, [2, 1, 0, 0]),
        ({"sizes": np.array([2**31 - 1] * 3, np.int32), "machines": 1}, [3 * (2**31 - 1)]),
        ({"sizes": np.array([2**63, 1], np.uint64), "machines": 2}, [2**63, 1]),
        ({"sizes": [2**70, 1], "machines": np.int8(2)}, [2**70, 1]),
        ({"sizes": [1, 1], "machines": 2.0, "max_jobs": 10**30}, [1, 1]),
        ({"sizes": [1e-300, 1e300], "speeds": [2, 2]}, [1e300, 1e-300]),
    ],
)
def test_ordinary_edge_cases(backend, problem, loads):
    schedule = backend.lpt(**problem)
    schedule.validate()
    assert schedule.loads.tolist() == loads
    assert not np.signbit(schedule.loads).any()


BAD = [
    ({"sizes": [1, NAN]}, ValueError, "sizes[1] is nan"),
    ({"sizes": np.array([1, -NAN])}, ValueError, "sizes[1] is nan"),
    ({"sizes": [INF]}, ValueError, "sizes[0] is inf"),
    ({"sizes": [1, 2, -3]}, ValueError, "sizes[2] is -3"),
    ({"sizes": [-0.0, -5e-324]}, ValueError, "sizes[1] is -5e-324"),
    ({"sizes": {"a": 1, "b": -1}}, ValueError, "sizes['b'] is -1"),
    ({"sizes": {"a": "x"}}, TypeError, "sizes['a'] is 'x'"),
    ({"sizes": [1, None]}, ValueError, "sizes[1] is missing"),
    ({"sizes": [1, pd.NA]}, ValueError, "sizes[1] is missing"),
    ({"sizes": pd.Series([1, None], dtype="Int64")}, ValueError, "sizes[1] is "),
    ({"sizes": pl.Series([1, None])}, ValueError, "sizes[1] is nan"),
    ({"sizes": np.ma.array([1, 2], mask=[0, 1])}, ValueError, "sizes[1] is masked"),
    ({"sizes": [1, np.ma.masked]}, ValueError, "sizes[1] is masked"),
    ({"sizes": [1, "2"]}, TypeError, "sizes[1] is '2'"),
    ({"sizes": np.array(["1"])}, TypeError, "sizes[0] is '1'"),
    ({"sizes": "123"}, TypeError, "sizes is '123'"),
    ({"sizes": b"123"}, TypeError, "sizes is b'123'"),
    ({"sizes": [1, 2j]}, TypeError, "sizes[1] is 2j"),
    ({"sizes": np.array([1 + 0j])}, TypeError, "sizes[0] is (1+0j)"),
    ({"sizes": np.array([1], "m8[ns]")}, TypeError, "convert it to seconds"),
    ({"sizes": [np.timedelta64(1, "ns")]}, TypeError, "convert it to seconds"),
    ({"sizes": [1, [2]]}, TypeError, "sizes[1] is [2]"),
    ({"sizes": np.ones((2, 3))}, ValueError, "sizes has shape (2, 3)"),
    ({"sizes": 5}, TypeError, "sizes is 5"),
    ({"sizes": None}, TypeError, "sizes is None"),
    ({"sizes": [1, 10**5000]}, ValueError, "sizes[1] is about 1e5000"),
    ({"sizes": range(10**12)}, ValueError, "sizes has 1,000,000,000,000 entries"),
    ({"sizes": range(10**30)}, ValueError, "sizes has too many entries"),
    ({"sizes": np.broadcast_to(1.0, 10**12)}, ValueError, "the limit is 2,147,483,647"),
    ({"sizes": [1e308, 1.5e308]}, ValueError, "total of sizes overflows float64: sizes[1]"),
    ({"initial_loads": [1e308, 1e308]}, ValueError, "total of initial_loads overflows"),
    ({"sizes": [1e300], "speeds": [1e-10] * 2}, ValueError, "speeds[0] is 1e-10"),
    ({"sizes": [1, 1e101], "speeds": [1, 2]}, ValueError, "sizes[1] is 1e+101"),
    ({"sizes": [0, 1e-101], "speeds": [1, 2]}, ValueError, "sizes[1] is 1e-101"),
    ({"speeds": [1, 1e-101]}, ValueError, "speeds[1] is 1e-101"),
    ({"speeds": [1, 2], "initial_loads": [0, 1e-200]}, ValueError, "initial_loads[1] is 1e-200"),
    ({"machines": None}, ValueError, "machines is None"),
    ({"machines": None, "max_size": 3}, ValueError, "machines is None"),
    ({"machines": 0}, ValueError, "machines is 0, but must be at least 1"),
    ({"machines": -1}, ValueError, "machines is -1"),
    ({"machines": 2.5}, ValueError, "machines is 2.5"),
    ({"machines": NAN}, ValueError, "machines is nan"),
    ({"machines": "2"}, TypeError, "machines is '2'"),
    ({"machines": True}, TypeError, "machines is True"),
    ({"machines": [1, 2]}, TypeError, "machines is [1, 2]"),
    ({"machines": 10**12}, ValueError, "machines is 1000000000000, but must be at most 10,000,000"),
    ({"machines": None, "speeds": []}, ValueError, "speeds is empty"),
    ({"speeds": [1, 0]}, ValueError, "speeds[1] is 0"),
    ({"speeds": [-1, 1]}, ValueError, "speeds[0] is -1"),
    ({"speeds": [1, INF]}, ValueError, "speeds[1] is inf"),
    ({"speeds": 2}, TypeError, "speeds is 2"),
    ({"speeds": {1: 5, 2: 6}}, TypeError, "speeds is a dict"),
    ({"speeds": {1, 2}}, TypeError, "speeds is a set"),
    ({"speeds": [1, 2, 3]}, ValueError, "speeds has 3 entries, one per machine, but machines is 2"),
    ({"machines": None, "speeds": [1, 2], "max_jobs": [1]}, ValueError, "but speeds has 2"),
    ({"max_size": NAN}, ValueError, "max_size is nan"),
    ({"max_size": [1, -1]}, ValueError, "max_size[1] is -1"),
    ({"max_size": "9"}, TypeError, "max_size is '9'"),
    ({"initial_loads": [0, INF]}, ValueError, "initial_loads[1] is inf"),
    ({"max_jobs": 1.5}, ValueError, "max_jobs is 1.5"),
    ({"max_jobs": [1, -1]}, ValueError, "max_jobs[1] is -1"),
]


@pytest.mark.parametrize(("change", "kind", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_named(backend, change, kind, message):
    with pytest.raises(kind, match=re.escape(message)) as caught:
        backend.lpt(**{"sizes": [1, 2], "machines": 2, **change})
    assert caught.type is kind


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"max_size": [4, 2]}, "sizes['b'] is 5.0, but no machine takes a job that large"),
        ({"max_jobs": 1}, "max_jobs allows only 2 of the 3 jobs"),
        ({"max_size": [9, 1], "max_jobs": [1, 5]}, "sizes['c'] is 4.0, and there are 2 jobs"),
    ],
)
@pytest.mark.parametrize("speeds", [[1, 1], [1, 2]])
def test_impossible_problems_say_why(backend, speeds, limits, message):
    with pytest.raises(lptfast.InfeasibleError, match=re.escape(message)):
        backend.lpt({"a": 1, "b": 5, "c": 4}, speeds=speeds, **limits)


CHUNKS = pa.chunked_array([pa.array([5, None, 3]).dictionary_encode()] * 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda side: side.lpt(CHUNKS, 2), "sizes[1] is missing"),
        (lambda side: side.lpt([1], speeds=CHUNKS), "speeds[1] is missing"),
        (lambda side: side.lpt_batch(pa.table({"a": CHUNKS}), 2), "sizes[1][0] is missing"),
        (lambda side: side.Dispatcher(2).assign_many(CHUNKS), "sizes[1] is missing"),
        (
            lambda side: side.dag.schedule([1] * 7, pa.table({"a": CHUNKS, "b": [6] * 6}), 2),
            "edges[1] has None",
        ),
    ],
)
def test_an_arrow_null_is_no_number(backend, call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call(backend)


@pytest.mark.parametrize("table", [pa.table, pl.DataFrame, pd.DataFrame])
def test_a_column_of_durations_is_not_cast_to_its_neighbours_type(backend, table):
    with pytest.raises(TypeError, match=re.escape("sizes[0][1] is")):
        backend.lpt_batch(table({"a": [1.0, 2.0], "b": np.array([1, 2], "m8[ns]")}), 2)
    assert backend.lpt_batch(table({"a": [1.0, 2.0], "b": [3, 4]}), 1).makespan.tolist() == [4, 6]


@pytest.mark.parametrize("form", [np.asarray, lambda edges: list(map(tuple, edges))])
def test_durations_are_no_job_numbers(backend, form):
    with pytest.raises((TypeError, ValueError), match="timedelta64"):
        backend.dag.schedule([1, 1], form(np.array([[0, 1]], "m8[ns]")), 2)
