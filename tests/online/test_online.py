"""`LowerEnvelope` and `Dispatcher`."""

import math
import pickle
import re
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from families import SIZES, SPEEDS, ranges
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from strategies import POSITIVE, ulps_from

import lptfast
from lptfast import reference

VALUES = [
    st.integers(-3, 3).map(float),
    st.integers(-20, 20).map(lambda tenths: tenths / 10),
    ulps_from(1.0) | ulps_from(-0.3),
    st.sampled_from([0.0, 1e-75, -3e-75, 1.0, 1e75, -1e75 / 3]),
]


class AgainstReference(RuleBasedStateMachine):
    def both(self, call):
        """Each gives the same result, or the same error."""
        results = []
        for subject in self.pair:
            try:
                results.append(np.asarray(call(subject)).tolist())
            except (KeyError, ValueError) as error:
                results.append(repr(error))
        assert results[0] == results[1]

    @rule()
    def pickle_them(self):
        self.pair = pickle.loads(pickle.dumps(self.pair))


class Envelopes(AgainstReference):
    @initialize(values=st.sampled_from(VALUES))
    def start(self, values):
        self.values, self.pair = values, (lptfast.LowerEnvelope(), reference.LowerEnvelope())

    @rule(data=st.data())
    def insert(self, data):
        line = data.draw(st.tuples(self.values, self.values))
        self.both(lambda envelope: envelope.insert(*line))

    @rule(data=st.data())
    def insert_through_one_point(self, data):
        x, y = data.draw(st.tuples(self.values, self.values))
        slopes = np.array(data.draw(st.lists(self.values, max_size=8)))
        self.both(lambda envelope: envelope.insert_many(slopes, y - slopes * x))
        self.both(lambda envelope: envelope.query(x))

    @rule(handle=st.integers(0, 40))
    def remove(self, handle):
        self.both(lambda envelope: envelope.remove(handle))

    @precondition(lambda self: len(self.pair[0]))
    @rule(data=st.data())
    def remove_the_lowest(self, data):
        x = data.draw(self.values)
        self.both(lambda envelope: envelope.remove(envelope.query(x)[0]))

    @invariant()
    def agree(self):
        self.both(lambda envelope: envelope.breakpoints())
        corners = [x for x in self.pair[0].breakpoints() if 1e-75 < abs(x) < 1e75]
        self.both(lambda envelope: envelope.query_many([-1e75, -1, 0, 0.5, 1e75, *corners]))
        self.both(len)


class Dispatchers(AgainstReference):
    @initialize(values=st.sampled_from(POSITIVE[:8]), data=st.data())
    def start(self, values, data):
        speeds = data.draw(st.lists(values, min_size=1, max_size=12))
        self.values = values
        self.pair = (lptfast.Dispatcher(speeds=speeds), reference.Dispatcher(speeds=speeds))

    @rule(data=st.data())
    def assign(self, data):
        first, *rest = data.draw(st.lists(self.values | st.just(0), min_size=1, max_size=9))
        self.both(lambda dispatcher: [dispatcher.assign(first), *dispatcher.assign_many(rest)])

    @rule(machine=st.integers(0, 15), data=st.data())
    def release(self, machine, data):
        size = data.draw(self.values)
        self.both(lambda dispatcher: dispatcher.release(machine, size))

    @rule(machine=st.integers(0, 15), data=st.data())
    def change_the_fleet(self, machine, data):
        speed = data.draw(self.values)
        self.both(lambda dispatcher: dispatcher.remove_machine(machine))
        self.both(lambda dispatcher: dispatcher.add_machine(speed))

    @invariant()
    def agree(self):
        self.both(lambda dispatcher: [*dispatcher.loads, dispatcher.makespan, *dispatcher.machines])


TestEnvelopes = pytest.mark.differential(Envelopes.TestCase)
TestDispatchers = pytest.mark.differential(Dispatchers.TestCase)
TestEnvelopes.settings = TestDispatchers.settings = settings(
    max_examples=settings().max_examples // 3, stateful_step_count=30
)


@pytest.mark.differential
@pytest.mark.parametrize("speeds", SPEEDS)
@pytest.mark.parametrize("sizes", ["log-normal", "all equal", "small integers", "last bits"])
def test_dispatching_on_families(sizes, speeds):
    rng = np.random.default_rng(0)
    jobs, pace = SIZES[sizes](rng, 500), SPEEDS[speeds](rng, 100)
    found = [
        b.Dispatcher(100, speeds=pace).assign_many(jobs).tolist() for b in (lptfast, reference)
    ]
    assert found[0] == found[1]


@pytest.mark.differential
@pytest.mark.parametrize("step", [1, 0.1])
def test_a_parabola_of_points_with_holes(step):
    # Symmetry puts the crossing of two bridges right on the split, for the third predicate.
    rng = np.random.default_rng(0)
    pair = lptfast.LowerEnvelope(), reference.LowerEnvelope()
    slopes = rng.permutation(np.arange(-40, 41)) * step
    for envelope in pair:
        envelope.insert_many(slopes, slopes**2)
    for handle in rng.permutation(80):
        xs = rng.integers(-90, 90, 8) * step
        for envelope in pair:
            envelope.remove(handle)
        assert np.array_equal(pair[0].query_many(xs), pair[1].query_many(xs))


