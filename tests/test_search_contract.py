"""Every call that searches, and its command, keeps the contract of `docs/search-limits.md`.

They are found in the public interface, so a new one fails here until it has a case.
"""

import math
import pkgutil
import random
import re
from functools import partial
from itertools import count
from pathlib import Path

import pytest
from released import interface

import lptfast
from lptfast._solver.base import effort

ROOT = Path(__file__).parent.parent
INTERFACE = interface()
PARAMETERS = {
    name.removeprefix("lptfast."): {name: rest for name, *rest in entry["parameters"]}
    for name, entry in INTERFACE.items()
    if "parameters" in entry and not name.startswith("lptfast.reference.")  # which never searches
}
CALLS = [name for name, parameters in PARAMETERS.items() if "time_limit" in parameters]
COMMANDS = [name.split()[1] for name in INTERFACE if name.endswith(" --time-limit")]


def numbers(n, low, high, seed=0):
    rng = random.Random(seed)
    return [low + int(rng.random() * (high - low + 1)) for _ in range(n)]


SIZES = numbers(40, 100, 400)
EDGES = [(a, b) for a, b in zip(numbers(60, 0, 39, 1), numbers(60, 0, 39, 2), strict=True) if a < b]
PHASES = list(zip(numbers(26, 1, 4, 1), numbers(26, 1, 12, 2), numbers(26, 1, 4, 3), strict=True))
ENTRIES = numbers(14, 5, 20), numbers(14, 0, 3, 1), numbers(14, 1, 4, 2)

# For each call, a problem whose first schedule the search improves on. Where a family has a search
# that cannot prove optimality, the problem is one on which that search stalls.
PROBLEMS = {
    "solve": ([SIZES, 7], {}),
    "pack": ([numbers(60, 200, 500), 1000], {}),
    "rebalance": ([SIZES[:16], [0, 1, 2, 3] * 4], {"max_moves": 6}),
    "batteries.schedule": (
        [numbers(70, 100, 999), numbers(70, 20, 60, 1), 23],
        {"capacity": 100, "recharge_time": 300},
    ),
    "bounded_starts.schedule": ([SIZES[:22], 10], {}),
    "bounded_starts.min_machines": ([numbers(24, 8, 24), 50], {}),
    "conflicts.schedule": ([PHASES, 3, [(0, 1), (1, 2), (0, 2)]], {}),
    "dag.schedule": ([SIZES, EDGES, 10], {}),
    "drones.schedule": ([SIZES], {"machines": 7}),
    "periodic.schedule": ([*ENTRIES, 3], {}),
    "schemes.additive": ([[30, 30, 20, 20, 20], 2], {}),
    "schemes.eptas": ([[30, 30, 20, 20, 20], 2], {"epsilon": 1 / 8}),
    "uncertain.assign_bags": ([SIZES, [1] * 7], {}),
    "uncertain.find_strategy": ([6, 7], {}),
    "uncertain.predicted_bags": ([SIZES, [1] * 7], {}),
    "unrelated.schedule": ([[numbers(6, size, size + 3, size) for size in numbers(40, 9, 40)]], {}),
}
STALLING = {"batteries.schedule", "bounded_starts.schedule", "conflicts.schedule", "dag.schedule"}
# The programs of the schemes are too small here for the seed to change their solutions.
NOT_RANDOM = {"schemes.additive", "schemes.eptas", "uncertain.find_strategy"}
ENOUGH = 20_000  # iterations

# For each command, a run for each way in which it can come to a search.
RUNS = {
    "schedule": [
        "jobs.csv --machines 3",
        "jobs.csv --machines 3 --apart 1",
        "jobs.csv --speeds 1,1,2.5 --previous ../tests/stored/plan-8d8ef11.csv",
    ],
    "pack": ["jobs.csv --capacity 100min"],
    "assign": ["models.csv"],
    "drones": ["parcels.csv --fleet fleet.csv"],
    "starts": ["jobs.csv --slot 15min --machines 3", "jobs.csv --slot 15min --deadline 3h"],
    "dag": ["build.csv --machines 2"],
    "batteries": ["trips.csv --vehicles 3 --capacity 10kWh --recharge-time 30min"],
    "start-list": ["categories.csv --machines 3"],
}


@pytest.fixture(params=CALLS)
def name(request):
    return request.param


@pytest.fixture
def search(name):
    """The call on its problem, with no time limit unless one is given."""
    arguments, options = PROBLEMS[name]
    return partial(pkgutil.resolve_name(f"lptfast.{name}"), *arguments, **options, time_limit=None)


def outcome(search, **limits):
    """The value to minimise, and the whole result."""
    try:
        result = search(**limits)
    except TimeoutError:
        return math.inf, None
    if hasattr(result, "factor"):
        return result.factor, result.moves.tolist()
    result.validate()
    return result.value, result.to_records()


def test_every_case_is_of_a_public_call_or_command():
    assert (sorted(PROBLEMS), sorted(RUNS)) == (sorted(CALLS), sorted(COMMANDS))


def test_the_three_arguments_are_keywords_with_the_same_defaults(name):
    parameters = PARAMETERS[name]
    assert parameters["time_limit"][0] == "keyword_only"
    assert parameters["max_iterations"] == ["keyword_only", "None"]
    assert parameters["seed"] == ["keyword_only", "0"]


