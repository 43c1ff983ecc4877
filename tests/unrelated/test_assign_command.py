"""`lptfast assign`: the same times in every layout give the same plan."""

import json
import shlex
from random import Random

import numpy as np
import pandas as pd
import pytest
from table_files import offers, workbook

from lptfast import unrelated

TIMES = {"a": {"Ann": 4, "Bo": 9}, "b": {"Ann": 3, "Bo": 6}, "c": {"Bo": 2}}
PLAN = [("a", "Ann", 4), ("b", "Ann", 3), ("c", "Bo", 2)]
LONG = "a,Ann,4|a,Bo,9|b,Ann,3|b,Bo,6|c,Bo,2"


@pytest.fixture
def run(command):
    def on(content, flags=""):
        content = content.replace("|", "\n") + "\n" if isinstance(content, str) else content
        done = command(
            "assign", "in", *shlex.split(flags), "--format", "json", files={"in": content}
        )
        if done.code == 0:
            done.plan = json.loads(done.out)
            done.jobs = [(job["name"], job["machine"], job["size"]) for job in done.plan["jobs"]]
            done.machines = [machine["name"] for machine in done.plan["machines"]]
        return done

    return on


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("Task,Ann,Bo|a,4,9|b,3,6|c,,2", None),
        (",Ann,Bo|a,4,9|b,3,6|c,n/a,2", None),
        ("Task;Ann (h);Bo (min)|a;4;540|b;3;360|c;-;120", "min"),
        ("Task (minutes),Ann,Bo|a,4,9|b,3,6|c,x,2", "min"),
        ("Task,Ann,Bo|,h,h|a,4,9|b,3,6|c,,2", "h"),
        ("Times in hours||Task,Ann,Bo|a,4,9|b,3,6|c,,2", "h"),
        ("Task,Ann,Bo|a,4 s,9s|b,3000ms,0:00:06|c,,2 s", "s"),
        ("ID,Task,Priority,Ann,Bo,Average,Min,Notes|1,a,1,4,9,6.5,4,|2,b,1,3,6,4.5,3,|3,c,2,,2,2,2,",
         None),
        ("Task,Load (kg),Ann,Bo|a,70,4,9|b,10,3,6|c,5,,2|Total,85,7,17", None),
        (json.dumps(TIMES), None),
        (workbook([["Task", "Ann", "Bo"], ["a", 4, 9], ["b", 3, 6], ["c", None, 2]]), None),
        (f"Job,Worker,Minutes|{LONG}|c,Ann,", "min"),
        (f"Job,Cook,Took|{LONG}", None),
        (LONG, None),
        ("Hours,Machine,Job,Cost|4,Ann,a,1|3,Ann,b,1|9,Bo,a,1|6,Bo,b,1|2,Bo,c,1|-,Ann,c,1", "h"),
    ],
)  # fmt: skip
def test_layouts(run, content, unit):
    done = run(content)
    assert done.code == 0, done.err
    scale = 60 if "540" in str(content) else 1
    assert done.jobs == [(job, machine, scale * time) for job, machine, time in PLAN]
    assert (done.machines, done.plan.get("unit"), done.plan["optimal"]) == (
        ["Ann", "Bo"],
        unit,
        True,
    )


@pytest.mark.parametrize(
    "header",
    ["Job,1,2", "Model,3090,4090", "net,3090,A100", "Job,H100,M1", "Job,Miles,Max", "Job,CPU,GPU",
     "Job,Machine 1,Machine 2", "Job,Team A,Team B", "Job,A100 (80 GB),A100 (40 GB)", ",0,1"],
)  # fmt: skip
def test_machines_keep_their_names(run, header):
    done = run(f"{header}|a,4,9|b,7,6")
    assert (done.machines, done.plan["makespan"]) == (header.split(",")[1:], 6)
    assert "unit" not in done.plan


