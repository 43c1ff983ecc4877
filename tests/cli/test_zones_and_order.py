"""`lptfast schedule` with zones, with the spread, and with --keep-order."""

import json
import shlex

import pytest

SHARDS = "index,shard,prirep,store\n" + "".join(
    f"{index},{shard},{kind},{size}gb\n"
    for index, size in (("logs", 30), ("cart", 4))
    for shard in (0, 1)
    for kind in "pr"
)
FILES = {
    "shards.csv": SHARDS,
    "racks.csv": "rack,host,count\n1,a,1\n1,b,1\n2,c,2\n",
    "zones.csv": "name,zone,rack\na,east,1\nb,East,2\nc,,3\n",
    "layers.csv": "layer,ms,block,memory\n"
    "e,4,,1\na,1,x,1\nb,1,x,1\nc,1,,1\nd,3,,1\nf,1,,1\nh,4,,1\n",
    "ranged.csv": "name,speed,range\nu,1,5\n",
    "nine.csv": "job,hours,machine\n" + "".join(f"j{i},1,{i % 3}\n" for i in range(9)),
}


@pytest.fixture
def run(command):
    def on(words):
        done = command("schedule", *shlex.split(words), "--format", "json", files=FILES)
        if done.code == 0:
            done.plan = json.loads(done.out)
            done.on = [job["machine"] for job in done.plan["jobs"]]
        return done

    return on


@pytest.mark.parametrize("apart", ["index,shard", "index+shard", "1,2", "index --apart shard"])
def test_replicas_go_to_different_racks(run, apart):
    done = run(f"shards.csv --fleet racks.csv --apart {apart}")
    racks = [machine.startswith("c") for machine in done.on]
    assert [a != b for a, b in zip(racks[::2], racks[1::2], strict=True)] == [True] * 4
    assert (done.plan["makespan"], done.plan["zones"]) == (34, ["1", "1", "2", "2"])
    assert [job["name"] for job in done.plan["jobs"]] == ["logs"] * 4 + ["cart"] * 4


def test_a_label_with_more_jobs_than_zones_is_named(run):
    done = run("shards.csv --fleet racks.csv --apart index")
    assert (done.code, "4 zones for the label 'logs'" in done.err) == (1, True)


def test_the_column_headed_zone_counts_and_only_with_apart(run):
    done = run("shards.csv --fleet zones.csv --apart index,shard")
    assert (done.plan["zones"], done.plan["makespan"]) == (["east", "east", None], 68)
    assert "and not column 3 ('rack')" in done.err
    assert "zones" not in run("shards.csv --fleet zones.csv --together index").plan


def test_the_spread_gives_a_new_machine_its_share(run, command):
    assert run("nine.csv --previous nine.csv --machines 4").on.count(3) == 0
    done = run("nine.csv --previous nine.csv --machines 4 --objective spread")
    assert (done.on.count(3), len(done.plan["moves"])) == (2, 2)
    words = "nine.csv --previous nine.csv --machines 4 --objective spread"
    assert "\nspread       1 h\n" in command("schedule", *words.split()).out


@pytest.mark.parametrize(
    ("flags", "machines"),
    [
        ("--machines 3", "0011122"),
        ("--speeds 1,2", "0011111"),
        ("--machines 3 --together block", "0001122"),
        ("--machines 4 --needs memory --limits 2", "0011223"),
    ],
)
def test_keep_order(run, flags, machines):
    done = run(f"layers.csv --keep-order {flags}")
    assert ("".join(map(str, done.on)), done.plan["optimal"]) == (machines, True)
    order = [(job["machine"], job["start"]) for job in done.plan["jobs"]]
    assert order == sorted(order)


def test_a_shard_keeps_the_order(command):
    words = "schedule layers.csv --keep-order --machines 3 --shard 2"
    assert command(*words.split(), files=FILES).out == "b\nc\nd\n"


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("layers.csv --keep-order --machines 2 --apart block", 2, "cannot be used with --apart"),
        ("layers.csv --keep-order --fleet ranged.csv", 2, "a fleet's range"),
        ("layers.csv --keep-order --machines 2 --needs memory --limits 3", 1, "7 of memory"),
        ("nine.csv --machines 2 --objective spread", 2, "--objective needs --previous"),
        ("shards.csv --machines 2 --apart index,shrd", 2, "--apart shrd fits none"),
    ],
)
def test_errors(run, words, code, message):
    done = run(words)
    assert (done.code, message in done.err) == (code, True), done.err
