"""The members of `Schedule`."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lptfast

ARRAYS = ["assignment", "loads", "finish_times", "start_times", "end_times"]


def example(backend=lptfast):
    sizes = {"a": 2, "b": 8, "c": 4, "d": 6}
    return backend.lpt(sizes, speeds=[1, 2], initial_loads=[1, 0], max_size=[4, 8], max_jobs=3)


def assert_is_the_example(schedule):
    assert schedule.assignment.tolist() == [0, 1, 0, 1]
    assert schedule.loads.tolist() == [7, 14]
    assert schedule.finish_times.tolist() == [7, 7]
    assert schedule.start_times.tolist() == [5, 0, 1, 4]
    assert schedule.end_times.tolist() == [7, 4, 5, 7]
    assert schedule.groups() == [["c", "a"], ["b", "d"]]
    assert (schedule.makespan, schedule.lower_bound, schedule.gap) == (7, 7, 0)
    assert schedule.optimal is True
    schedule.validate()


def test_members(backend):
    schedule = example(backend)
    assert_is_the_example(schedule)
    assert {type(schedule.makespan), type(schedule.lower_bound), type(schedule.gap)} == {float}
    assert repr(schedule) == "Schedule(jobs=4, machines=2, makespan=7)"


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays_cannot_be_changed(backend, name):
    for schedule in (example(backend), pickle.loads(pickle.dumps(example(backend)))):
        with pytest.raises(ValueError, match="read-only"):
            getattr(schedule, name)[0] = 1
        with pytest.raises(AttributeError):
            setattr(schedule, name, None)
        schedule.groups()[0].clear()
        assert_is_the_example(schedule)


def test_input_is_neither_changed_nor_held(backend):
    sizes, speeds, loads = np.array([2.0, -0.0, 4.0]), np.array([1.0, 2.0]), np.array([1.0, 0.0])
    schedule = backend.lpt(sizes, speeds=speeds, initial_loads=loads)
    assert np.signbit(sizes[1])
    assert loads.tolist() == [1, 0]
    sizes[:] = speeds[:] = loads[:] = 99
    assert schedule.end_times.tolist() == [3, 2, 2]
    assert schedule.lower_bound == 3


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickling(backend, protocol):
    assert_is_the_example(pickle.loads(pickle.dumps(example(backend), protocol)))
    assert_is_the_example(copy.deepcopy(example(backend)))


def test_a_pickle_of_format_1_opens():
    stored = Path(__file__).parents[1] / "stored" / "schedule-format-1.pickle"
    assert_is_the_example(pickle.loads(stored.read_bytes()))


def test_pickles_of_format_1_keep_their_terms():
    stored = Path(__file__).parents[1] / "stored" / "terms-format-1.pickle"
    graph, vans, parcels, packing = schedules = pickle.loads(stored.read_bytes())
    for schedule in schedules:
        schedule.validate()
    assert graph.start_times.tolist() == [1, 0]
    assert (vans.objective, vans.value, parcels.skipped) == ("machines", 2, (1,))
    assert (packing.groups(), packing.lower_bound) == ([[2], [0, 1]], 2)


def test_a_later_format_is_refused():
    state = example().__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="upgrade"):
        lptfast.Schedule.__new__(lptfast.Schedule).__setstate__(state)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"assignment": np.array([0, 1, 0])}, "do not match 4 jobs"),
        ({"assignment": np.array([0, 1, 0, 2])}, r"sizes\['d'\] is assigned to machine 2"),
        ({"assignment": np.array([0, 1, 0, 0])}, "has max_size 4"),
        ({"assignment": np.array([1, 1, 1, 1]), "loads": np.array([1.0, 20])}, "max_jobs is 3"),
        ({"loads": np.array([7.0, 13.0])}, "machine 1 has load 13"),
        ({"bound": 8.0}, "lower bound is 8"),
    ],
)
def test_validate_catches_damage(damage, message):
    schedule = lptfast.Schedule.__new__(lptfast.Schedule)
    schedule.__setstate__(example().__getstate__() | damage)
    with pytest.raises(ValueError, match=message):
        schedule.validate()


@pytest.mark.parametrize(
    ("field", "values", "message"),
    [
        ("start_times", [4.0, 0, 1, 4], "runs from 4.0 to 7.0, not 5.0 to 7.0"),
        ("order", [2, 2, 1, 3], "each job exactly once"),
        ("order", [2, 1, 0, 3], "runs on machine 0, but is assigned to 1"),
    ],
)
def test_validate_does_not_trust_the_timeline(field, values, message):
    schedule = example()
    schedule._times = schedule._timeline()._replace(**{field: np.array(values)})
    with pytest.raises(ValueError, match=message):
        schedule.validate()


def test_records_make_a_data_frame():
    frame = pd.DataFrame(lptfast.lpt({"a": 1, "b": 4}, speeds=[2]).to_records())
    assert frame.to_dict("list") == {
        "name": ["a", "b"], "machine": [0, 0], "size": [1, 4], "start": [2, 0], "end": [2.5, 2],
    }  # fmt: skip
