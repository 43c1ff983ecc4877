"""`lptfast batteries`: its files, units and output."""

import json

import pytest
from battery_problems import Case

from lptfast import batteries

INSTANCE = (
    "N_MACHINES:2\tN_JOBS:3\tCHARGING_TIME:10\tINITIAL_CHARGE:10\r\n"
    "D:[\r\n30\t30\r\n0\t0\r\n5\t5\r\n]\r\nw:[\r\n5.5\t5.5\r\n5.0\t5.0\r\n6.1\t6.1\r\n]\r\n"
)
TABLE = "job,duration (min),energy (kWh)\na,10,0.6\nb,20,0.5\n"
FLAGS = "--vehicles 1 --capacity 1 --recharge-time 30"


@pytest.fixture
def run(command):
    def on(text, flags=""):
        return command("batteries", "in.txt", *flags.split(), files={"in.txt": text})

    return on


def as_json(run, text, flags=""):
    done = run(text, f"{flags} --format json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_the_authors_format_has_its_own_settings_which_flags_override(run):
    assert as_json(run, INSTANCE)["makespan"] == 30
    assert as_json(run, INSTANCE, "--from asp_bc --method three-step")["makespan"] == 30
    assert as_json(run, INSTANCE, "--vehicles 1")["makespan"] == 55
    assert (
        as_json(run, INSTANCE, "--vehicles 1 --capacity 10.5 --recharge-time 1")["makespan"] == 36
    )


def test_the_output_has_the_recharges(run):
    assert "\nrecharges    1\n" in run(TABLE, FLAGS).out
    expected = [{"machine": 0, "start": 10, "end": 40, "next_job": "b"}]
    assert as_json(run, TABLE, FLAGS)["recharges"] == expected


@pytest.mark.parametrize(
    ("text", "flags", "makespan"),
    [
        (TABLE, "--capacity 1100Wh", 30),
        (TABLE, "--capacity 1099Wh --recharge-time 1h30", 120),
        (TABLE, "--capacity 3.96MJ", 30),
        (TABLE, "--recharge-time 90s", 31.5),
        ("duration,energy\n10,600 Wh\n20,0.5kWh\n", "--capacity 1.1kWh", 30),
        ("duration,energy\n10 min,0.6\n20 min,0.5\n", "--recharge-time 1min", 1860),
        ("duration,battery %\n10,60%\n20,50%\n", "--capacity 100%", 60),
        ("Dauer;Verbrauch\n10;0,6\n20;0,5\n", "", 60),
        ("time,Energy (K Wh)\n10,0.6\n20,0.5\n", "--capacity 1000Wh", 60),
        ("time,kW-h used\n10,0.6\n20,0.5\n", "--capacity 1000Wh", 60),
        ("time,drawKWh\n10,0.6\n20,0.5\n", "--capacity 1000Wh", 60),
        ("used_wh,minutes\n600,10\n500,20\n", "--capacity 1kWh", 60),
        ("energy cost,time\n0.6,10\n0.5,20\n", "--unit h --recharge-time 30min", 30.5),
        ("a,10,0.6\nb,20,0.5\n", "", 60),
        ("time,fuel,energy\n10,1,0\n20,1,0\n", "--energy-column fuel", 60),
        ("time,out (kWh),in (kWh)\n10,1,0\n20,1,0\n", "--energy-column out", 60),
        ("time,energy,qty\n10,0.5,3\n", "--quantity repeat", 60),
        ('[{"duration": 10, "energy": 0.6}, {"duration": 20, "energy": 0.5}]', "", 60),
        ("duration,energy\n", "", 0),
    ],
)
def test_tables_and_units(run, text, flags, makespan):
    assert as_json(run, text, f"{FLAGS} {flags}")["makespan"] == makespan


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TABLE, "--vehicles 2", "give --capacity and --recharge-time"),
        (TABLE, f"{FLAGS} --capacity 5Ah", "in Ah, but the energies are in kWh"),
        (TABLE, f"{FLAGS} --capacity 5kW", "--capacity is '5kW'"),
        (TABLE, f"{FLAGS} --recharge-time 5GB", "must be a time"),
        (TABLE, f"{FLAGS} --energy-column fuel", "--energy-column fuel fits none"),
        (TABLE, f"{FLAGS} --energy-column 2", "holds times, not energies"),
        (TABLE.replace("0.5", ""), FLAGS, "line 3, column 3"),
        (TABLE.replace("0.5", "2 Ah"), FLAGS, "'2 Ah' has a unit that is incompatible"),
        ("duration,fuel\n1,2\n", FLAGS, "choose one with --energy-column"),
        ("duration,energy in,energy out\n1,2,3\n", FLAGS, "could be in"),
        ("time,energy,qty\n10,0.5,3\n", f"{FLAGS} --quantity multiply", "cannot multiply"),
        (INSTANCE.replace("JOBS:3", "JOBS:4"), "", "has 4 jobs, but block 'D:[' has 3"),
        (INSTANCE.replace("5\t5\r", "5\t6\r"), "", "line 5: '5\\t6' differs between vehicles"),
        (INSTANCE.replace("6.1\t6.1", "6,1\t6,1"), "", "line 10: '6,1' is not a number"),
        (INSTANCE.replace("TIME:10", "TIME:x"), "", "CHARGING_TIME is 'x'"),
        (INSTANCE[:-3], "", "ends inside a block"),
        (INSTANCE.partition("w:")[0], "", "no block 'w:['"),
    ],
)
def test_errors(run, text, flags, message):
    done = run(text, flags)
    assert done.code == 2
    assert message in done.err


def test_a_job_above_the_capacity_is_impossible(run):
    done = run(TABLE, f"{FLAGS} --capacity 550Wh")
    assert done.code == 1
    assert "energies['a'] is 0.6, but the capacity is 0.55" in done.err


def test_the_chart_shows_the_recharges():
    figure = pytest.importorskip("matplotlib.figure")
    plan = Case([3, 4, 5, 6], [6, 6, 6, 6], 2, 10, 2).schedule()
    ax = plan.plot(figure.Figure().subplots())
    (bars,) = (each for each in ax.collections if each.get_label() == "recharge")
    boxes = [path.get_extents() for path in bars.get_paths()]
    drawn = [((box.y0 + box.y1) / 2, box.x0, box.x1) for box in boxes]
    assert drawn == [each[:3] for each in batteries.recharges(plan)] != []


def test_milli_is_not_mega(command):
    files = {"small.csv": "duration,energy (J)\n" + "5,0.4\n" * 3}
    flags = "batteries", "small.csv", "--vehicles", 1, "--recharge-time", 10, "--capacity"
    assert "makespan     35" in command(*flags, "500mJ", files=files).out
    assert "could be milli or mega" in command(*flags, "500mwh").err
