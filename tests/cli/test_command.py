"""The `lptfast` command."""

import csv
import io
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import lptfast

JOBS = {"jobs.csv": "name,size\na,2\nb,8\nc,4\nd,6\n"}
FLEET = {"fleet.csv": "Name,Speed,Count,Range,Initial load,Most jobs\nvan,1,,4,1,\nlorry,2,1,,,3\n"}
LPTFAST = [sys.executable, "-m", "lptfast"]


def test_json(command):
    done = command(
        "schedule", "jobs.csv", "--fleet", "fleet.csv", "--format", "json", files=JOBS | FLEET
    )
    assert (done.code, done.err) == (0, "")
    assert json.loads(done.out) == {
        "makespan": 7, "lower_bound": 7, "optimal": True,
        "jobs": [
            {"name": "a", "machine": "van", "size": 2, "start": 5, "end": 7},
            {"name": "b", "machine": "lorry", "size": 8, "start": 0, "end": 4},
            {"name": "c", "machine": "van", "size": 4, "start": 1, "end": 5},
            {"name": "d", "machine": "lorry", "size": 6, "start": 4, "end": 7},
        ],
        "machines": [
            {"name": "van", "jobs": 2, "load": 7, "finish": 7},
            {"name": "lorry", "jobs": 2, "load": 14, "finish": 7},
        ],
    }  # fmt: skip


def test_csv_goes_by_the_ending_of_the_output(command):
    assert command("schedule", "jobs.csv", "--speeds", "1,2", "-o", "out.csv", files=JOBS).out == ""
    assert Path("out.csv").read_text() == (
        "name,machine,start,end\na,1,6.0,7.0\nb,1,0.0,4.0\nc,1,4.0,6.0\nd,0,0.0,6.0\n"
    )


def test_counts_number_the_machines(command):
    files = JOBS | {"f": "name,speed,count\nv,1,2\nv-1,1,1\nw,1,0\n"}
    machines = json.loads(
        command("schedule", "jobs.csv", "--fleet", "f", "--format", "json", files=files).out
    )
    assert [machine["name"] for machine in machines["machines"]] == ["v-2", "v-3", "v-1"]


def test_a_long_summary_is_cut_but_shows_the_last_to_finish(command):
    done = command("schedule", "jobs.csv", "--speeds", ",".join(["1"] * 99 + ["1.01"]), files=JOBS)
    lines = done.out.splitlines()
    assert len(lines) < 25
    assert (lines[-2].split()[0], lines[-1]) == ("99", "... 89 more")


def test_a_time_limit_searches_and_the_file_can_give_the_machines(command):
    files = {"p": "p p_cmax 5 2\n3 3 2 2 2 0\n"}
    assert "makespan     7\n" in command("schedule", "p", files=files).out
    assert "makespan     6\n" in command("schedule", "p", "--time-limit", "5").out


@pytest.mark.parametrize("search", [[], ["--time-limit", "0.01"]])
def test_shards_do_not_depend_on_the_order_of_rows(command, search):
    rng = random.Random(0)
    rows = [f"test {i},{rng.choice([0, 17, 17, 29, 44])}\n" for i in range(40)]

    def shard(k):
        rng.shuffle(rows)
        files = {"j": "".join(rows)}
        return command("schedule", "j", "--machines", 3, "--shard", k, *search, files=files).out

    shards = [shard(k) for k in (1, 2, 3)]
    assert shards == [shard(k) for k in (1, 2, 3)]
    assert sorted("".join(shards).splitlines()) == sorted(f"test {i}" for i in range(40))


NAMES = ["=1+1", " @x", "\x1b[31m", '"a",\nb', "$x^$", "<b>", "\ud800"]


