"""`lptfast shard-count`, `lptfast shard-verify`, and `auto`."""

import io
import json
import sys
from pathlib import Path

import pytest

from lptfast._sharding.setup_times import Setup, SetupTimes, Use

TIMES = {"a": 300, "b": 300, "c": 200, "d": 200, "e": 200}
FILES = {"t.json": json.dumps(TIMES)}


@pytest.fixture(autouse=True)
def _no_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))


@pytest.mark.parametrize(
    ("arguments", "count"),
    [
        ("1h", 1),
        ("10min", 2),
        ("599", 3),
        ("8m", 4),
        ("5min", 5),
        ("400s c d e", 2),
        ("1h a new", 1),
    ],
)
def test_the_fewest_shards(command, arguments, count):
    done = command("shard-count", "--timings", "t.json", *arguments.split(), files=FILES)
    assert (done.code, done.out) == (0, f"{count}\n")


def test_names_on_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a\nb\n")))
    assert command("shard-count", "5min", "--timings", "t.json", files=FILES).out == "2\n"


def test_each_shard_pays_for_its_start_and_its_set_ups(command):
    known = SetupTimes(
        {"db": Setup(100, "session", False, False, 1)}, dict.fromkeys(TIMES, Use(("db",), 1)),
        {"a": 100}, startup=50, run=1,
    )  # fmt: skip
    files = FILES | {"t.json.lptfast-setups": json.dumps(known.as_json())}
    counts = [
        command("shard-count", t, "--timings", "t.json", files=files) for t in (750, 749, 449)
    ]
    assert [done.out for done in counts] == ["2\n", "3\n", ""]
    assert "'b' alone takes 450.00 s, with its set-ups and the start" in counts[2].err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("4min --timings t.json", 1, "no number of shards finishes in 240.00 s: 'a' alone takes"),
        ("0 --timings t.json", 2, "above 0"),
        ("4GB --timings t.json", 2, "is '4GB', but must be a time"),
        ("soon --timings t.json", 2, "the time is 'soon'"),
        ("4min", 2, "give --timings"),
        ("4min --timings none", 2, "there are no timings yet"),
        ("4min x y --timings t.json", 2, "none of the names matched"),
    ],
)
def test_no_count(command, arguments, code, message):
    done = command("shard-count", *arguments.split(), files=FILES)
    assert (done.code, done.out) == (code, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("runs", "messages"),
    [
        (["1/2 a b c", "2/2 c b a"], []),
        (["1/3 a", "2/3 a", "3/3 a"], []),
        (["1/2 a b c"], ["shard 2/2 is missing", "in no shard: b"]),
        (["1/3 a", "2/3 a"], ["shard 3/3 is missing"]),
        (["1/2 a b", "1/2 a b", "2/2 a b"], ["has several manifests", "in shards 1 and 1: a"]),
        (["1/2 a b c", "2/2 b c"], ["in no shard: b", "in shards 1 and 2: c", "different tests"]),
        (["1/2 a b", "2/3 a b"], ["disagree on the number of shards: 2, 3"]),
    ],
)
def test_verify(command, runs, messages):
    for i, run in enumerate(runs):
        assert command("shard", *run.split(), "--manifest", f"m/{i}.json").code == 0
    done = command("shard-verify", "m/*.json")
    assert done.code == bool(messages)
    assert [message for message in messages if message not in done.err] == []


@pytest.mark.parametrize("text", [None, "", "[]", '{"lptfast manifest": 1}', "\xff"])
def test_a_missing_or_damaged_manifest_fails(command, text):
    command("shard", "1/1", "a", "--manifest", "1.json")
    if text is not None:
        Path("2.json").write_text(text, "latin-1")
    done = command("shard-verify", "1.json", "2.json")
    assert (done.code, "2.json" in done.err) == (1, True)


@pytest.mark.parametrize(
    ("variables", "outcome"),
    [
        ("CI_NODE_INDEX=1 CI_NODE_TOTAL=3", "shard 1/3"),
        ("CI_NODE_TOTAL=1", "shard 1/1"),
        ("CIRCLE_NODE_INDEX=0 CIRCLE_NODE_TOTAL=3", "shard 1/3"),
        ("BUILDKITE_PARALLEL_JOB=2 BUILDKITE_PARALLEL_JOB_COUNT=3", "shard 3/3"),
        ("CI_NODE_INDEX=0 CI_NODE_TOTAL=3", "GitLab counts its runners from 1"),
        ("CIRCLE_NODE_INDEX=3 CIRCLE_NODE_TOTAL=3", "CircleCI counts its runners from 0"),
        ("CI_NODE_TOTAL=3", "name no shard"),
        ("CI_NODE_TOTAL=1 CIRCLE_NODE_INDEX=1 CIRCLE_NODE_TOTAL=3", "1/1 for GitLab and 2/3"),
        ("", "none of CI_NODE_INDEX"),
    ],
)
def test_auto(command, monkeypatch, variables, outcome):
    monkeypatch.setattr("os.environ", dict(pair.split("=") for pair in variables.split()))
    done = command("shard", "auto", "a", "b", "c")
    assert outcome in done.err
    assert done.code == (0 if outcome.startswith("shard") else 2)


def test_files_get_the_set_ups_of_their_tests(command):
    times = {f"tests/test_{i}.py::test_a": 30 + 100 * (i == 0) for i in range(4)}
    known = SetupTimes(
        {"db": Setup(100, "session", False, False, 1)}, dict.fromkeys(times, Use(("db",), 1)),
        {"tests/test_0.py::test_a": 100}, run=1,
    )  # fmt: skip
    files = {"t.json": json.dumps(times), "t.json.lptfast-setups": json.dumps(known.as_json())}
    names = [f"./tests/test_{i}.py" for i in range(4)]
    assert command("shard-count", 150, "--timings", "t.json", *names, files=files).out == "4\n"
    assert "looks like timings" in command("shard", "1/1", "--timings", *files).err


def test_shards_without_any_test_are_not_verified(command):
    command("shard", "1/1", "--manifest", "1.json")
    done = command("shard-verify", "1.json")
    assert (done.code, "found no tests" in done.err) == (1, True)
