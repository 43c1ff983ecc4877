"""Policies on days of random durations."""

import numpy as np
import pytest
from processes import posix_only, run_python

import lptfast
from lptfast.reference import uncertain as reference
from lptfast.reference._lpt import largest_first
from lptfast.uncertain import simulate
from lptfast.uncertain._days import check_simulation

POLICIES = [
    {"policy": "fixed"},
    {"policy": "list"},
    {"policy": "lept", "period": 4},
    {"policy": "lept", "period": 3, "delay": 1},
    {"policy": "lept", "period": 2, "delay": 5},
]
each_policy = pytest.mark.parametrize("options", POLICIES, ids=lambda o: str([*o.values()]))


@pytest.fixture
def run(backend):
    return lambda *problem, **options: backend.uncertain.simulate(*problem, **options).tolist()


def tied_days(rng, days, n):
    return rng.choice([0.0, 0, 0, 1, 1, 2, 4, 9], (days, n))


@pytest.mark.differential
@each_policy
def test_the_reference_agrees(options):
    rng = np.random.default_rng(0)
    for case in range(60):
        n, m = rng.integers(0, 30), rng.choice([1, 2, 3, 5, 8, 40])
        means, days = rng.integers(0, 4, n), tied_days(rng, 5, n)
        if case % 2:
            means, days = rng.random(n), days * rng.random(days.shape)
        expected = reference.simulate(means, days, m, **options)
        assert simulate(means, days, m, **options).tolist() == expected.tolist()


class Watched(float):
    """A duration that notes the time to which it is added: its job's start."""

    def __radd__(self, start):
        self.start = start
        return start + float(self)


def starts_in_the_reference(means, day, m, policy, period=None, delay=0.0):
    _, _, checkpoints = check_simulation(means, day, m, policy, period, delay)
    order, watched = largest_first(means), [Watched(duration) for duration in day]
    if policy == "list":
        reference._list_day(order, watched, m)
    else:
        reference._lept_day(
            reference._deal(order, means, list(range(m))), means, watched, checkpoints
        )
    return np.array([duration.start for duration in watched])


@each_policy
def test_no_policy_sees_a_duration_before_the_job_ends(options):
    """Two days that look alike up to some time have the same starts up to then."""
    rng, n, m = np.random.default_rng(1), 14, 4
    for _ in range(40):
        means, now = rng.integers(1, 5, n).tolist(), rng.integers(0, 9)
        day, other = tied_days(rng, 2, n)
        starts = starts_in_the_reference(means, day, m, **options)
        begun = starts <= now
        other = np.where(begun, now - starts + 0.5 + other, other)  # still running
        other = np.where(starts + day <= now, day, other)  # seen to end
        other_starts = starts_in_the_reference(means, other, m, **options)
        assert np.array_equal(other_starts <= now, begun)
        assert np.array_equal(other_starts[begun], starts[begun])
        ends = [(starts + day).max(), (other_starts + other).max()]
        assert simulate(means, [day, other], m, **options).tolist() == ends


def test_the_hard_family():
    m, each = 100, 20
    means = np.full(m * each, 1 / each)
    days = np.random.default_rng(2).random((600, m * each)) < 1 / each
    for policy, expected in [("fixed", 4.0616), ("list", 1.4734)]:
        makespans = simulate(means, days, m, policy=policy)
        assert abs(makespans.mean() - expected) < 3 * makespans.std() / len(days) ** 0.5
    assert simulate(means, days, m, policy="lept", period=1.1, delay=0.1).mean() < 3


@each_policy
def test_a_day_that_goes_as_expected_ends_as_lpt_does(run, options):
    means = np.random.default_rng(3).random(30) / 10
    assert run(means, means, 4, **options) == [lptfast.lpt(means, 4).makespan]


@pytest.mark.parametrize(
    ("day", "makespan"),
    [
        ([9, 1, 3, 1], 9),  # machine 1 is done just at the checkpoint, and takes job 2
        ([9, 2, 3, 0], 9),  # so it is if its last job takes no time
        ([9, 1, 3, 1.5], 12),  # it is late once, and gets nothing at a later checkpoint
        ([2, 1, 3, 1], 5),  # job 2 starts just at the checkpoint, and is not delayed
        ([2.5, 1, 3, 1], 6),  # job 2 is moved, and waits for the delay
    ],
)
def test_ties_at_a_checkpoint(run, day, makespan):
    assert run([2, 2, 1, 1], day, 2, policy="lept", period=2, delay=1) == [makespan]