def test_names_stay_text(command):
    files = {"n.json": json.dumps(dict.fromkeys(NAMES, 1))}

    def run(*more):
        return command("schedule", "n.json", "--machines", 7, *more, files=files).out

    assert [job["name"] for job in json.loads(run("--format", "json"))["jobs"]] == NAMES
    cells = [row[0] for row in csv.reader(io.StringIO(run("--format", "csv")))]
    assert cells[1:7] == ["'=1+1", "' @x", *NAMES[2:6]]
    summary = run("--plot", "p.svg")
    assert "\x1b" not in summary
    assert "\\x1b[31m" in summary
    assert "$x^$" in Path("p.svg").read_text()
    page = lptfast.lpt(dict.fromkeys(NAMES, 1), 7)._repr_html_()
    assert "&lt;b&gt;" in page
    assert "$x" not in page


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("schedule nowhere --machines 2", 2, "nowhere: No such file"),
        ("schedule jobs.csv", 2, "give the machines"),
        ("schedule jobs.csv --machines 0", 2, "machines is 0"),
        ("schedule jobs.csv --machines 1000000000000", 2, "at most 10,000,000"),
        ("schedule jobs.csv --speeds -1,2", 2, "speeds[0] is -1"),
        ("schedule jobs.csv --machines 2 --speeds 1", 2, "not allowed with"),
        ("schedule jobs.csv --machines 2 --shard 3", 2, "must be from 1 to 2"),
        ("schedule jobs.csv --machines 2 --time-limit -1", 2, "seconds"),
        ("schedule jobs.csv --machines 2 --plot p.gif", 2, "must end in .png"),
        ("schedule jobs.csv --machines 2 -o jobs.csv", 2, "would overwrite the input"),
        ("schedule jobs.csv --machines 2 -o no/out.csv", 2, "there is no folder no"),
        ("schedule jobs.csv --machines 2 --size-column z", 2, "--size-column z fits none of"),
        ("schedule jobs.csv --fleet many", 2, "line 2, column 2 ('count'): '1e12' is out of range"),
        ("schedule jobs.csv --fleet bare", 2, "it has no header"),
        ("schedule jobs.csv --fleet short", 1, "sizes['b'] is 8.0"),
    ],
)
def test_errors(command, arguments, code, message):
    fleets = {
        "many": "speed,count\n1,1e12\n",
        "bare": "a,5,9\nb,7,2\n",
        "short": "speed,range\n1,7\n",
    }
    done = command(*arguments.split(), files=JOBS | fleets)
    assert (done.code, done.out) == (code, "")
    assert message in done.err


def test_a_failed_write_leaves_the_old_file(command, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    done = command(
        "schedule", "jobs.csv", "--machines", 2, "-o", "out", files=JOBS | {"out": "old"}
    )
    assert (done.code, done.err) == (2, "lptfast: out: No space left on device\n")
    assert Path("out").read_text() == "old"
    assert sorted(os.listdir()) == ["jobs.csv", "out"]


@pytest.mark.parametrize(("module", "extra"), [("matplotlib", "plot"), ("openpyxl", "excel")])
def test_a_missing_extra_gives_the_install_line(command, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    done = command("schedule", "x", "--machines", 2, "--plot", "p.png", files={"x": b"PK\x03\x04"})
    assert done.code == 2
    assert f"pip install 'lptfast[{extra}]'" in done.err


def test_help_and_version(command):
    assert command("--version").out == f"lptfast {lptfast.__version__}\n"
    assert "examples:\n  lptfast drones" in command("drones", "--help").out


def test_standard_input_and_a_closed_pipe():
    arguments = [*LPTFAST, "schedule", "-", "--machines", "2", "--format", "csv"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(arguments, **pipes) as child:
        child.stdin.write(b"7\n" * 100_000)
        child.stdin.close()
        assert child.stdout.readline() == b"name,machine,start,end\n"
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_a_terminal_gets_a_progress_bar(command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert (
        "searching"
        in command("schedule", "jobs.csv", "--machines", 2, "--time-limit", 1, files=JOBS).err
    )


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_pictures(command, kind, start):
    command(
        "schedule", "jobs.csv", "--fleet", "fleet.csv", "--plot", f"p.{kind}", files=JOBS | FLEET
    )
    assert Path(f"p.{kind}").read_bytes().startswith(start)
