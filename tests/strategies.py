"""Small problems that lean on ties, as keyword arguments for `lpt`."""

import math

import numpy as np
from hypothesis import strategies as st

from lptfast import InfeasibleError


def ulps_from(base):
    return st.integers(0, 6).map(lambda steps: base + steps * math.ulp(base))


WIDE = st.builds(lambda digit, power: digit * 10.0**power, st.integers(1, 9), st.integers(-30, 30))
POSITIVE = [
    st.integers(1, 4).map(float),
    st.integers(1, 40).map(float),
    st.integers(1, 30).map(lambda tenths: tenths / 10),
    st.integers(1, 12).map(lambda thirds: thirds / 3),
    st.integers(-60, 60).map(lambda power: 2.0**power),
    ulps_from(1.0),
    st.one_of(ulps_from(0.1), ulps_from(0.3), ulps_from(1e16)),
    WIDE,
    st.sampled_from([1e-100, 3e-100, 1.0, 1e100 / 3, 1e100]),
    st.floats(0.01, 100),
]


@st.composite
def problems(draw, most_jobs=40, most_machines=12, kinds=POSITIVE, least_machines=1, **forced):
    """`forced` makes an optional argument present (True) or absent (False)."""

    def present(name):
        return forced[name] if name in forced else draw(st.booleans())

    def each_machine(values):
        return draw(st.lists(values, min_size=m, max_size=m))

    n, m = draw(st.integers(0, most_jobs)), draw(st.integers(least_machines, most_machines))
    size = draw(st.sampled_from(kinds))
    if draw(st.integers(0, 3)) == 3:
        size = size | draw(st.sampled_from([*kinds, st.just(0.0)]))
    sizes = draw(st.lists(size, min_size=n, max_size=n))
    problem = {"sizes": sizes, "machines": m}
    if present("speeds"):
        problem["speeds"] = each_machine(draw(st.sampled_from(kinds)))
    if present("max_size"):
        problem["max_size"] = each_machine(st.sampled_from([*sizes, math.inf]) | size)
        if draw(st.integers(0, 9)):  # mostly feasible
            problem["max_size"][draw(st.integers(0, m - 1))] = max(sizes, default=0)
    if present("initial_loads"):
        problem["initial_loads"] = each_machine(size | st.just(0.0))
    if present("max_jobs"):
        fair = -(-n // m)
        counts = st.integers(0, 2 * fair + 2) | st.just(math.inf)
        problem["max_jobs"] = each_machine(counts) if draw(st.booleans()) else fair
    return problem


def outcome(function, *args, **kwargs):
    """What a call gives, in a form in which equality means bit for bit, errors included."""
    try:
        schedule = function(*args, **kwargs)
    except InfeasibleError as error:
        return str(error)
    arrays = ("assignment", "loads", "start_times", "end_times")
    found = {name: getattr(schedule, name).view(np.int64).tolist() for name in arrays}
    return {**found, "groups": schedule.groups()}
