"""A unit is converted or refused, and never dropped."""

import json
import shlex

import pytest
from table_files import offers, workbook

import lptfast
from lptfast._files.cells.packed import PackedCells
from lptfast._files.columns import number_column


@pytest.fixture
def run(command):
    def on(words, content, **files):
        verb, *flags = shlex.split(words)
        done = command(verb, "in", *flags, "--format", "json", files={"in": content, **files})
        if done.code == 0:
            done.plan = json.loads(done.out)
            done.sizes = [job["size"] for job in done.plan["jobs"]]
        return done

    return on


def table(text):
    return text.replace("|", "\n") + "\n"


KILOS = dict.fromkeys(["B2", "B3"], '0 "kg"')
READ = [
    ("Item,Weight|a,500 g|b,1.2 kg|c,1 lb", "", [500, 1200, 453.59237], "g"),
    ("Item,Weight (kg)|a,2 t|b,5", "", [2000, 5], "kg"),
    ("Item,Weight|a,500G|b,2T", "", [500, 2e6], "g"),
    ("Item,Weight (tons)|a,2|b,5", "--unit t", [2, 5], "t"),
    ("Item,Weight,Unit|a,2,t|b,500,kg", "", [2, 0.5], "t"),
    ("Item,Size,Unit|a,2,pallets|b,1,pallet", "", [2, 1], "pallets"),
    ("Item,Size|a,3 sacks|b,1 sack", "", [3, 1], "sacks"),
    ("Item,Stock,Unit,Minutes|a,2,kg,5|b,3,l,6", "", [5, 6], "min"),
    ("Item,Weight,State|a,2,MT|b,3,MT", "", [2, 3], None),
    ("Part,Length|a,8'|b,32\"|c,2' 3 1/2\"", "", [96, 32, 27.5], "in"),
    ("Part,Length|a,2.4m|b,1.2m", "", [2.4, 1.2], "m"),
    ("Part,Length|a,2.4m|b,90cm", "", [2.4, 0.9], "m"),
    ("Part,Feet,Inches|a,3,6|b,4,", "", [42, 48], "in"),
    ("Weights in tonnes||Item,Weight|a,2|b,3", "", [2, 3], "t"),
    ("Item,Load|,drums|a,2|b,3", "", [2, 3], "drums"),
    ("a 12 t|b 14 t", "", [12, 14], "t"),
    ("# weights in metric tons|Item,Weight|a,2|b,3", "", [2, 3], "t"),
    ("Item,Weight|a,2|b,3||Note: weights in lbs", "", [2, 3], "lb"),
    ("Stores in US||Job,Time|a,2|b,3", "", [2, 3], None),
    ("Item,Weight (x1000 kg)|a,2|b,3", "", [2, 3], "t"),
    ("Job,Minutes,Dept|a,30,HR|b,40,HR", "", [30, 40], "min"),
    ("Chore,Time,Every|a,30,day|b,40,week", "", [30, 40], None),
    ("Job,Effort,Who|a,3,KG|b,4,LB", "", [3, 4], None),
    ("Job,Duration,Unit|a,3,surgery|b,6,surgery", "", [3, 6], None),
    ("Item,Cost,Unit|a,3,kg|b,4,g", "", [3, 4], None),
    ("Bottle,Orders|330ml,50|500ml,70", "", [50, 70], None),
    ("Load,Net wt. (t)|a,12|b,14", "", [12, 14], "t"),
    ("500M\t./a|700M\t./b|1.2G\ttotal", "", [500, 700], "MiB"),
    (workbook([["Job", "Time"], ["a", 2], ["b", 30]], {"B2": 'General" h"', "B3": '0 "minutes"'}),
     "", [7200, 1800], "s"),
    ("plant,output_mwh|a,2|b,3", "", [2, 3], "mwh"),
    ("Job,% CPU|a,2|b,3", "", [2, 3], "%"),
    ("Job,Duration|a,5m|b,2w", "--day 8h", [300, 288_000], "s"),
    ("Job,Days|a,2|b,3", "--day 7:30", [2, 3], "days"),
    ("Job,Days,Hours|a,2,1|b,0,3", "--day 8 --size-column Days+Hours", [17, 3], "h"),
    ("pod,cpu|a,250m|b,2", "", [0.25, 2], "cores"),
    ("NAME CPU(cores)|a 250m|b 1500m", "", [0.25, 1.5], "cores"),
    ("pod,memory|a,128M|b,1Gi|c,1000", "", [128e6, 2**30, 1000], "B"),
    ("app,memory|a,512m|b,2g", "", [2**29, 2**31], "B"),
    ("model,params|a,7B|b,350M", "", [7e9, 3.5e8], None),
    ("doc,tokens|a,5K|b,3K", "", [5000, 3000], "tokens"),
    ("Task,Time,Mass|-,h,kg|a,2,5|b,3,1", "", [2, 3], "h"),
    ("Plan||Item,Weight|[-],[t]|a,2|b,3", "--size-column weight", [2, 3], "t"),
    ("Length|mm|720|900", "", [720, 900], "mm"),
    ("Plan|Job,Hours|a,2|b,3", "", [2, 3], "h"),
    ("Route,km,Pace (min/km)|a,10,5|b,4,6", "--size-column 2*3", [50, 24], "min"),
    ("Route,miles,kWh/100km|a,100,20", "--size-column 2*3", [32.18688], "kWh"),
    ("Job,Hours,Share|a,10,50%", "--size-column Hours*Share", [5], "h"),
    ("Job,Minutes,Cost per km|a,10,5|b,4,6", "", [10, 4], "min"),
    ('{"a_spec.rb": 3, "b_spec.rb": 4}', "", [3, 4], "s"),
    ('{"a": 3, "b": 4}', "", [3, 4], None),
    (workbook([["Item", "Weight"], ["a", 12], ["b", 5]], KILOS), "", [12, 5], "kg"),
    (workbook([["Item", "Weight"], ["a", 2], ["b", 5]], KILOS | {"B2": '0"t"'}), "",
     [2, 0.005], "t"),
    (workbook([["Job", "Load"], ["a", 0.07], ["b", 1]], {"B2": "0%", "B3": "0%"}), "",
     [7, 100], "%"),
]  # fmt: skip


