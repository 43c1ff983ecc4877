"""Real input, where LPTFAST_DATA names a folder that holds it."""

import json

import numpy as np
import pytest
from strategies import outcome

import lptfast


@pytest.mark.parametrize(
    ("name", "jobs"),
    [("hypha.test_durations", 1774), ("identity-idp.knapsack_rspec_report.json", 1122)],
)
def test_test_suites_on_8_machines(public_data, name, jobs):
    durations = json.loads((public_data / "durations" / name).read_text())
    assert len(durations) == jobs
    assert outcome(lptfast.lpt, durations, 8) == outcome(lptfast.reference.lpt, durations, 8)
    assert lptfast.lpt(durations, 8).gap < 1e-3


def test_brussels_on_500_drones(public_data):
    points = np.loadtxt(public_data / "drones" / "Brussels1.vrp", skiprows=7, max_rows=15_001)[
        :, 1:
    ]
    trips = 2 * np.hypot(*(points[1:] - points[0]).T)
    rng = np.random.default_rng(0)
    fleet = {
        "speeds": rng.uniform(10, 30, 500).round(1),
        "max_size": rng.choice([0.3, 0.5, 0.75, 1.0], 500) * trips.max(),
    }
    assert outcome(lptfast.lpt, trips, **fleet) == outcome(lptfast.reference.lpt, trips, **fleet)
    lptfast.lpt(trips, **fleet).validate()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "jobs"),
    [
        ("durations/hypha.test_durations", 1774),
        ("durations/identity-idp.knapsack_rspec_report.json", 1122),
        ("durations/pulsar.junit.xml", 808),
        ("durations/nimble.test_times.csv", 58),
        ("drones/X-n101-k25.vrp", 100),
        ("drones/Leuven1.vrp", 3000),
        ("drones/Brussels1.vrp", 15_000),
        ("drones/seattle_100.csv", 100),
    ],
)
def test_files_are_read_without_options(public_data, name, jobs):
    assert len(lptfast.read_jobs(public_data / name).names) == jobs
    if name.startswith("drones"):
        assert len(lptfast.drones.schedule(public_data / name, machines=5).assignment) == jobs
