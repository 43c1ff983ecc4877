"""`lptfast.drones`, and the command of that name."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import lptfast
from lptfast import drones

DEGREE = 2 * math.pi * 6371.0088 / 360
VRPLIB = (
    "NAME : x\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    "1 4 5\n2 1 1\n3 1 2\nDEMAND_SECTION\n1 9\nDEPOT_SECTION\n2\n-1\nEOF\n"
)


def trips(command, content, *flags):
    done = command("drones", "p", "--machines", 9, "--format", "json", *flags, files={"p": content})
    assert done.code == 0, done.err
    return {job["name"]: job["end"] for job in json.loads(done.out)["jobs"]}


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        ("name,distance,weight\na,3,9\n", [], {"a": 6}),
        ("name,round trip km\na,3\n", [], {"a": 3}),
        ("name,distance\na,500 m\n", [], {"a": 1000}),
        ("name,x,y\na,3,4\n", [], {"a": 10}),
        ("name,X,Y\nDepot,1,1\na,4,5\n", [], {"a": 10}),
        ("name,x,y\ndepot,1,1\na,0,0\n", ["--depot", "-3,-4"], {"a": 10}),
        ("id,lon,lat\n7,-179.5,0\n", ["--depot", "0,179.5"], {"7": 2 * DEGREE}),
        (
            "% nodeID, nodeType, latDeg, lonDeg\n0, 0, 60, 0\n1, 1, 60, 180\n",
            [],
            {"1": 120 * DEGREE},
        ),
        ("name;lat;lon\na;1.000° S;74 W\n", ["--depot", "0,-74"], {"a": 2 * DEGREE}),
        ("name,x,y\ndepot,0,0\na,0,1\nb,3,3\n,3,4\n", [], {"a": 2, "b": 72**0.5, "": 10}),
        (VRPLIB, [], {"1": 10, "3": 2}),
    ],
)
def test_sizes_are_round_trips(command, content, flags, expected):
    assert trips(command, content, *flags) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lat,lon\n1,2\n", "no row is the depot: give --depot"),
        ("name,lat,lon\ndepot,91,2\n", "line 2, column 2 ('lat'): '91' is out of range"),
        ("name,x,y\ndepot,1,2\ndepot,3,4\n", "line 3: this is a second depot"),
        ("a,1,7\nb,5,2\n", "is headed distance"),
        (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE is 'GEO'"),
        (VRPLIB.replace(": 3", ": 4"), "DIMENSION is '4', but it lists 3"),
    ],
)
def test_bad_parcels(command, content, message):
    done = command("drones", "p", "--machines", 2, files={"p": content})
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize("scale", [2.0**-600, 1, 2.0**600])
def test_straight_lines_use_only_operations_that_all_cpus_round_alike(scale):
    points = [(x / 7, y / 3) for x in range(-5, 6) for y in range(9)]
    plan = drones.schedule([(x * scale, y * scale) for x, y in points], machines=2)
    expected = [2 * math.sqrt(x * x + y * y) * scale for x, y in points]
    assert [job["size"] for job in plan.to_records()] == expected


def test_unreachable_parcels_are_listed_or_skipped(command):
    files = {"p": "name,distance\nfar,6\nnear,5\naway,9\n", "f": "name,speed,range\nd,2,10\n"}
    done = command("drones", "p", "--fleet", "f", files=files)
    assert done.code == 1
    assert "'far' (12), 'away' (18). Use --skip-unreachable" in done.err
    done = command("drones", "p", "--fleet", "f", "--skip-unreachable", "--format", "json")
    assert "skipped: far, away" in done.err
    assert json.loads(done.out)["skipped"] == ["far", "away"]
    same = drones.schedule("p", "f", skip_unreachable=True)
    assert same.to_records() == [{"name": "near", "machine": "d", "size": 10, "start": 0, "end": 5}]


def test_the_function_keeps_input_indices_and_draws_a_map():
    points = [(30, 40), (3, 4), (0, 1)]
    with pytest.raises(lptfast.InfeasibleError, match=re.escape("0 (100)")):
        drones.schedule(points, max_size=[10, 2])
    schedule = drones.schedule(points, max_size=[10, 2], skip_unreachable=True, time_limit=1)
    schedule = pickle.loads(pickle.dumps(schedule))
    schedule.validate()
    assert (schedule.groups(), schedule.skipped) == ([[1], [2]], (0,))
    parcels = drones.plot_map(schedule, Figure().subplots()).collections[1]
    assert parcels.get_offsets().tolist() == [[3, 4], [0, 1]]
    assert len({tuple(colour) for colour in parcels.get_facecolors()}) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parcels": {"a": -1}}, "parcels['a'] is -1"),
        ({"parcels": [(1, 2), (3,)]}, "parcels[1] has 1 entries"),
        ({"parcels": [1], "depot": (0, 0)}, "need coordinates"),
        ({"geographic": True}, "depot is None"),
        ({"geographic": True, "depot": (99, 0)}, "the depot has 99"),
        ({"fleet": "f"}, "fleet and machines are both given"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        drones.schedule(**{"parcels": [(1, 2)], "machines": 2, **change})


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, np.ndarray.tolist, list])
def test_points_are_read_alike_in_every_form(form):
    points = np.array([[3, 4], [0, -2], [12, 5]])
    assert drones.schedule(form(points), machines=3).loads.tolist() == [26, 10, 4]
    (points := points.astype(object))[1, 0] = "west"
    with pytest.raises(TypeError, match=r"parcels\[1\]\[0\] is 'west'"):
        drones.schedule(form(points), machines=3)
