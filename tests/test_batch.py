"""`lpt_batch` and its result."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from families import SIZES
from hypothesis import given
from hypothesis import strategies as st
from strategies import outcome, problems

import lptfast
from lptfast import _batch

ARGUMENTS = ["speeds", "max_size", "initial_loads", "max_jobs"]


def summary(function, *args, **kwargs):
    try:
        batch = function(*args, **kwargs)
    except lptfast.InfeasibleError as error:
        return str(error)
    members = (batch.assignment, batch.rank, batch.loads, batch.makespan)
    return [[row.tolist() for row in member] for member in members]


@pytest.mark.differential
@given(st.data())
def test_rows_equal_single_calls_and_the_reference(data):
    m = data.draw(st.integers(1, 5))
    present = {name: data.draw(st.booleans()) for name in ARGUMENTS}
    rows = data.draw(st.lists(problems(20, m, least_machines=m, **present), min_size=1, max_size=4))
    arguments = {}
    for name in filter(present.get, ARGUMENTS):
        if data.draw(st.booleans()):
            arguments[name] = [np.broadcast_to(row[name], m) for row in rows]
        else:
            arguments[name] = rows[0][name]
            rows = [row | {name: arguments[name]} for row in rows]
    sizes = [row["sizes"] for row in rows]
    found = summary(lptfast.lpt_batch, sizes, m, **arguments)
    assert found == summary(lptfast.reference.lpt_batch, sizes, m, **arguments)
    singles = [outcome(lptfast.lpt, **row) for row in rows]
    if isinstance(found, str):
        assert any(isinstance(single, str) for single in singles)
    else:
        batch = lptfast.lpt_batch(sizes, m, **arguments)
        assert [outcome(batch.__getitem__, i) for i in range(len(rows))] == singles


@pytest.mark.differential
@pytest.mark.usefixtures("simd_path")
@pytest.mark.parametrize("threads", [1, 2, 7])
def test_any_thread_count_gives_the_single_calls(threads):
    rng = np.random.default_rng(0)
    sizes, speeds = rng.integers(0, 50, (700, 500)), rng.integers(1, 4, (700, 8))
    batch = lptfast.lpt_batch(sizes, speeds=speeds, max_jobs=90, threads=threads)
    for row, schedule in enumerate(batch):
        single = lptfast.lpt(sizes[row], speeds=speeds[row], max_jobs=90)
        assert np.array_equal(batch.assignment[row], single.assignment)
        assert np.array_equal(schedule.loads, single.loads)
        assert batch.makespan[row] == single.makespan


@pytest.fixture
def tally(monkeypatch):
    """What the kernel did with the last block of rows."""
    found, kernel = {}, _batch.assign_rows
    monkeypatch.setattr(_batch, "assign_rows", lambda *arguments: kernel(*arguments, found))
    return found


@pytest.mark.differential
@pytest.mark.parametrize("m", [1, 3, 8, 13, 32, 40, 128])
@pytest.mark.parametrize("limit", ["none", "shared", "by row"])
def test_rows_placed_side_by_side_equal_the_reference(m, limit, tally):
    rng = np.random.default_rng(m)
    rows = [family(rng, rng.integers(2 * m, 3 * m + 9)) for family in SIZES.values()]
    rows += [np.zeros(2 * m), np.repeat([0, 2.5, 0], [m, m // 2, m]), np.full(2 * m, 5e-324)]
    rows[2:2] = [[], [1.0], [1e100] + [1e-100] * 2 * m]  # which the LPT loop takes
    fair = np.array([[-(-len(row) // m)] for row in rows])
    max_jobs = {
        "none": None,
        "shared": fair.max(),
        "by row": fair + rng.integers(0, 2, (len(rows), m)),
    }[limit]
    found = summary(lptfast.lpt_batch, rows, m, max_jobs=max_jobs)
    assert found == summary(lptfast.reference.lpt_batch, rows, m, max_jobs=max_jobs)
    assert len(rows) // 2 < tally["in_lanes"] <= len(rows) - 2


@pytest.mark.differential
@pytest.mark.parametrize("max_jobs", [[0, 9, 9], [1, 1, 9], [1, 2, 4], [1, 2, 3]])
def test_rows_with_few_places_equal_the_reference(max_jobs):
    sizes = np.random.default_rng(0).integers(0, 4, (9, 7))
    found = summary(lptfast.lpt_batch, sizes, max_jobs=max_jobs)
    assert found == summary(lptfast.reference.lpt_batch, sizes, max_jobs=max_jobs)


def test_experts_fill_every_slot(backend):
    tokens = np.random.default_rng(0).zipf(1.5, (58, 288))
    batch = backend.lpt_batch(tokens, 32, max_jobs=9)
    assert (np.sort(batch.assignment * 9 + batch.rank, axis=1) == np.arange(288)).all()


def example(backend=lptfast):
    return backend.lpt_batch([{"a": 1, "b": 5, "c": 2}, [], [4]], speeds=[[1, 2], [1, 1], [4, 1]])


def assert_is_the_example(batch):
    assert [row.tolist() for row in batch.assignment] == [[0, 1, 0], [], [0]]
    assert [row.tolist() for row in batch.rank] == [[1, 0, 0], [], [0]]
    assert batch.loads.tolist() == [[3, 5], [0, 0], [4, 0]]
    assert batch.makespan.tolist() == [3, 0, 1]
    assert [schedule.groups() for schedule in batch] == [[["c", "a"], ["b"]], [[], []], [[0], []]]


def test_members(backend):
    batch = example(backend)
    assert_is_the_example(batch)
    assert repr(batch) == "BatchSchedule(rows=3, jobs=4, machines=2)"
    assert batch[-1].makespan == 1
    with pytest.raises(IndexError, match="row 3"):
        batch[3]
    for array in (batch.assignment[0], batch.rank[0], batch.loads, batch[0].loads):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_pickles_open():
    assert_is_the_example(pickle.loads(pickle.dumps(example())))
    stored = Path(__file__).parent / "stored" / "batch-format-1.pickle"
    assert_is_the_example(pickle.loads(stored.read_bytes()))


@pytest.mark.parametrize(
    "form",
    [np.array, np.asfortranarray, pd.DataFrame, iter, lambda rows: np.array(rows, ">f4")],
)
def test_forms_of_a_table(backend, form):
    batch = backend.lpt_batch(form([[1, -0.0, 3], [6, 5, 4]]), speeds=form([[1, 2], [2, 1]]))
    assert batch.assignment.tolist() == [[0, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(("sizes", "rows"), [([], 0), (np.ones((0, 4)), 0), (np.ones((3, 0)), 3)])
def test_empty_batches(backend, sizes, rows):
    batch = backend.lpt_batch(sizes, initial_loads=[1, 2])
    assert len(batch) == len(batch.assignment) == rows
    assert batch.makespan.tolist() == [2] * rows


def test_the_result_does_not_follow_its_input():
    sizes = np.array([[1.0, 2.0]])
    batch = lptfast.lpt_batch(sizes, 1)
    sizes[:] = 9
    assert batch[0].end_times.tolist() == [3, 2]


BAD = [
    ({"sizes": np.array([[1, 2], [3, -4]])}, ValueError, "sizes[1][1] is -4"),
    ({"sizes": [[1], [3, "x"]]}, TypeError, "sizes[1][1] is 'x'"),
    ({"sizes": np.ma.array([[1, 2]], mask=[[0, 1]])}, ValueError, "sizes[0][1] is masked"),
    ({"sizes": [1, 2]}, TypeError, "sizes[0] is 1"),
    ({"sizes": np.ones(3)}, ValueError, "sizes has shape (3,)"),
    ({"sizes": {"a": [1]}}, TypeError, "(dict)"),
    ({"speeds": [[1, 2]] * 3}, ValueError, "speeds has 3 rows, but sizes has 2"),
    ({"speeds": [[1, 2], [1]]}, ValueError, "speeds[1] has 1 entries"),
    ({"speeds": np.ones((2, 3))}, ValueError, "speeds has 3 entries, one per machine"),
    ({"speeds": [[1, 2], [0, 1]]}, ValueError, "speeds[1][0] is 0"),
    ({"speeds": [[1, 2], [1e200, 1]]}, ValueError, "speeds[1][0] is 1e+200"),
    ({"speeds": [1e200, 1]}, ValueError, "speeds[0] is 1e+200"),
    ({"max_size": 3}, lptfast.InfeasibleError, "sizes[1][1] is 4.0"),
    ({"threads": 0}, ValueError, "threads is 0"),
    ({"threads": 1.5}, ValueError, "threads is 1.5"),
]


@pytest.mark.parametrize(("change", "kind", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_names_the_row(backend, change, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        backend.lpt_batch(**{"sizes": np.array([[1, 2], [3, 4]]), "machines": 2, **change})


@pytest.mark.parametrize("threads", [1, 4])
def test_the_error_does_not_depend_on_the_threads(threads):
    sizes = np.ones((600, 1000))
    sizes[[130, 131, 400], 7] = 5
    with pytest.raises(lptfast.InfeasibleError, match=re.escape("sizes[130][7]")):
        lptfast.lpt_batch(sizes, 2, max_size=1, threads=threads)
    sizes[[500, 599], 3] = np.nan
    with pytest.raises(ValueError, match=re.escape("sizes[500][3] is nan")):
        lptfast.lpt_batch(sizes, 2, max_size=1, threads=threads)


def test_calls_from_several_threads_do_not_disturb_each_other():
    rng = np.random.default_rng(0)
    inputs = [(rng.random(50_000), rng.uniform(1, 2, 50)) for _ in range(8)]

    def call(pair):
        return lptfast.lpt(pair[0], speeds=pair[1]).assignment.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, inputs)) == list(map(call, inputs))