@pytest.mark.parametrize(("content", "flags", "sizes", "unit"), READ, ids=range(len(READ)))
def test_sizes_and_their_unit_which_our_json_keeps(run, content, flags, sizes, unit):
    content = table(content) if isinstance(content, str) else content
    done = run(f"schedule --machines 1 {flags}", content)
    assert done.code == 0, done.err
    assert (done.sizes, done.plan.get("size_unit")) == (sizes, unit)
    again = run("schedule --machines 1", done.out)
    assert (again.sizes, again.plan.get("size_unit")) == (sizes, unit)


ORDERS = "Order,Cost,Weight (kg),Volume (m3),Minutes|a,9,600,1,50|b,9,600,1,50|c,9,600,7,50"
# The table, the flags, the number of machines, and what must be said.
PACKED = [
    (ORDERS, "1t", 3, ""),
    (ORDERS, "8000L", 2, ""),
    (ORDERS, "3h", 1, ""),
    ("Item,Mass (kg),Shelf|a,600,1|b,600,4", "1t", 2, ""),
    ("Part,Length (ft)|a,32 in|b,32 in|c,32 in", "8ft", 1, ""),
    ("Job,Hours|a,1/3|b,2/3|c,2/3|d,2/3|e,2/3", "3h", 1, ""),
    ("Job,Hours|a,2/3|b,2/3|c,2/3", "119min", 2, ""),
    ("Part,Length|a,2m|b,3m|c,2m", "6m", 2, ""),
    ("Film,Length|a,50m|b,40m|c,40m", "2h", 2, ""),
    ("700M\ta|20M\tb", "0.5GB", 0, "no schedule is possible"),
    ("Job,Size (pallets)|a,20|b,20", "33pallets", 2, ""),
    ("Job,Pallets|a,20|b,20", "33", 2, ""),
    ("doc,tokens|a,5000|b,5000", "8k", 2, ""),
    ("doc,Tokens (k)|a,600|b,600", "1M", 2, ""),
    ("Job,Weight (tons)|a,20|b,20", "24tons", 2, ""),
    ("Job,Weight|a,20|b,20", "24t", 2, "assumed to be in t"),
    ("Job,Weight (t)|a,20|b,20", "24000", 1, "assumed to be in t"),
    ("Job,Weight (t)|a,20|b,20", "24t --unit kg", 1, "although its header says t"),
    ("Job,Weight (t)|a,1|b,1", "1,5t", 2, ""),
    ("Job,Days|a,1|b,1", "8h --day 8h", 2, ""),
    ("Job,Time (h:mm)|a,4:30|b,3:15", "7:30", 2, "as hours and minutes"),
    ("Job,Days|a,1|b,1", "48h", 1, "--day"),
    ("Job,Duration|a,1d|b,1d", "48h", 1, "--day"),
    ("Job,Hours|a,30|b,30", "1w --day 8h", 2, ""),
    ("Job,Hours per week|a,30|b,30", "40h", 2, ""),
    ("Job,Load|a,60%|b,60%", "1", 2, "fraction"),
    ("Job,Load %|a,0.6|b,0.6", "100%", 0, "could be fractions"),
    ("Job,Load|a,0.5%|b,0.4%", "100%", 1, ""),
    ("Job,Load (req/s)|a,60|b,60", "6000req/min", 2, ""),
    ("Item,Quantity (kg),Price|a,600,1|b,600,1", "1t", 2, ""),
    ("Part,Length,No. of pieces|a,1200,4", "2400 --quantity repeat", 2, ""),
    ("Folder,Size (GB),Count|a,3,40|b,3,7", "4GB", 2, "--quantity repeat"),
    ("Part,Length,x|101,1200,3|305,1300,2", "2400", 2, ""),
    ("No.,Length|1,1200|2,1300", "2400", 2, ""),
]


