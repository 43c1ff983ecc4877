"""The game search against the reference, and its strategies against every adversary's move."""

import pickle
import random
from itertools import combinations_with_replacement

import numpy as np
import pytest
from processes import posix_only, run_python

from lptfast.reference._stretching import wins
from lptfast.uncertain.stretching import _search, find_strategy

# By machines, the least target that wins at granularity 3, 4, ...
LEAST_TARGETS = {
    2: [4, 6, 7, 8, 10, 11, 12, 14, 15],
    3: [5, 6, 8, 9, 11, 12, 13, 15, 16],
    4: [5, 7, 8, 9, 11, 12],
    5: [5, 7, 8, 9],
}


@pytest.mark.differential
@pytest.mark.parametrize("machines", LEAST_TARGETS)
def test_the_least_targets(machines):
    targets = LEAST_TARGETS[machines]
    assert [find_strategy(machines, 3 + i).target for i in range(len(targets))] == targets


@pytest.mark.differential
@pytest.mark.parametrize(
    ("machines", "most"), [(1, 64), (2, 12), (3, 6), (4, 4), (5, 3), (6, 3), (8, 2)]
)
def test_the_reference_agrees_on_who_wins(machines, most):
    for granularity in {1, most, *random.Random(machines).choices(range(1, most), k=2)}:
        least = find_strategy(machines, granularity).target
        for target in range(max(least - 2, granularity), min(least + 1, 2 * granularity) + 1):
            found = find_strategy(machines, granularity, target) is not None
            assert found == wins(machines, granularity, target) == (target >= least)


def raised(levels, machine, step):
    return tuple(sorted((*levels[:machine], levels[machine] + step, *levels[machine + 1 :])))


def check_moves(strategy):
    """Follow every move, keeping for each position all packings of all jobs that lead to it."""
    m, k, target = strategy.machines, strategy.granularity, strategy.target
    index = {loads: i for i, loads in enumerate(combinations_with_replacement(range(k), m))}
    grown = np.array([
        [[index.get(raised(loads, i, job), -1) for i in range(m)] for loads in index]
        for job in range(k)
    ])  # fmt: skip
    packings = np.zeros((len(strategy.moves), len(index)), bool)
    packings[0, 0] = True
    levels_at, by_volume = {0: (0,) * m}, [set() for _ in range(m * k)] + [{0}]
    for volume in range(m * k, 0, -1):
        for position in by_volume[volume]:
            levels, now = levels_at[position], np.flatnonzero(packings[position])
            for job, (level, *after) in enumerate(strategy.moves[position, :volume].tolist()):
                fits = grown[job, now]
                fits = fits[fits >= 0]
                for step, following in enumerate(after if len(fits) else [], job):
                    child, left = raised(levels, levels.index(level), step), volume - step
                    assert left <= 0 or child[-1] < target
                    if following == -1:
                        assert left <= 0 or left + child[0] <= target
                    else:
                        assert levels_at.setdefault(following, child) == child
                        assert step or following == position
                        packings[following, fits] = True
                        by_volume[left].add(following)
    return len(levels_at)


@pytest.mark.differential
@pytest.mark.parametrize(("machines", "granularity"), [(2, 21), (3, 15), (4, 9), (5, 6), (8, 3)])
def test_a_strategy_answers_every_job_that_can_come(machines, granularity):
    strategy = find_strategy(machines, granularity)
    assert check_moves(strategy) == len(strategy.moves)


def test_a_pickled_strategy_is_the_same_and_read_only():
    strategy = find_strategy(3, 4)
    stored = pickle.loads(pickle.dumps(strategy))
    assert repr(stored) == "<Strategy for 3 machines, within 6/4 of the optimum>"
    assert stored.moves.tolist() == strategy.moves.tolist()
    assert not stored.moves.flags.writeable
    assert not strategy.moves.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((9, 3), "machines is 9, but must be at most 8"),
        ((3, 0), "is 0, but must be at least 1"),
        ((3, 9, 8), "target is 8, but must be at least 9"),
        ((3, 9, 19), "target is 19, but must be at most 18"),
        *(
            ((machines, most + 1), f"granularity on {machines} machines .* at most {most}$")
            for machines, most in enumerate([64, 64, 61, 29, 19, 15, 12, 10], 1)
        ),
    ],
)
def test_what_is_past_the_limits_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        find_strategy(*arguments)


@pytest.mark.differential
def test_the_search_stops_at_its_limits_of_time_and_memory(monkeypatch):
    with pytest.raises(TimeoutError, match="8 machines for 14/10 is undecided after 0 s"):
        find_strategy(8, 10, time_limit=0)
    monkeypatch.setattr(_search, "MAX_BYTES", 10_000)
    with pytest.raises(MemoryError, match="4 machines for 13/9 is undecided"):
        find_strategy(4, 9, 13)


@posix_only
def test_ctrl_c_stops_the_search():
    code = """
        import os, signal, threading
        from lptfast.uncertain.stretching import find_strategy
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            find_strategy(8, 10, time_limit=None)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code) == "stopped"
