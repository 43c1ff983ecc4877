"""`lptfast schedule` with constraints from columns, and with a previous plan."""

import json

import pytest

JOBS = """\
job,seconds,fixture,replica of,runs on,RAM (MB)
a,9,,x,,3000
b,8,,x,,3000
c,7,db,,,500
d,1,db,-,small,500
e,2,,,"big; small-2",6000
"""
FLEET = "name,count,Memory (GB)\nbig,1,9\nsmall,2,4\n"
FILES = {"jobs.csv": JOBS, "fleet.csv": FLEET}
CONSTRAINTS = ["--together", "fixture", "--apart", "replica of", "--allowed", "5", "--needs", "ram"]


def machines_of(done):
    assert done.code == 0, done.err
    return {job["name"]: job["machine"] for job in json.loads(done.out)["jobs"]}


def test_all_constraints_from_columns_and_memory_from_the_fleet(command):
    done = command(
        "schedule",
        "jobs.csv",
        "--fleet",
        "fleet.csv",
        *CONSTRAINTS,
        "--format",
        "json",
        files=FILES,
    )
    plan = machines_of(done)
    assert (plan["e"], plan["b"]) == ("big", "big")
    assert plan["c"] == plan["d"] not in ("big", plan["a"])
    assert (json.loads(done.out)["makespan"], done.err) == (10, "")


@pytest.mark.parametrize(
    ("limit", "makespan"), [("9GB", 15), ("6.5 GB", 17), ("6500", 17), ("8.6G", 15), ("inf", 15)]
)
def test_a_limit_from_a_flag_is_brought_to_the_unit_of_the_needs(command, limit, makespan):
    jobs = {"jobs.csv": "job,seconds,RAM (MB)\na,9,3000\nb,8,3000\nc,2,500\nd,7,6000\n"}
    flags = "--machines", 2, "--needs", "RAM (MB)", "--limits", limit, "--format", "json"
    assert (
        json.loads(command("schedule", "jobs.csv", *flags, files=jobs).out)["makespan"] == makespan
    )


def test_constraints_follow_jobs_that_a_quantity_repeats(command):
    files = {"jobs.csv": "job,qty,minutes,group\nweb,3,1,web\ndb,1,9,\n"}
    arguments = "--machines", 3, "--quantity", "repeat", "--apart", "group", "--format", "json"
    done = command("schedule", "jobs.csv", *arguments, files=files)
    assert json.loads(done.out)["makespan"] == 10


def test_shards_keep_the_constraints_and_hold_each_job_once(command):
    shards = [
        command(
            "schedule",
            "jobs.csv",
            "--machines",
            2,
            "--together",
            "fixture",
            "--shard",
            k,
            files=FILES,
        ).out.split()
        for k in (1, 2)
    ]
    assert sorted(shards[0] + shards[1]) == list("abcde")
    assert ("c" in shards[0]) == ("d" in shards[0])


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json"])
@pytest.mark.parametrize("fleet", [("--machines", 2), ("--fleet", "vans.csv"), ()], ids=str)
def test_a_previous_plan_changes_by_the_listed_moves(command, plan, fleet):
    files = {
        "old.csv": "name,hours\n=a,6\ntotal,4\nc,1\nd,1\ngone,0\n",
        "new.csv": "name,hours\nd,1\nc,2\nnew,0\ntotal,5\n=a,4\n",
        "vans.csv": "name,speed\n-x,1\ny,1\n",
    }
    first = fleet or ("--fleet", "vans.csv")
    assert (
        command("schedule", "old.csv", *first, "--total-row", "keep", "-o", plan, files=files).code
        == 0
    )
    x, y = (0, 1) if "--machines" in fleet else ("-x", "y")
    again = "schedule", "new.csv", *fleet, "--total-row", "keep", "--previous", plan
    done = command(*again, "--format", "json")
    result = json.loads(done.out)
    assert (result["objective"], result["value"], result["makespan"]) == ("moves", 1, 6)
    assert result["moves"][0] == {"name": "c", "from": y, "to": x}
    assert (result["moves"][1]["name"], result["moves"][1]["from"]) == ("new", None)
    assert "jobs of the previous plan that are gone: 1" in done.err
    line = ["c", str(y), str(x)]
    assert line in map(str.split, command(*again).out.splitlines())
    assert line in map(str.split, command(*again, "--format", "csv").err.splitlines())
    for limit in (("--max-moves", 0), ("--tolerance", "40%")):
        assert json.loads(command(*again, *limit, "--format", "json").out)["makespan"] == 8


