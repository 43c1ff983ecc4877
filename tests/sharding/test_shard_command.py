"""`lptfast shard`, and how names find their times."""

import io
import json
import os
import random
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lptfast
from lptfast._files.readers.timings import Timing
from lptfast._sharding.history import History
from lptfast._sharding.matching import match_times
from lptfast._sharding.shard import Shard
from lptfast._sharding.split import split_names
from lptfast._sharding.workload import Suite

NAMES = st.lists(
    st.sampled_from(["a", "b", ".", "/", "./", "\\", "::", ".py", "[", " ", "é", "-"]),
    min_size=1,
    max_size=5,
).map("".join)
TIMES = st.floats() | st.sampled_from([0, 0, 1, 2.5, 1e-300])


@pytest.fixture
def shards(command, monkeypatch):
    """Each shard's run, with the names on standard input in an order of its own."""

    def run(n, names, *flags, files=None):
        runs = []
        for k in range(1, n + 1):
            lines = "".join(f"{name}\n" for name in random.Random(k).sample(names, len(names)))
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lines.encode())))
            runs.append(command("shard", f"{k}/{n}", *flags, files=files))
            assert runs[-1].code == 0, runs[-1].err
            runs[-1].names = sorted(runs[-1].out.splitlines())
        return runs

    return run


@given(st.lists(NAMES, max_size=12), st.dictionaries(NAMES, TIMES), st.integers(1, 4), st.data())
def test_every_name_is_in_exactly_one_shard(shards, names, stale, n, data):
    times = stale | {name: data.draw(TIMES) for name in names[::2]}
    speeds = ["--speeds", ",".join("1213"[:n])] * data.draw(st.booleans())
    runs = shards(n, names, "--timings", "t.json", *speeds, files={"t.json": json.dumps(times)})
    assert Counter(name for run in runs for name in run.names) == Counter(
        set(filter(str.strip, names))
    )
    assert len({run.err.partition("; split ")[2][:8] for run in runs}) == 1


def test_it_improves_on_lpt(shards):
    times = dict(zip("abcde", [3, 3, 2, 2, 2], strict=True))
    runs = shards(2, list(times), "--timings", "t", files={"t": json.dumps(times)})
    assert lptfast.lpt(times, 2).makespan == 7
    assert sorted(run.names for run in runs) == [["a", "b"], ["c", "d", "e"]]
    assert "expected time 6.00 s (longest shard 6.00 s, gap 0.00%)" in runs[0].err


def test_an_unknown_name_is_typical_and_stale_ones_do_not_count(shards):
    times = {"a": 1, "b": 2, "c": 30, "gone": 500, "also gone": 500}
    (run,) = shards(1, ["a", "b", "c", "new"], "--timings", "t", files={"t": json.dumps(times)})
    assert "expected time 35.00 s" in run.err
    assert "timings matched 3 of 4" in run.err


def junit(*cases):
    return "<testsuite>" + "".join(f"<testcase {case}/>" for case in cases) + "</testsuite>"


def test_skipped_tests_are_spread_by_count(shards):
    times = {f"t{i}": 10 + i if i < 3 else 0 for i in range(12)}
    files = {"r.xml": junit(*(f'name="{name}" time="{time}"' for name, time in times.items()))}
    runs = shards(3, list(times), "--timings", "r.xml", files=files)
    assert [len(run.names) for run in runs] == [4, 4, 4]


def test_files_get_the_sum_of_their_tests_from_several_reports(shards):
    files = {
        "1.xml": junit(*['classname="spec.a" name="x" file="./spec/a_spec.rb" time="2"'] * 2),
        "2.xml": junit(*(f'name="{c}" file="./spec/{c}_spec.rb" time="2.5"' for c in "bc")),
    }
    names = ["spec/a_spec.rb", "spec\\b_spec.rb", "./spec/c_spec.rb"]
    runs = shards(2, names, "--timings", "*.xml", "--timings", "1.xml", files=files)
    assert sorted(run.names for run in runs) == [sorted(names[1:]), names[:1]]
    assert "longest shard 5.00 s" in runs[0].err


@pytest.mark.parametrize("flags", [[], ["--timings", "not-yet"], ["--timings", "empty"]])
def test_without_timings_it_splits_by_count(shards, flags):
    runs = shards(3, list("abcdefg"), *flags, files={"empty": ""})
    assert [len(run.names) for run in runs] == [3, 2, 2]
    assert "no timings yet, so the split is by count" in runs[0].err


def test_spellings_of_one_path_share_a_shard(shards):
    names = ["./t/a.js", "t//a.js", "t/a.js", "t\\a.js"]
    assert [run.names for run in shards(2, names * 2)] == [names, []]