def test_decimals_tie_as_they_look(run):
    assert run([2, 2, 1, 1], [9, 0.1, 3, 0.2], 2, policy="lept", period=0.3) == [9]


def test_the_default_period_is_that_of_the_proof(run):
    checkpoint = 5 + 66 * 3
    days = [[1000, 1, 2000, 1]]
    assert run([2, 2, 1, 1], days, 2, policy="lept", delay=5) == [checkpoint + 5 + 2000]
    assert run([2, 2, 1, 1], days, 2, policy="lept", period=np.inf) == [3000]


@each_policy
def test_nothing_to_do(run, options):
    assert run([1, 2], [], 2, **options) == run([1, 2], np.empty((0, 2)), 2, **options) == []
    assert run([], [[], []], 2, **options) == run([0, 0], np.zeros((2, 2)), 2, **options) == [0, 0]


@pytest.mark.differential
def test_any_layout_is_read_and_left_alone():
    days = tied_days(np.random.default_rng(4), 6, 8)
    days[0, 0] = -0.0
    days.setflags(write=False)
    unaligned = np.frombuffer(b"." + days.tobytes(), offset=1).reshape(days.shape)
    expected = simulate(range(8), days.tolist(), 3, policy="list").tolist()
    for same in (days, unaligned, np.asfortranarray(days), days.astype(">f8"), days.astype(int)):
        assert simulate(range(8), same, 3, policy="list").tolist() == expected


def test_columns_are_matched_by_name(run):
    pd = pytest.importorskip("pandas")
    means = {"a": 2, "b": 2, "c": 1, "d": 1}
    table = pd.DataFrame({"day": ["Monday"], "b": [1], "a": [9], "c": [3], "d": [1]})
    for named in (means, pd.Series(means)):
        for days in (table, table.iloc[0], table.to_dict("list"), table.iloc[0].to_dict()):
            assert run(named, days, 2, policy="fixed") == [12]
        assert run(named, pd.DataFrame([[9, 1, 3, 1]]), 2, policy="fixed") == [12]
        with pytest.raises(ValueError, match="no entry for the job 'c'"):
            run(named, table.drop(columns="c"), 2, policy="fixed")
    assert run([2, 2, 1, 1], table.drop(columns="day"), 2, policy="fixed") == [10]


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"means": [1, -1]}, ValueError, r"means\[1\] is -1"),
        ({"durations": np.array([[1, 1], [1, np.nan]])}, ValueError, r"durations\[1\]\[1\] is nan"),
        ({"durations": [-1, 1]}, ValueError, r"durations\[0\] is -1"),
        ({"durations": [[1, 2, 3]]}, ValueError, "3 entries a day, but means has 2"),
        ({"durations": np.ones((1, 2, 2))}, ValueError, "must be days x jobs"),
        ({"durations": [[1e308, 1e308]]}, ValueError, "overflows"),
        ({"durations": {"a": 1}}, TypeError, "means has no names"),
        ({"policy": "lpt"}, ValueError, "must be one of 'fixed', 'list', 'lept'"),
        ({"period": 0}, ValueError, "period is 0"),
        ({"delay": np.inf}, ValueError, "delay is inf"),
        ({"policy": "list", "delay": 1}, ValueError, "are for policy='lept'"),
    ],
)
def test_bad_input_is_named(run, change, error, message):
    with pytest.raises(error, match=message):
        run(**{"means": [1, 1], "durations": [1, 1], "machines": 1, "policy": "lept"} | change)


@posix_only
def test_ctrl_c_stops_the_kernel_and_other_threads_run_meanwhile():
    # The thread can only see half-filled results if the kernel has let go of the GIL.
    code = """
        import os, signal, threading, time
        import numpy as np
        from lptfast.uncertain._policies import run_days
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupt():
            while not makespans[0]:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        for by_list in (True, False):
            days, makespans = np.ones((100_000, 1)), np.zeros(100_000)
            threading.Thread(target=interrupt, daemon=True).start()
            try:
                run_days(np.ones(1), days, 100_000, by_list, np.empty(0), makespans)
            except KeyboardInterrupt:
                print(makespans[0], makespans[-1])
    """
    assert run_python(code).splitlines() == ["1.0 0.0"] * 2