@pytest.mark.parametrize("n", [2**8, 2**15])
@pytest.mark.parametrize("family", ["sorted", "all visible", "one hides all"])
def test_counted_work_is_polylogarithmic(family, n):
    rng = np.random.default_rng(0)
    slopes = np.arange(n) - n // 2 if family == "sorted" else rng.permutation(n) - n // 2
    envelope = lptfast.LowerEnvelope()
    hull, most = envelope._hull, 0

    def counted(call, *arguments):
        nonlocal most
        before = hull.steps
        result = call(*arguments)
        most = max(most, hull.steps - before)
        return result

    for slope in slopes.tolist():
        counted(envelope.insert, slope, slope**2)
    assert len(envelope.breakpoints()) == n - 1
    for handle in range(200):
        if family == "one hides all":
            handle = counted(envelope.insert, 0.5, -1e30)
            assert envelope.query(n)[0] == envelope.query(-n)[0] == handle
        counted(envelope.remove, handle)
    assert math.log2(n) < most <= 3 * math.log2(n) ** 2
    before = hull.steps
    envelope.query_many(rng.uniform(-n, n, 100))
    assert hull.steps - before <= 100 * 1.45 * math.log2(n)


def test_memory_is_reused():
    envelope, rng = lptfast.LowerEnvelope(), np.random.default_rng(0)
    envelope.insert_many(rng.random(100), rng.random(100))
    sizes = []
    for handle in range(20_000):
        envelope.remove(handle)
        envelope.insert(rng.random(), rng.random())
        sizes.append(envelope._hull.__sizeof__())
    assert max(sizes[1000:]) <= max(sizes[:1000]) < 100 * 400


@pytest.mark.parametrize("ranged", [False, True])
def test_the_papers_algorithms_agree_with_lpt(ranged):
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "paper_algorithms.py")
    rng = np.random.default_rng(0)
    sizes, speeds = rng.lognormal(size=3000), rng.uniform(1, 4, 200)
    max_size = ranges(rng, sizes, 200) if ranged else None
    expected = lptfast.lpt(sizes, speeds=speeds, max_size=max_size).assignment.tolist()
    assert example["lpt_on_envelope"](sizes, speeds, max_size) == expected


def test_ties_go_to_the_least_slope_then_the_oldest(backend):
    envelope = backend.LowerEnvelope()
    envelope.insert_many([1, -1, 0, -1], [0, 4, 2, 4])
    assert envelope.query(2) == (1, 2)
    assert envelope.breakpoints().tolist() == [2]
    assert backend.Dispatcher(speeds=[1, 2, 2], initial_loads=[0, 1, 1]).assign(1) == 1


def test_releasing_forgives_rounding_but_no_more(backend):
    dispatcher = backend.Dispatcher(1)
    dispatcher.assign_many([0.1, 1e6])
    dispatcher.release(0, 1e6)
    assert dispatcher.loads[0] < 0.1
    dispatcher.release(0, 0.1)
    assert dispatcher.loads.tolist() == [0]
    with pytest.raises(ValueError, match="machine 0 has a load of only 0"):
        dispatcher.release(0, 0.1)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda b: b.LowerEnvelope().query(0), ValueError, "no lines"),
        (lambda b: b.LowerEnvelope().remove(0), KeyError, "handle 0 does not exist"),
        (lambda b: b.LowerEnvelope().remove("0"), TypeError, "handle is '0'"),
        (lambda b: b.LowerEnvelope().insert(math.nan, 0), ValueError, "slope is nan"),
        (
            lambda b: b.LowerEnvelope().insert_many([1], [1e76]),
            ValueError,
            "intercepts[0] is 1e+76",
        ),
        (lambda b: b.LowerEnvelope().insert_many([1], []), ValueError, "intercepts has 0"),
        (lambda b: b.Dispatcher(speeds=[1, 0]), ValueError, "speeds[1] is 0"),
        (lambda b: b.Dispatcher(2).assign(-1), ValueError, "size is -1"),
        (lambda b: b.Dispatcher(2).release(2, 0), KeyError, "machine 2 does not exist"),
    ],
)
def test_errors(backend, call, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        call(backend)


def test_an_interrupted_call_changes_nothing(monkeypatch):
    dispatcher = reference.Dispatcher(speeds=[1, 2], initial_loads=[0.1, 0])
    dispatch = dispatcher._hull.dispatch

    def interrupted(*arguments):
        dispatch(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(dispatcher._hull, "dispatch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        dispatcher.assign_many([1, 2, 3, 4])
    assert dispatcher.loads.tolist() == [0.1, 0]


def test_threads_can_share_one():
    dispatcher = lptfast.Dispatcher(speeds=np.arange(1, 200))

    def work(seed):
        sizes = np.random.default_rng(seed).integers(1, 99, 5000)
        for machine, size in zip(dispatcher.assign_many(sizes), sizes, strict=True):
            dispatcher.release(machine, size)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(8)))
    assert not dispatcher.loads.any()


def test_pickles_of_format_1_open():
    stored = Path(__file__).parents[1] / "stored" / "online-format-1.pickle"
    envelope, dispatcher = pickle.loads(stored.read_bytes())
    assert (envelope.query(3), envelope.insert(0, 0)) == ((1, 1), 2)
    assert (dispatcher.loads.tolist(), dispatcher.assign(1)) == ([0, 4], 0)