@pytest.mark.parametrize(("content", "flags", "machines", "said"), PACKED, ids=range(len(PACKED)))
def test_a_capacity_picks_its_column_and_is_converted(run, content, flags, machines, said):
    done = run(f"pack --capacity {flags}", table(content))
    assert (len(done.plan["machines"]) if done.code == 0 else 0) == machines, done.err
    assert said in done.err


TRIPS = "batteries --vehicles 1 --recharge-time 1h --capacity"
REFUSED = [
    ("Job,Size (pallets)|a,20", "pack --capacity 24000kg", "in kg, but the sizes are in pallets"),
    ("Job,Weight|a,3 crates", "pack --capacity 24kg", "in kg, but the sizes are in crates"),
    ("Job,Weight (kg)|a,20", "pack --capacity 33pallets", "in pallets, but the sizes are in kg"),
    ("Job,Size|a,3 crates|b,2 sacks", "pack --capacity 9", "incompatible"),
    ("Job,Weight (tons),Stops|a,2,7", "pack --capacity 4000kg", "metric or American"),
    ("Job,Weight (kg),Cost|a,2,7", "pack --capacity 8h", "could be in"),
    ("Job,Weight (stone)|a,2", "pack --capacity 24kg", "the sizes are in stone"),
    ("Job,Weight tn|a,2", "pack --capacity 24kg", "the sizes are in tn"),
    ("Job,Tonnage|a,2", "pack --capacity 24kg", "metric or American"),
    ("Job,Minutes,consumption_wh_km|a,5,3", f"{TRIPS} 1kWh", "a rate"),
    ("Job,Minutes,energy_mj|a,5,30", f"{TRIPS} 1kWh", "milli or mega"),
    ("Job,Barrels|a,2", "pack --capacity 24kg", "the sizes are in barrels"),
    ("Job,Load,Unit|a,2,drum", "pack --capacity 24kg", "the sizes are in drum"),
    ("3221225472 ./a b.mkv|700 ./c", "pack --capacity 4.7GB", "with --unit B or --unit KiB"),
    ("Job,Size (kg/m)|a,20", "pack --capacity 24kg", "a rate is not an amount"),
    ("Job,Area (m2)|a,20", "pack --capacity 24m", "the sizes are in m²"),
    ("Job,Load|a,0.6|b,0.6", "pack --capacity 100%", "could be fractions"),
    ("Job,Minutes|a,5", "pack --capacity 7:30", "--clock h:mm"),
    ("Job,Weight|a,5|b,2 kg", "pack --capacity 9kg", "has no unit, but '2 kg' has one"),
    ("Job,Size|a,7B|b,350M", "schedule --machines 1", "bytes or billions"),
    ("Job,Duration,Cost|a,~5,1|b,2-3,9", "schedule --machines 1", "could be in"),
    ("Job,Est. duration,Score|a,2 fortnights,1|b,~3,9", "schedule --machines 1", "is not a number"),
    ("Job,Minutes,Qty|a,5,3 kg", "schedule --machines 1 --quantity repeat", "must be a count"),
    ("Job,Minutes|a,5", "schedule --machines 1 --unit mni", "must be a unit"),
    ("Job,Minutes|a,5", "schedule --machines 1 --day 25h", "at most 24h"),
    ("Job,Minutes|a,5", "schedule --machines 1 --day 8kg", "must be a time"),
    ("Job,Minutes|a,5", "schedule --speeds 5min/km,6min/km", "must be a speed"),
    ("Job,Minutes,RAM|a,5,3GB", "schedule --machines 1 --needs RAM --limits 4cores", "in cores"),
    ("Job,Minutes,Wh/km|a,5,3", f"{TRIPS} 1kWh", "a rate"),
    ("Job,Minutes,Battery %|a,5,30", f"{TRIPS} 1kWh", "in kWh, but the energies are in %"),
    ("Job,Minutes,Energy (mwh)|a,5,30", f"{TRIPS} 1kWh", "milli or mega"),
    ("Job,Distance (km),kWh|a,5,3", f"{TRIPS} 9kWh", "the durations are in km"),
    ("Job,Size (GB)|a,5", "starts --machines 1 --slot 15min", "the durations are in GB"),
    ("Job,Weight (kg)|a,5", "drones --machines 1", "must hold distances"),
    ("x (kg),y|3,4", "drones --machines 1", "must be a coordinate"),
]


