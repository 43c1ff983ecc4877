"""The forms of a table of times, what is refused, and the schedule's views."""

import json
import math
import pickle
import re
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

from lptfast import unrelated
from lptfast._model.units import MINUTE
from lptfast._solver.base.effort import Effort
from lptfast._views.csv_text import as_csv
from lptfast._views.json_text import as_json
from lptfast._views.text import as_summary
from lptfast.unrelated._input import check_table
from lptfast.unrelated._schedule import schedule_table

NAN = math.nan
ROWS = [[9, 2], [4, 3], [NAN, 1]]
ARRAY = np.array(ROWS)
NAMED = {"a": {"cpu": 9, "gpu": 2}, "b": {"gpu": 3, "cpu": 4}, "c": {"gpu": 1}}
FRAME = pd.DataFrame(ROWS, ["a", "b", "c"], ["cpu", "gpu"])
COLUMNS = {"cpu": [9, 4, None], "gpu": [2, 3, 1]}
JOBS, MACHINES = ["a", "b", "c"], ["cpu", "gpu"]

FORMS = {
    "lists": (ROWS, None, None),
    "tuples with None": (((9, 2), (4, Decimal(3)), (None, 1)), None, None),
    "arrays in a list": (list(ARRAY), None, None),
    "infinity": (np.nan_to_num(ARRAY, nan=math.inf), None, None),
    "by columns": (np.asfortranarray(ARRAY), None, None),
    "strided": (np.repeat(ARRAY, 2, axis=1)[:, ::2], None, None),
    "byte-swapped": (ARRAY.astype(">f8"), None, None),
    "float16": (ARRAY.astype(np.float16), None, None),
    "objects": (np.array([[9, 2], [4, 3], [pd.NA, 1]], object), None, None),
    "masked": (np.ma.masked_less(np.array([[9, 2], [4, 3], [-1, 1]], np.int32), 0), None, None),
    "masked rows": (list(np.ma.masked_equal([[9, 2], [4, 3], [0, 1]], 0)), None, None),
    "unlabelled frame": (pd.DataFrame(ROWS), None, None),
    "frame": (FRAME, JOBS, MACHINES),
    "nullable frame": (FRAME.astype("Int64"), JOBS, MACHINES),
    "numbered frame": (pd.DataFrame(ROWS, range(1, 4), [7, 5]), [1, 2, 3], [7, 5]),
    "Polars": (pl.DataFrame(COLUMNS), None, MACHINES),
    "PyArrow": (pa.table(COLUMNS), None, MACHINES),
    "mappings": (NAMED, JOBS, MACHINES),
    "mappings in a list": (list(NAMED.values()), None, MACHINES),
    "Series in a mapping": ({job: pd.Series(row) for job, row in NAMED.items()}, JOBS, MACHINES),
    "lists in a mapping": (dict(zip(JOBS, ROWS, strict=True)), JOBS, None),
}


