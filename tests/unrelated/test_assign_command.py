"""`lptfast assign`: the same times in every layout give the same plan."""

import io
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
        ("Sum of Hours,Column Labels,,|Row Labels,Ann,Bo,Grand Total|a,4,9,13|b,3,6,9|c,,2,2|"
         "Grand Total,7,17,24", "h"),
        ("job,Ann,Bo,All|a,4,9,6.5|b,3,6,4.5|c,,2,2|All,3.5,5.7,4.8", None),
        ("Aufgabe;Priorität;Ann;Bo;Summe|a;1;4,0;9;13|b;2;3;6;9|c;1;k.A.;2;2", None),
        ("Task,Story points,Duration,Ann,Bo,Share,Owner|"
         "a,1,5,4,9,5%,Bo|b,2,4,3,6,5%,Bo|c,1,2,,2,9%,", None),
        ("Task,Ann,Ann std,Ann mem,Bo,Ratio|a,4,1,1,9,1|b,3,1,1,6,1|c,✗,1,1,2,1", None),
        ("Unnamed: 0,Task,Frames,Resin (g),Ann,Bo|0,a,9,1,4,9|1,b,9,1,3,6|2,c,8,1,,2", None),
        ("Team,Task,Ann,Bo|red,a,4,9|red,b,3,6|blue,c,,2", None),
        ("Task,Ann_us,Bo_us|a,4,9|b,3,6|c,<NA>,2", "μs"),
        ("Task,Ann Hours,Bo Minutes|a,4,540|b,3,360|c,not trained,120", "min"),
        ("Task,Hours Ann,Hours Bo|a,4,9|b,3,6|c,,2", "h"),
        (",hours,hours|machine,Ann,Bo|job,,|a,4,9|b,3,6|c,,2", "h"),
        ("Worker,a,b,c,Rate|Ann,4,3,,50|Bo,9,6,2,60", None),
        (f"model,backend,seconds,rows|{LONG.replace('|', ',1|')},1", "s"),
        ("Cook,Dish,Minutes|Ann,a,4|Bo,a,9|Ann,b,3|Bo,b,6|Bo,c,2", "min"),
        (f"job,machine,time,unit|{LONG.replace('|', ',s|')},s|c,Ann,-,h", "s"),
        ('{"columns": ["Ann", "Bo"], "index": ["a", "b", "c"], '
         '"data": [[4, 9], [3, 6], [null, 2]]}', None),
        pytest.param(
            workbook([["Task", "Ann", "Bo"], ["a", 4, 9], ["b", 3, 6], ["c", "x", 2]],
                     dict.fromkeys(["B2", "B3", "C2", "C3", "C4"], '0 "h"')), "h", id="formats"),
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
     "Job,Machine 1,Machine 2", "Job,Team A,Team B", "Job,A100 (80 GB),A100 (40 GB)", ",0,1",
     "Job,North Line,Finish Mill", "Job,Front end,phone", "Job,Ann (PT),Bo (FT)", "Order,101,102",
     "Job,Ann (day),Bo (night)", "Job,node_g,node_h", "Job,Li Min,Delta", "Job,Days,Nights",
     "Job,standard,high-memory"],
)  # fmt: skip
def test_machines_keep_their_names(run, header):
    done = run(f"{header}|a,4,9|b,7,6")
    assert (done.machines, done.plan["makespan"]) == (header.split(",")[1:], 6)
    assert "unit" not in done.plan


def array_file(rows):
    np.save(file := io.BytesIO(), rows)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "machines", "makespan"),
    [
        ("Room,Ann,Bo|101,4,9|205,7,6", ["Ann", "Bo"], 6),
        ("job,machine,p|1,1,4|1,2,9|2,1,7|2,2,6", ["1", "2"], 6),
        (",Job 1,Job 2,Job 3|Ann,4,7,1|Bo,9,6,5", ["Ann", "Bo"], 6),
        ("Worker,Code,Test,Load|Ann,4,7,1|Bo,9,6,5", ["Ann", "Bo"], 6),
        ("test,4,9|lint,7,6", [0, 1], 6),
        ("1000 9|2000 9|3000 9|4000 9", [0, 1], 36),
        (array_file([[1, 9], [2, 9], [3, 9], [4, 9]]), [0, 1], 9),
        ('{"a": [4, 9], "b": [7, 6], "c": [1, null]}', ["0", "1"], 6),
        ("2 2 1|2|0 4 1 9|0 7 1 6", ["0", "1"], 6),
    ],
)
def test_numbers_as_names_and_machines_as_rows(run, content, machines, makespan):
    done = run(content)
    assert (done.machines, done.plan["makespan"]) == (machines, makespan)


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
        "What,Team,Ann,Bo,Cy|a,red,4,9,1|b,red,3,1,1",
        "Worker,a,b|Ann,4,3|Bo,9,1|Cy,1,1",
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
        ("Job,Ann,Bo,Both|a,4,6,10|b,5,4,9|c,1,2,3", [5, 4]),
        ("Job,Ann,Bo,Usual|a,4,6,5|b,5,3,4|c,1,3,2", [5, 4]),
        ("Team member,Ann,Bo|web,1,5|db,3,9", [5, 4]),
        ("Server,Ann,Bo|web,1,5|db,3,9", [5, 4]),
        ("Model,Top-1,V100 (h),T4 (h)|a,1,4,5|b,1,3,2", [4, 2, 2, 2]),
        ("Task,Ann,Bo|Capacity,40,32|a,4,5|b,2,3", [4, 32]),
        ("job,machine,qty,minutes|a,x,3,4|a,y,3,5|b,y,1,1", [8, 12, 4]),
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
        ("Model,A100 (img/s),T4 (img/s)|a,900,200", "", 2, "it holds rates"),
        ("model,gpu,throughput|a,x,4|a,y,5", "", 2, "it holds rates"),
        ("Task,Ann,Bo,Cy|a,4,5,~3|b,2,3,2-3|c,5,7,2", "", 2, "'~3' is not a number"),
        ("Team,What,Ann,Bo|red,a,4,9|red,b,3,1", "", 2, "or --machines with the columns"),
        ("job,hours|a,4|b,5", "", 2, "use lptfast schedule"),
        ("model,solver,seconds|a,x,4|a,x,5|a,y,5", "", 2, "already has a time"),
        ("i,j,p|1,1,4|1,2,5|2,1,2|2,2,3", "", 2, "could have rows of job, machine and time"),
        ("3 2|4 5|2 3|5 6", "", 2, "the numbers of jobs and of machines"),
        ("Task Ann Bo Cy|a 4 5 6|b 3 4|c 2 2 2", "", 2, "spaces do not show which"),
        ("Task   Ann   Bo|a        4|b             3|c        2    2", "", 2, "spaces do not show"),
        ('{"jobs": ["a"], "machines": ["x", "y"], "times": [[1]]}', "", 2, "1 lists of 2 times"),
        ("job,machine,qty,minutes|a,x,3,4|a,y,2,5", "--quantity repeat", 2, "on another row"),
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