PYTEST = [
    Timing("tests.v1.2.test_shop.TestCart::test_add[a.b]", 1, "", "tests.v1.2.test_shop.TestCart"),
    Timing("tests.v1.2.test_shop.TestCart::test_add[2]", 2, "", "tests.v1.2.test_shop.TestCart"),
    Timing("tests.v1.2.test_shop::test_pay", 4, "", "tests.v1.2.test_shop"),
    Timing("tests.v1.2.test_shopping::test_pay", 8, "", "tests.v1.2.test_shopping"),
]
JEST = [
    Timing("cart adds", 1, "/ci/7/src/cart/index.test.js"),
    Timing("cart adds", 2, "/ci/7/src/shop/index.test.js"),
    Timing("shop opens", 4, "/ci/7/src/shop/index.test.js"),
]
GO = [
    Timing("example.com/shop/cart::TestAdd", 1, "", "example.com/shop/cart"),
    Timing("example.com/shop::TestAdd", 2, "", "example.com/shop"),
    Timing("example.com/shop::TestOpen", 4, "", "example.com/shop"),
]
JAVA = [
    Timing("com.shop.CartTest::adds()", 1, "", "com.shop.CartTest"),
    Timing("com.shop.CartTest$Empty::adds()", 2, "", "com.shop.CartTest$Empty"),
]


@pytest.mark.parametrize(
    ("report", "name", "seconds"),
    [
        (PYTEST, "tests/v1.2/test_shop.py::TestCart::test_add[a.b]", 1),
        (PYTEST, "tests/v1.2/test_shop.py::TestCart::test_add", 3),
        (PYTEST, "tests/v1.2/test_shop.py::TestCart", 3),
        (PYTEST, ".\\tests\\v1.2\\test_shop.py", 7),
        (PYTEST, "backend/tests/v1.2/test_shop.py::test_pay", 4),
        (PYTEST, "tests/v1.2/", 15),
        (PYTEST, "tests/test_other.py::test_pay", None),
        (PYTEST, "/home/me/tests/test_other.py::test_pay", None),
        (JEST, "src/shop/index.test.js", 6),
        (JEST, "/home/me/app/src/cart/index.test.js", 1),
        (JEST, "/home/me/app/src/new.test.js", None),
        (JEST, "src/new/index.test.js", None),
        (JEST, "cart adds", 3),
        ([Timing("opens", 5, "login.spec.ts")], "e2e/login.spec.ts", 5),
        (GO, "example.com/shop", 6),
        (GO, "./cart", 1),
        (GO, "TestAdd", 3),
        (JAVA, "com.shop.CartTest", 3),
        (JAVA, "CartTest", 3),
        (JAVA, "src/test/java/com/shop/CartTest.java", 3),
        (JAVA, "com.other.CartTest", None),
        ([Timing("Shop.CartTests.Adds(1)", 5)], "Shop.CartTests", 5),
    ],
)
def test_names_find_their_times(report, name, seconds):
    assert np.array_equal(match_times([name], [report]), [seconds or np.nan], equal_nan=True)


def test_runs_are_averaged_and_retries_added_in_any_order():
    reports = [[Timing("a", 0.1), Timing("a", 0.2), Timing("a", 0.3)], *[[Timing("a", 1.0)]] * 3]
    backwards = [report[::-1] for report in reversed(reports)]
    assert match_times(["a"], reports)[0] == match_times(["a"], backwards)[0] == 0.8


@pytest.mark.differential
def test_the_split_is_the_same_on_every_platform():
    rng = random.Random(0)
    report = [Timing(f"t{i}", rng.random()) for i in range(200)]
    split = split_names(
        Suite([f"t{i}" for i in range(210)]), History([report]), Shard(1, 7, None), "x"
    )
    assert split.summary.endswith("split a08f6a86")


@pytest.mark.skipif(sys.platform != "linux", reason="passes bytes that are no text")
def test_names_go_out_exactly_as_given():
    names = [b"caf\xe9", b" two\nlines ", b"\x1b[31m", "é".encode(), b"-k"]
    words = [sys.executable, "-m", "lptfast", "shard", "1/1", "--null"]
    expected = b"".join(name + b"\0" for name in names)
    for locale in ("C", "C.UTF-8"):
        settings = {"env": os.environ | {"LC_ALL": locale}, "stderr": subprocess.DEVNULL}
        assert subprocess.check_output(words, input=expected, **settings) == expected
        assert subprocess.check_output([*words, "--", *names], **settings) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("3/2 a", "must be K/N"),
        ("2 a", "must be K/N"),
        ("1/2 --speeds 1,0 a", "must be 2 numbers above 0"),
        ("1/2 --timings 1.xml 2.xml", "put a glob after --timings in quotes"),
        ("1/2 --timings cut.xml a", "cut.xml"),
        ("1/2 --timings -", "only one of the names and the timings"),
        ("1/2 a\nb", "give --null"),
    ],
)
def test_errors(command, words, message):
    files = dict.fromkeys(["1.xml", "2.xml"], junit('name="a"')) | {"cut.xml": "<testsuite><testc"}
    done = command("shard", *words.split(" "), files=files)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
