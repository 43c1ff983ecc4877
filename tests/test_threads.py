"""`lpt` on several threads."""

import threading

import numpy as np
import pytest
from families import SIZES, SPEEDS

import lptfast
from lptfast._kernel import dealing
from lptfast._kernel.lpt_loop import assign


@pytest.fixture
def started(monkeypatch):
    """The threads that are started."""
    threads, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (threads.append(self), start(self)))
    return threads


@pytest.mark.differential
@pytest.mark.parametrize("speeds", ["identical", "distinct"])
@pytest.mark.parametrize("sizes", SIZES)
def test_the_result_does_not_depend_on_the_threads(sizes, speeds, monkeypatch, started):
    monkeypatch.setattr(dealing, "_LEAST_A_THREAD", 1000)
    rng = np.random.default_rng(0)
    values, pace = SIZES[sizes](rng, 120_001), SPEEDS[speeds](rng, 300)
    _, assignment, loads = assign(values, (300, pace, None, None, None), False)
    for threads in (1, 2, 7):
        schedule = lptfast.lpt(values, 300, speeds=pace, threads=threads)
        assert np.array_equal(schedule.assignment, assignment)
        assert np.array_equal(schedule.loads, loads)
    assert len(started) == 4 * (1 + 6)
    assert not any(thread.is_alive() for thread in started)


def test_only_large_calls_start_threads(started):
    sizes = np.random.default_rng(0).random(600_000)
    lptfast.lpt(sizes[:200_000], 8, threads=8)
    schedule = lptfast.lpt(sizes, 8, threads=1)
    assert started == []
    assert np.array_equal(lptfast.lpt(sizes, 8, threads=2).assignment, schedule.assignment)
    assert len(started) == 4
    with pytest.raises(ValueError, match="WRITEABLE"):
        schedule.assignment.setflags(write=True)


def test_it_does_without_threads_that_the_system_refuses(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    sizes = np.random.default_rng(0).random(600_000)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert lptfast.lpt(sizes, 1, threads=4).groups() == [np.argsort(-sizes).tolist()]


def test_an_impossible_problem_ends_all_threads(started):
    with pytest.raises(lptfast.InfeasibleError, match="allows only 400000 of the 600000"):
        lptfast.lpt(np.random.default_rng(0).random(600_000), 4, max_jobs=100_000, threads=3)
    assert started
    assert not any(thread.is_alive() for thread in started)


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True])
def test_bad_threads(backend, threads):
    with pytest.raises((ValueError, TypeError), match="threads is"):
        backend.lpt([1], 1, threads=threads)