def test_machines_are_matched_by_name(command):
    files = {
        "jobs.csv": "job,size,bytes\na,3,9\nb,3,1\nc,3,5\n",
        "plan.csv": "Task,Assigned worker\na,van\nb,van\nc,bike\n",
        "fleet.csv": "name,count\ncar,1\nvan,2\n",
    }
    arguments = "--fleet", "fleet.csv", "--previous", "plan.csv", "--move-costs", "bytes"
    done = command("schedule", "jobs.csv", *arguments, "--format", "json", files=files)
    assert machines_of(done)["a"] == "van-1"
    assert [(move["name"], move["from"]) for move in json.loads(done.out)["moves"]] == [
        ("b", "van-1"),
        ("c", "bike"),
    ]


@pytest.mark.parametrize("fleet", [(), ("--machines", 2)], ids=str)
@pytest.mark.parametrize("machines", [("1", "2"), ("101", "102"), ("0.0", "1.0"), ("X", "y")])
def test_a_plan_from_elsewhere_has_its_own_names_for_machines(command, machines, fleet):
    plan = "job,gpu hours,host\na,1,{}\nb,1,{}\nc,1,-1\n".format(*machines)
    files = {"jobs.csv": "job,size\na,2\nb,1\nc,1\n", "plan.csv": plan}
    done = command(
        "schedule", "jobs.csv", *fleet, "--previous", "plan.csv", "--format", "json", files=files
    )
    result = json.loads(done.out)
    assert len(result["machines"]) == 2
    assert [(move["name"], str(move["to"])) for move in result["moves"]] == [
        ("c", machines[1].removesuffix(".0"))
    ]


def test_a_constraint_may_use_the_column_of_the_names_or_the_sizes(command):
    files = {"jobs.csv": "name,load\nweb,1\nweb,1\ndb,3\n"}
    constraints = "--apart", "name", "--needs", "load", "--limits", 4
    done = command(
        "schedule", "jobs.csv", "--machines", 2, *constraints, "--format", "json", files=files
    )
    assert (set(machines_of(done)), json.loads(done.out)["makespan"]) == ({"web", "db"}, 4)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("--machines 2 --together group", 2, "--together group fits none of column 1 ('job')"),
        ("--machines 2 --needs ram", 2, "--needs requires --limits"),
        ("--machines 2 --limits 4GB", 2, "give one --limits for each --needs"),
        (
            "--machines 2 --needs ram --limits 4km",
            2,
            "--limits is in km, but the needs in column 6",
        ),
        ("--machines 2 --needs ram --limits lots", 2, "--limits is 'lots', but must be a number"),
        ("--machines 2 --needs ram --limits 6GB", 1, "under the limits of ram on the machines"),
        (
            "--fleet fleet.csv --needs seconds --size-column 2",
            2,
            "could be the limits for --needs seconds",
        ),
        (
            "--machines 2 --allowed 5",
            2,
            "line 5, column 5 ('runs on'): 'small' is not a machine: "
            "the machines are the numbers 0 to 1",
        ),
        ("--machines 1 --apart 4", 1, "apart needs 2 machines for jobs 'a' and 'b'"),
        ("--machines 2 --together 3 --together 4", 2, "can be given only once"),
        ("--machines 2 --needs ram --limits 500,800", 2, "with no comma"),
        ("--machines 2 --max-moves 1", 2, "--max-moves needs --previous"),
        ("--machines 2 --previous plan.csv -o plan.csv", 2, "--output would overwrite --previous"),
        ("--machines 2 --previous jobs.csv", 2, "is headed machine"),
        (
            "--fleet fleet.csv --previous plan.csv",
            2,
            "has machines such as '0', but the machines now are called 'big'",
        ),
        (
            "--machines 2 --previous other.csv",
            2,
            "--previous has none of the jobs: its first is 'z'",
        ),
        (
            "--machines 2 --previous plan.csv --apart 4 --max-moves 0",
            1,
            "--max-moves is 0, but the number of moves needed to satisfy the constraints is at "
            "least 1",
        ),
        ("other.csv --machines 2 --apart 4", 2, "read from only one file, but there are 2"),
    ],
)
def test_errors(command, arguments, code, message):
    plans = {"plan.csv": "name,machine\na,0\nb,0\n", "other.csv": "name,machine\nz,0\n"}
    done = command("schedule", "jobs.csv", *arguments.split(), files=FILES | plans)
    assert (done.code, done.out) == (code, "")
    assert message in done.err
