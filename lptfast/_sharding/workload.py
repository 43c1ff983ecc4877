"""From the current names and their history to jobs, sizes and set-ups.

Nothing here depends on the order in which the names come, or on a hash seed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from statistics import median
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._sharding.history import History
from lptfast._sharding.matching import match_times, words_of
from lptfast._sharding.setup_times import SCOPES, Setup, SetupTimes, Use

_SHORTEST = 1e-9  # seconds; less is no time
_SHORTEST_SETUP = 5e-4  # below this, it is the noise of pytest's own work
# Of a set-up that pytest repeats for other fixtures' parameters, the share that is paid only once.
# It stands for the repeats that fall away when its tests follow each other.
_ONCE = 0.1


class Suite(NamedTuple):
    """The current names, which may repeat and come in any order."""

    names: Sequence[str]
    groups: Sequence[str] | None = None  # names with one label stay together
    # The set-ups that the name at an index declares, for a test that has not been recorded.
    # Without this, a name may also be a folder, a file or a class.
    declared: Callable[[int], tuple[str, ...]] | None = None


class Workload(NamedTuple):
    """A job is a name, or a group of them."""

    names: list[str]  # distinct, and sorted
    place: Integers  # among those, of each name as given
    jobs: Integers  # of each of those
    sizes: Floats  # of the jobs
    setups: dict[Hashable, tuple[float, Integers]]
    matched: int  # names that have a time


def workload_of(tests: Suite, history: History) -> Workload:
    """A name without a time gets the median."""
    names, groups = tests.names, tests.groups
    order = np.array(sorted(range(len(names)), key=names.__getitem__), np.int64)
    rising = np.array(names, object)[order]
    first = np.ones(len(names), bool)
    first[1:] = rising[1:] != rising[:-1]
    distinct, given = rising[first].tolist(), order[first].tolist()
    place = np.empty(len(names), np.int64)
    place[order] = np.cumsum(first) - 1

    seconds, times = match_times(distinct, history.reports), history.setup_times
    if tests.declared is None and times.setups:
        times = _with_containers(times, distinct)
    if times.included:
        seconds -= np.fromiter(map(times.included.get, distinct, repeat(0.0)), np.float64)
    matched, known = np.count_nonzero(~np.isnan(seconds)), np.sort(seconds[seconds >= _SHORTEST])
    middle = known[(len(known) - 1) // 2 : len(known) // 2 + 1]
    seconds[np.isnan(seconds)] = middle.mean() if len(known) else 1.0
    seconds[seconds < _SHORTEST] = 0
    jobs = np.arange(len(distinct))
    if groups is not None:
        numbers: dict[str, int] = {}
        jobs[:] = [numbers.setdefault(groups[i], len(numbers)) for i in given]

    users: dict[tuple[str, ...], list[int]] = defaultdict(list)
    if times.setups and matched:
        declared = tests.declared or (lambda _: ())
        for job, i, use in zip(jobs.tolist(), given, map(times.uses.get, distinct), strict=True):
            users[declared(i) if use is None else use.setups].append(job)
    sizes = np.bincount(jobs, seconds).astype(float)
    return Workload(distinct, place, jobs, sizes, _setups(users, times), int(matched))


def _with_containers(times: SetupTimes, names: list[str]) -> SetupTimes:
    """With an entry for each name that holds recorded tests: all their set-ups."""
    containers = defaultdict(list)
    for name in names:
        if name not in times.uses:
            containers[words_of(name)].append(name)
    keys, included = defaultdict[str, set[str]](set), defaultdict(list)
    for test, use in times.uses.items() if containers else ():
        path = words_of(test)
        for name in (
            name for end in range(1, len(path)) for name in containers.get(path[:end], ())
        ):
            keys[name].update(use.setups)
            included[name].append(times.included.get(test, 0.0))
    return replace(
        times,
        uses=times.uses | {name: Use(tuple(sorted(each)), 0) for name, each in keys.items()},
        included=times.included | {name: math.fsum(each) for name, each in included.items()},
    )


def _setups(
    users: dict[tuple[str, ...], list[int]], times: SetupTimes
) -> dict[Hashable, tuple[float, Integers]]:
    known = times.setups | _guesses({key for keys in users for key in keys}, times)
    sizes: dict[Hashable, float] = {}
    members: dict[Hashable, list[int]] = defaultdict(list)
    for keys, jobs in users.items():
        for label, seconds in _charges({key: known[key] for key in keys if key in known}):
            sizes[label] = seconds
            members[label] += jobs
    return {label: (sizes[label], np.array(jobs, np.int64)) for label, jobs in members.items()}


def _charges(setups: dict[str, Setup]) -> Iterator[tuple[Hashable, float]]:
    """What a shard pays for a test with these set-ups, unless it has paid under that label.

    pytest sorts tests by the parameters of their wider fixtures, and so leaves a module and comes
    back to it for each. Where it was seen to, the module's fixtures are charged for each.
    """
    for key, setup in setups.items():
        if setup.seconds < _SHORTEST_SETUP:
            continue
        wider = SCOPES[SCOPES.index(setup.scope) :] if setup.repeated else ()
        context = [k for k, s in setups.items() if k != key and s.parametrized and s.scope in wider]
        yield key, setup.seconds * (_ONCE if context else 1)
        if context:
            yield (key, *context), setup.seconds * (1 - _ONCE)


def _guesses(keys: set[str], times: SetupTimes) -> dict[str, Setup]:
    """A new instance costs what its fixture's others do, or else a usual one of its scope."""
    if not (new := keys - times.setups.keys()):
        return {}
    alike = defaultdict(list)
    for key, setup in times.setups.items():
        for kind in _kinds(key):
            alike[kind].append(setup.seconds)
    usual = {kind: median(seconds) for kind, seconds in alike.items()}
    guesses = {}
    for key in new:
        fixture, scope = _kinds(key)
        if scope in usual and scope in SCOPES:
            guesses[key] = Setup(usual.get(fixture, usual[scope]), scope, False, False, 0)
    return guesses


def _kinds(key: str) -> tuple[str, str]:
    """The scope with the fixture's name, and the scope alone. See `fixtures.instance_key`."""
    scope, _, rest = key.partition(" ")
    return f"{scope} {rest.partition(' ')[0]}", scope