@pytest.mark.parametrize("seed", range(4))
def test_what_pandas_writes_gives_the_plan_of_the_call(run, seed):
    rng = Random(seed)
    n = [12, 12, 3000, 3000][seed]
    rows = [
        [rng.randrange(1, 99), *(rng.choice([np.nan, rng.randrange(1, 99)]) for _ in range(5))]
        for _ in range(n)
    ]
    frame = pd.DataFrame(rows, [f"job number {i}" for i in range(n)], list("uvwxyz"))
    long = frame.rename_axis(index="job", columns="machine").stack().rename("time")
    done = run((long if seed % 2 else frame).to_csv(), "--max-iterations 1000 --max-jobs 2000")
    plan = unrelated.schedule(frame, max_jobs=2000, time_limit=None, max_iterations=1000)
    assert done.jobs == [(job["name"], job["machine"], job["size"]) for job in plan.to_records()]


@pytest.mark.parametrize(
    "content",
    [
        "Task,Ann (h),Bo (h),Cy (h)|a,4,9,1|b,3,1,1",
        "Task,Who,Hours|a,Ann,4|a,Bo,9|a,Cy,1|b,Ann,3|b,Bo,1",
    ],
)
def test_some_of_the_machines(run, content):
    assert run(content, "--machines ann,Bo").jobs == [("a", "Ann", 4), ("b", "Bo", 1)]


@pytest.mark.parametrize(
    ("content", "makespans"),
    [
        ("1,1,4|1,2,9|2,1,3|2,2,5", [5, 3]),
        ("Task,Qty,Ann,Bo|a,3,4,5|b,1,,1", [8, 12, 4]),
        ("Task,Ann,Bo|a,4 min,9|b,3 min,2", [11, 240, 420]),
    ],
)
def test_every_answer_to_a_question_works(run, content, makespans):
    asked = run(content)
    answers = [run(content, shlex.join(offer)) for offer in offers(asked.err.splitlines()[-1])]
    assert [done.plan["makespan"] for done in answers] == makespans


@pytest.mark.parametrize(
    ("content", "flags", "code", "message"),
    [
        ("Task,Ann,Bo|a,4,9|b,,", "", 1, "no machine can take times['b']"),
        ("Task,Ann,Bo|a,4,|b,3,", "--max-jobs 1", 1, "max_jobs"),
        ("Task,Ann,Bo|a,4,-9", "", 2, "line 2, column 3 ('Bo'): '-9' is out of range"),
        ("Task,Ann,Bo|a,4,9|b,soon,3|c,1,1", "", 2, "'soon' is not a number"),
        ("Task,Ann,Ann|a,4,9", "", 2, "'Ann' twice"),
        (f"Job,Worker,Minutes|{LONG}|a,Bo,1", "", 2, "'Bo' already has a time for 'a', on line 3"),
        (f"Job,Worker,Minutes|{LONG}|d,,1", "", 2, "is not a name"),
        (f"Job,Worker,Minutes|{LONG}", "--machines Cy", 2, "not among its machines"),
        ("Task,Ann,Bo|a,4,9", "--machines 2", 2, "not their number"),
        ("Task,Ann,Bo|a,4,9", "--size-column Ann", 2, "needs rows of job, machine and time"),
        ("Task,Priority|a,4", "", 2, "looks like a machine's times"),
    ],
)  # fmt: skip
def test_errors(run, content, flags, code, message):
    done = run(content, flags)
    assert (done.code, message in done.err) == (code, True), done.err


def test_the_picture_and_the_documents(command, tmp_path):
    files = {"in": "Task,Ann (h),Bo (h)\na,4,9\nb,3,1\n"}
    assert "makespan     4 h" in command("assign", "in", "--plot", "p.svg", files=files).out
    assert [command("assign", "in", "-o", f"p.{kind}").code for kind in ("html", "xlsx")] == [0, 0]
    assert "time (h)" in (tmp_path / "p.svg").read_text("utf-8")