def test_the_docs_give_the_default_time_limit(name):
    page = (ROOT / "docs" / "search-limits.md").read_text("utf-8")
    default = PARAMETERS[name]["time_limit"][1]
    assert re.search(rf"(?m)^\| [^|]*`{name}`[^|]*\| `{default}` \|", page)


@pytest.mark.parametrize(
    ("argument", "value", "error"),
    [
        ("time_limit", -1, ValueError),
        ("time_limit", math.nan, ValueError),
        ("time_limit", "1", TypeError),
        ("max_iterations", -1, ValueError),
        ("max_iterations", 2**63, ValueError),
        ("max_iterations", "1", TypeError),
        ("seed", -1, ValueError),
        ("seed", 2**64, ValueError),
        ("seed", "1", TypeError),
    ],
)
def test_a_bad_value_is_refused(search, argument, value, error):
    with pytest.raises(error, match=f"^{argument} is "):
        search(**{argument: value})


def test_more_iterations_give_a_better_result(search):
    assert outcome(search, max_iterations=ENOUGH)[0] < outcome(search, max_iterations=0)[0]


def test_a_time_limit_ends_the_search_whatever_iterations_are_left(search):
    hurried = outcome(search, time_limit=0, max_iterations=2**63 - 1, seed=2**64 - 1)
    assert hurried[0] > outcome(search, max_iterations=ENOUGH)[0]


def test_counted_iterations_are_deterministic(search, monkeypatch):
    first = outcome(search, max_iterations=ENOUGH, seed=7)
    monkeypatch.setattr("time.perf_counter", count(0, 1000).__next__)
    assert outcome(search, max_iterations=ENOUGH, seed=7) == first


def test_the_seed_reaches_a_random_search(name, search):
    first = outcome(search, max_iterations=ENOUGH)
    others = (outcome(search, max_iterations=ENOUGH, seed=seed) for seed in (1, 2, 3))
    assert all(other == first for other in others) == (name in NOT_RANDOM)


def test_an_infinite_time_limit_searches_and_ends(name, search, monkeypatch):
    monkeypatch.setattr(effort, "_PATIENCE", 30)
    assert outcome(search, time_limit=math.inf)[0] < outcome(search, max_iterations=0)[0]
    assert name not in STALLING or not search(time_limit=math.inf).optimal


@pytest.mark.parametrize(
    "call",
    [
        lambda sizes, **limits: lptfast.solve(sizes, 20, **limits),
        lambda sizes, **limits: lptfast.solve(sizes, 20, apart={0: 1, 1: 1}, **limits),
        lambda sizes, **limits: lptfast.rebalance(sizes, [*range(20)] * 3, tolerance=0, **limits),
        lambda sizes, **limits: lptfast.pack(sizes, 1000, **limits),
        lambda sizes, **limits: lptfast.pack(sizes, 1000, needs=sizes[::-1], limits=1000, **limits),
    ],
)
def test_the_solver_stalls_where_it_tries_for_no_proof(call, monkeypatch):
    monkeypatch.setattr(effort, "_PATIENCE", 30)
    for name in ("search.turns", "packing.search"):
        monkeypatch.setattr(f"lptfast._solver.{name}.MOST_JOBS_TO_PROVE", 0)
    monkeypatch.setattr("lptfast._solver.constrained.target_search._MOST_PAIRS_TO_PROVE", 0)
    monkeypatch.setattr("lptfast._solver.lp.counts.CountLp.turn", lambda *_: None)
    result = call([size * 2**0.5 for size in numbers(60, 190, 340)], time_limit=math.inf)
    result.validate()
    assert not result.optimal


@pytest.fixture
def limits_of(command, monkeypatch):
    """Runs a command on the examples, and returns the limits that its search was given."""
    seen, check = [], effort.Effort.__init__

    def spy(self, *limits, **named):
        seen.append((*limits, *named.values()))
        check(self, *limits, **named)

    def run(line):
        seen.clear()
        done = command(*line.split())
        assert done.code == 0, done.err
        return seen[0]

    monkeypatch.setattr(effort.Effort, "__init__", spy)
    monkeypatch.chdir(ROOT / "examples")
    return run


@pytest.mark.parametrize("which", COMMANDS)
def test_the_flags_reach_the_search(limits_of, which):
    for line in (f"{which} {run}" for run in RUNS[which]):
        assert limits_of(f"{line} --time-limit 9 --max-iterations 50 --seed 3") == (9, 50, 3)
        assert limits_of(f"{line} --max-iterations 50") == (None, 50, 0)
        assert limits_of(f"{line} --time-limit 0.2") == (0.2, None, 0)


@pytest.mark.parametrize("constraints", ["", "--apart 1"])
def test_a_shard_takes_the_lower_limit_and_ignores_the_clock(limits_of, constraints):
    line = f"schedule jobs.csv --machines 3 --shard 1 {constraints} --seed 3"
    assert limits_of(f"{line} --max-iterations 50") == (None, 50, 3)
    assert limits_of(f"{line} --max-iterations 50 --time-limit 9") == (None, 50, 3)
    assert limits_of(f"{line} --max-iterations 50 --time-limit 0")[1] < 50


@pytest.mark.parametrize("which", COMMANDS)
@pytest.mark.parametrize("flag", ["--time-limit", "--max-iterations", "--seed"])
def test_a_bad_flag_is_refused(command, which, flag):
    done = command(which, *RUNS[which][0].split(), f"{flag}=-1")
    assert done.code == 2
    assert f"argument {flag}: '-1' is not" in done.err