@pytest.mark.parametrize(("content", "words", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_does_not_fit_is_refused(run, content, words, message):
    done = run(words, table(content))
    assert (done.code, message in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    "header",
    ["Count", "Qty.", "No. of pieces", "Number", "#", "Amount", "Units", "Demand", "Anzahl"],
)
def test_a_cut_list_asks_about_its_counts(run, header):
    content = f"Part,Length,{header}\na,1200,4\nb,800,3\n"
    asked = run("pack --capacity 2400", content)
    answers = [run(f"pack --capacity 9999 {' '.join(o)}", content) for o in offers(asked.err)]
    assert [done.sizes for done in answers] == [[1200] * 4 + [800] * 3, [4800, 2400], [1200, 800]]


@pytest.mark.parametrize(
    ("jobs", "fleet", "flags", "makespan", "unit"),
    [
        ("Job,Weight (kg)|a,3000", "name,speed|x,2 t/h", "", 1.5, "h"),
        ("Job,Weight (kg)|a,3000", "name,Output (t/h),Cost ($/h)|x,2,9", "", 1.5, "h"),
        ("Job,Pages|a,300", "name,speed (pages/min)|x,30", "", 10, "min"),
        ("Job,Hours|a,3", "name,speed|x,150%", "", 2, "h"),
        ("Job,Hours|a,3", "name,speed,initial load|x,1,1d", "--day 8h", 11, "h"),
        ("Job,Weight (t)|a,3|b,1", "name,range (lb),speed|x,5000,9|y,,1", "", 3, None),
        ("Job,Size,cpu|a,1,3|b,1,2", "name,cpu,speed|x,3920m,9|y,8,1", "--needs cpu", 1, None),
        ("Job,Size,Mass,Unit|a,1,1,t|b,1,1,t", "name,speed,Mass (kg)|x,9,1500|y,1,1500",
         "--needs mass", 1, None),
        ("Job,Size,Weight (kg)|a,1,9|b,1,9", "Van,Payload (kg),Volume (m3)|x,9,1|y,9,2",
         "--needs weight --limits payload", 1, None),
    ],
)  # fmt: skip
def test_fleets(run, jobs, fleet, flags, makespan, unit):
    done = run(f"schedule --fleet fleet {flags}", table(jobs), fleet=table(fleet))
    assert done.code == 0, done.err
    assert (done.plan["makespan"], done.plan.get("unit")) == (makespan, unit)


def test_speeds_and_time_limits_in_flags_take_units(run):
    done = run("schedule --speeds 36km/h,20m/s --time-limit 50ms", table("Job,km|a,36|b,72"))
    assert (done.plan["makespan"], done.plan["unit"]) == (1, "h")


def test_summaries_show_the_unit(command):
    def makespan(content, *flags):
        done = command("schedule", "in", "--machines", 1, *flags, files={"in": table(content)})
        return done.out.split("makespan")[1].split("\n")[0].strip()

    assert makespan("Job,Weight (t)|a,12|b,14") == "26 t"
    assert makespan("Job,Load|a,45%|b,30%") == "75%"
    assert makespan("Job,Cost|a,$5|b,$7") == "$12"
    assert makespan("Job,Estimate|a,1w|b,4d", "--day", "8h") == "9 working days"
    assert makespan("Job,Estimate|a,1w|b,4d") == "11 days"


def test_read_jobs_takes_a_day_and_any_unit(tmp_path):
    (file := tmp_path / "j.csv").write_text("Job,Estimate\na,1d\nb,2\n")
    with pytest.warns(UserWarning, match="read in seconds$"):
        assert list(lptfast.read_jobs(file, day="6h", unit="hours")) == [21_600, 7200]
    with pytest.raises(ValueError, match="day is '0', but must be above 0"):
        lptfast.read_jobs(file, day="0")


@pytest.mark.parametrize("odd", ["1.5kg", "7", "2 t", "1e3 g", "1 200 g", "5 sacks", "kg", "1 5"])
def test_a_long_column_is_read_as_a_short_one_is(run, monkeypatch, odd):
    content = (
        "Job,Weight (g)\n" + "".join(f"j{i},{i % 97}.5 kg\n" for i in range(9000)) + f"z,{odd}\n"
    )
    taken = []
    quick = number_column._read_measures

    def watched(table, cells):
        taken.append((found := quick(table, cells)) is not None and isinstance(cells, PackedCells))
        return found

    monkeypatch.setattr(number_column, "_read_measures", watched)
    first = run("schedule --machines 1", content)
    assert any(taken) == (odd in ("1.5kg", "7", "2 t"))
    monkeypatch.setattr(number_column, "_read_measures", lambda table, cells: None)
    assert vars(run("schedule --machines 1", content)) == vars(first)