@pytest.mark.parametrize(("times", "jobs", "machines"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_schedule(times, jobs, machines):
    plan = unrelated.schedule(times)
    plan.validate()
    (a, b, c), (cpu, gpu) = jobs or range(3), machines or range(2)
    found = [(row["name"], row["machine"], row["size"]) for row in plan.to_records()]
    assert found == [(a, gpu, 2), (b, cpu, 4), (c, gpu, 1)]
    assert json.loads("".join(as_json(plan)))["machines"][1]["name"] == gpu


@pytest.mark.parametrize("kind", [np.int32, np.uint32, np.int64])
def test_no_digit_of_a_whole_number_is_lost(kind):
    assert unrelated.schedule(np.array([[2**24 + 1]], kind)).makespan == 2**24 + 1


def test_the_table_is_neither_changed_nor_kept():
    times = ARRAY.copy()
    plan = unrelated.schedule(times)
    assert np.array_equal(times, ARRAY, equal_nan=True)
    times[:] = 7
    plan.validate()


@pytest.mark.parametrize(
    "loads", [[0, 9], {"gpu": 9}, pd.Series({"gpu": 9, "cpu": 0}), pd.Series([0, 9])], ids=str
)
def test_initial_loads_go_to_their_machines(loads):
    plan = unrelated.schedule(FRAME, initial_loads=loads)
    assert (plan.loads.tolist(), plan.start_times.min()) == ([4, 12], 0)


@pytest.mark.parametrize("places", [[math.inf, 1], {"gpu": 1}, pd.Series({"gpu": 1, "cpu": 2})])
def test_max_jobs_go_to_their_machines(places):
    assert unrelated.schedule(NAMED, max_jobs=places).groups() == [["a", "b"], ["c"]]


@pytest.mark.parametrize(
    ("times", "loads", "expected"),
    [
        ([], None, []),
        ({}, {"x": 2}, [2]),
        ([], [1, 3], [1, 3]),
        (FRAME[:0], None, [0, 0]),
        ([[0, -0.0]] * 4, None, [0, 0]),
        ([[5e-324, 1]], None, [5e-324, 0]),
        ([[1e308, 1.5e308]] * 2, None, [1e308, 1.5e308]),
    ],
)
def test_degenerate_problems(times, loads, expected):
    plan = unrelated.schedule(times, initial_loads=loads)
    plan.validate()
    assert (plan.loads.tolist(), plan.optimal) == (expected, True)
    assert "optimal" in as_summary(pickle.loads(pickle.dumps(plan)))


@pytest.mark.parametrize(
    ("times", "options", "error", "message"),
    [
        ([[1, 2], [3, -4]], {}, ValueError, "times[1][1] is -4.0, but must be at least 0"),
        ({"a": {"x": NAN, "y": -math.inf}}, {}, ValueError, "times['a']['y'] is -inf"),
        (FRAME - 2, {}, ValueError, "times['c']['gpu'] is -1.0"),
        ({"a": {"x": "1"}}, {}, TypeError, "times['a']['x'] is '1' (str)"),
        (FRAME.reset_index(), {}, TypeError, "times[0]['index'] is 'a' (str)"),
        (np.array([[1j]]), {}, TypeError, "times[0][0] is 1j"),
        (np.array([[1]], "m8[ns]"), {}, TypeError, "convert it to seconds"),
        ([[10**400]], {}, ValueError, "float64 cannot hold"),
        ([[1e308]] * 2, {}, ValueError, "overflows float64: times[0][0] is 1e+308"),
        (3, {}, TypeError, "times is 3 (int), but a table"),
        ([1, 2], {}, TypeError, "times[0] is 1 (int), but a time for each machine"),
        ({"a": {"x": 1}, "b": [1]}, {}, TypeError, "times['b'] is [1] (list), but a mapping"),
        ([[1, 2], [1]], {}, ValueError, "times[1] has 1 entries, but times[0] has 2"),
        (np.ones(3), {}, ValueError, "times has shape (3,)"),
        (np.ones((2, 2, 2)), {}, ValueError, "times has shape (2, 2, 2)"),
        (pd.DataFrame(ROWS, None, ["x", "x"]), {}, ValueError, "times has the machine 'x' twice"),
        (ROWS, {"initial_loads": [1]}, ValueError, "has 1 entries, one per machine, but times"),
        (ROWS, {"initial_loads": [1, NAN]}, ValueError, "initial_loads[1] is nan"),
        (ROWS, {"max_jobs": 1.5}, ValueError, "max_jobs is 1.5, but must be a whole number"),
        (ROWS, {"max_jobs": {2: 1}}, ValueError, "must be machine indices, below 2"),
        (NAMED, {"max_jobs": {"tpu": 1}}, ValueError, "max_jobs has 'tpu', which is not a machine"),
        (NAMED, {"initial_loads": {"gpu": -1}}, ValueError, "initial_loads['gpu'] is -1.0"),
    ],
)
def test_bad_input_is_named(times, options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        unrelated.schedule(times, **options)


def test_the_views_show_names_and_units():
    table = check_table(ARRAY, tuple(JOBS), tuple(MACHINES))
    plan = schedule_table(table, Effort(1, None, 0), unit=MINUTE)
    assert "makespan     4 min" in as_summary(plan)
    assert "".join(as_csv(plan)).splitlines()[1:] == [
        "a,gpu,0.0,2.0",
        "b,cpu,0.0,4.0",
        "c,gpu,2.0,3.0",
    ]
    assert "<td>gpu</td>" in plan._repr_html_()
    labels = plan.plot(Figure().subplots()).get_yticklabels()
    assert [label.get_text() for label in labels] == MACHINES


def test_a_pickle_names_nothing_private_and_opens_in_a_new_process():
    stored = pickle.dumps(unrelated.schedule(FRAME, max_jobs=2))
    assert re.findall(rb"lptfast[.a-z_]*\._\w*", stored) == []
    code = "import pickle, sys; p = pickle.load(sys.stdin.buffer); p.validate(); print(p.groups())"
    shown = subprocess.check_output([sys.executable, "-c", code], input=stored)
    assert shown.decode().strip() == "[['b'], ['a', 'c']]"


@pytest.mark.parametrize(
    ("time", "message"), [(5, "where it takes 5.0"), (math.inf, "which cannot take it")]
)
def test_validate_checks_the_table(time, message):
    plan = unrelated.schedule(NAMED)
    plan._terms.constraints.times[1, 0] = time
    with pytest.raises(ValueError, match=rf"times\['b'\] runs for 4.0 on machine 'cpu', {message}"):
        plan.validate()
