"""A file gives the right plan or a question, and the answer that a question offers works."""

import datetime as dt
import gzip
import io
import json
import random

import numpy as np
import pytest
from table_files import CASES, offers, workbook

import lptfast
from lptfast._files.cells.number_formats import show_moment, show_number
from lptfast._files.sources import limits


@pytest.fixture
def plan(command):
    def run(content, *flags, verb="schedule", files=None):
        machines = [] if "--fleet" in flags else ["--machines", 9]
        files = {"in": content, **(files or {})}
        done = command(verb, "in", *machines, "--format", "json", *flags, files=files)
        if done.code == 0:
            done.plan = json.loads(done.out)
            done.sizes = [job["size"] for job in done.plan["jobs"]]
            done.names = [job["name"] for job in done.plan["jobs"]]
        return done

    return run


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


SIZE_COLUMNS = [
    (["Minutes"], lambda m: [m]),
    (["Service (min)"], lambda m: [m]),
    (["Hrs"], lambda m: [m / 60]),
    (["Duration"], lambda m: [f"{m} min"]),
    (["Elapsed"], lambda m: [f"0-{clock(m)}:00"]),
    (["Hrs", "Mins"], lambda m: divmod(m, 60)),
    (["Start", "End"], lambda m: [clock(1200), clock(1200 + m)]),
    (["Duration", "Unit"], lambda m: [m // 60, "hours"] if m % 60 == 0 else [m, "minutes"]),
]
OTHER_COLUMNS = {
    "Cost": lambda rng: rng.randrange(100, 999),
    "Weight (kg)": lambda rng: rng.randrange(1, 40),
    "Priority": lambda rng: rng.randrange(1, 4),
    "Pickup time": lambda rng: f"{clock(rng.randrange(400, 1000))}:00",
    "Owner": lambda rng: rng.choice(["north", "south"]),
}
BELOW = [
    [["Note: times are estimates"]],
    [["Vans available", 3], ["Shift length", 480]],
    [["Settings"], ["Lunch", 30], ["Start hour", 8]],
    [["Van", "Speed"], ["v1", 50], ["v2", 60]],
    [["Lunch break", 30]],
]


def dressed(rng, minutes):
    """A table of these jobs with a random mix of what people put around one."""
    header, cells_of = rng.choice(SIZE_COLUMNS)
    others = rng.sample(list(OTHER_COLUMNS), rng.randrange(3))

    def row(label, size, is_job=False):
        more = [OTHER_COLUMNS[other](rng) if is_job else "" for other in others]
        cells = cells_of(size) if is_job or header[0] != "Start" else ["", ""]
        return [label, *cells, *more]

    jobs = [row(f"j{i}", size, True) for i, size in enumerate(minutes)]
    half, total = len(jobs) // 2, sum(minutes)
    rows = rng.choice([
        jobs,
        [*jobs, row("Total", total)],
        [row("All jobs", total), *jobs],
        [*jobs, [], row("Grand total", total), row("Average", round(total / len(jobs)))],
        [*jobs[:half], row("North Total", sum(minutes[:half])), *jobs[half:],
         row("South Total", sum(minutes[half:])), row("Total", total)],
        [*jobs[:half], [], *jobs[half:]],
    ])  # fmt: skip
    rows = [["Job", *header, *others], *rows]
    for block in rng.sample(BELOW, rng.randrange(2)):
        rows += [[], *block]
    above = [["Plan for week 12"], []] * rng.randrange(2)
    kind = rng.choice(["csv", "tsv", "gzip", "fence", "markdown", "xlsx"])
    if kind == "xlsx":
        return workbook(above + rows)
    if kind == "markdown":
        rows.insert(1, ["---"] * len(rows[0]))
        return "\n".join(f"| {' | '.join(map(str, r))} |" if r else "" for r in rows)
    text = "".join(("\t" if kind == "tsv" else ",").join(map(str, r)) + "\n" for r in above + rows)
    return (
        gzip.compress(text.encode())
        if kind == "gzip"
        else f"```\n{text}```\n"
        if kind == "fence"
        else text
    )


@pytest.mark.parametrize("batch", range(6))
def test_a_dressed_table_gives_the_clean_result_or_a_question(plan, batch):
    clean = 0
    for seed in range(100 * batch, 100 * batch + 100):
        rng = random.Random(seed)
        minutes = [rng.choice([rng.randrange(5, 170), 60, 120]) for _ in range(rng.randrange(4, 9))]
        done = plan(content := dressed(rng, minutes))
        if done.code:
            assert (done.code, bool(offers(done.err))) == (2, True), (content, done.err)
            continue
        scale = {"s": 1 / 60, "min": 1, "h": 60}[done.plan["size_unit"]]
        assert [size * scale for size in done.sizes] == pytest.approx(minutes), content
        assert done.names == [f"j{i}" for i in range(len(minutes))]
        clean += 1
    assert clean > 30  # a cost or a weight beside a short unit is always a question


READ = [
    ("Job,Days,Owner\na,2,x\nb,3,y\n", [2, 3], "days"),
    ("Job,Hours,Minutes\na,1.5,90\nb,2,120\n", [90, 120], "min"),
    ("Job,Size,Min,Max\na,5,1,9\nb,6,2,8\n", [5, 6], None),
    ("Job,Size,Age (days)\na,5,1\nb,6,2\n", [5, 6], None),
    ("Job,Duration,Cost per hour\na,5,x\nb,6,y\n", [5, 6], None),
    ("Job,Duration,Unit\na,2,hours\nb,3,hours\n", [2, 3], "h"),
    ("Job,Quantity,Minutes\na,1,5\nb,1,6\n", [5, 6], "min"),
    ("Job,Qty,Total minutes\na,4,5\nb,2,6\n", [5, 6], "min"),
    ("Job,Start,End\na,9:00 AM,1:30 PM\nb,22:00,02:00\n", [16200, 14400], "s"),
    ("Job,Started,Finished\na,2026-03-01T23:00Z,2026-03-02T01:00+01:00\n", [3600], "s"),
    ("Job,Start,End\na,2026-03-01,2026-03-04\n", [3], "days"),
    ("Job,Start,End\na,0.1,0.3\n", [0.2], None),
    ("Job,Start date,End date,Points\na,2026-03-01,2026-03-04,5\n", [5], "Points"),
    ("From,To,Distance\n1,7,5\n3,2,8\n", [5, 8], None),
    ("file,size\na,1.5 GB\nb,2 GB\n", [1.5, 2], "GB"),
    ("file,size (MB)\na,1.5 GB\nb,20\n", [1500, 20], "MB"),
    ("4.0K\ta\n1.5M\tb\n0\tc\n512\td\n", [4096, 1.5 * 2**20, 0, 512], "B"),
    ("name,tokens\na,5M\nb,300K\n", [5e6, 3e5], "tokens"),
    ("8\t./a/x\n12\t./a\n100\t./c\n116\t.\n", [8, 100], None),
    ("JobID|Elapsed\n7|00:10:00\n7.batch|00:10:00\n8|2-00:00:00\n", [600, 172800], "s"),
    ("JobName    Elapsed\n------- ----------\n  a job   00:10:00\n      b 1-00:00:00\n",
     [600, 86400], "s"),
    ("+---+----+\n| n | ms |\n+---+----+\n| a |  1 |\n| b |  5 |\n+---+----+\n2 rows in set\n",
     [1, 5], "ms"),
    ("# Plan\n\nJob | Hrs\n:-- | --:\na \\| b | 1\nc | 5\n**Total** | **6**\n\nSee 2 more.\n",
     [1, 5], "h"),
    ("Job,Minutes\na,1\nb,5\n\nJob,Minutes\nc,7\n", [1, 5, 7], "min"),
    ("Job,Minutes\na,1\nb,5\nc,2\n\nd,7\n", [1, 5, 2, 7], "min"),
    ("Job,Minutes\na,1\nb,5\n\nVan,Speed,Range\nv,50,9\n", [1, 5], "min"),
    ("Vans,3\nShift,480\nBreak,30\nDepots,2\n\nJob,Minutes\na,1\nb,5\n", [1, 5], "min"),
    ("name,time\nTotal recall,9\nsum,4\nmean,7\nmax,3\ncart total,8\n", [9, 4, 7, 3, 8], None),
    ("name,time\na,1\nb,5\nc,9\nMedian,5\nMax,9\nCount,3\n", [1, 5, 9], None),
    ("Job,Days,Duration\na,3,12\nb,1,30\n", [12, 30], None),
    ("Job,Days,Minutes\na,3,12\nb,1,30\n", [12, 30], "min"),
    ("Job,Unit,Hours\na,ICU,12\nb,ER,30\n", [12, 30], "h"),
    ("Job,Unit,Hours\na,B,12\nb,D,30\nc,H,7\n", [12, 30, 7], "h"),
    ("Job,Time,Stops\na,8:30 AM,12\nb,2:00 PM,7\n", [12, 7], None),
    ("Job,Hours,,Workers,3\na,12,,Shift,8\nb,30,,,\n", [12, 30], "h"),
    ("Job,Minutes\na,12\nb,30\nc,7\nSum invoices,42\n", [12, 30, 7, 42], "min"),
    ("Job,Minutes\na,12\nb,30\nc,7\nStd dev,12.1\n", [12, 30, 7], "min"),
    ("name,time\na,5\nb,5\nc,5\nmean,5\n", [5, 5, 5, 5], None),
    ("53\t.\n30\t./b\n12\t./a\n7\t./c\n", [30, 12, 7], None),
    ("Row Labels,Hours\nMetal,42\ncut,12\nweld,30\nFinish,7\npaint,7\nGrand Total,49\n",
     [12, 30, 7], "h"),
    ("Job,Minutes\nCut,1\nWeld,5\nPaint,2\n\nLoad vans,7\n", [1, 5, 2, 7], "min"),
    ("Job,Minutes\ndocs,4\n\nworkers,9\napi,3\nlint,2\n", [4, 9, 3, 2], "min"),
    ("Film,Minutes\nJaws,13\nUp,35\nMean Girls,24\nHeat,23\n", [13, 35, 24, 23], "min"),
    ("Film,Minutes\nAlien,17\nAll Stars,39\nRocky,16\n", [17, 39, 16], "min"),
    ("name,time\ncount,9\nsum,9\nmax,1\nsort,6\n", [9, 9, 1, 6], None),
    ("Job,Minutes\na,1\nb,5\nTotal Monday,6\nc,2\nTotal Friday,2\n", [1, 5, 2], "min"),
    ("Film,Minutes\nUp,32\n\nTotal Recall,23\nSpeed,46\nMean Girls,50\n", [32, 23, 46, 50], "min"),
    ("Name,Hours\nMax,7\nJo,1\nEve,7\nCleo,2\n", [7, 1, 7, 2], "h"),
    ("test,2000\nlint,1500\n", [2000, 1500], None),
    ("3\n4\n5\n6\n7\n", [3, 4, 5, 6, 7], None),
    (workbook([["Job", "Hrs"], ["a", 1], ["b", 5], ["Total", "=SUM(B2:B3)"]]), [1, 5], "h"),
    (workbook([["Job", "Hrs", "Twice"], ["a", 1, "=2*B2"]]), [1], "h"),
]  # fmt: skip


@pytest.mark.parametrize(("content", "sizes", "unit"), READ, ids=range(len(READ)))
def test_what_is_read_without_a_flag(plan, content, sizes, unit):
    done = plan(content)
    assert done.code == 0, done.err
    assert (done.sizes, done.plan.get("size_unit")) == (sizes, unit)


# Each with the sizes that its answers give, in the order in which they are offered.
ASKED = [
    ("Job,Hrs,Cost\na,2,900\nb,8,120\n", [[2, 8], [900, 120]]),
    ("Job,Hours,Minutes\na,1,75\nb,2,5\n", [[1, 2], [75, 5], [135, 125]]),
    ("Job,Wks,Cost\na,2,900\nb,8,120\n", [[2, 8], [900, 120]]),
    ("Name,Hours\nAnna,8\nBen,6\nCleo,7\n\nMax,8\n", [[8, 6, 7], [8, 6, 7, 8]]),
    ("Job,Minutes\na,30\nb,60\nTotal (h),1.5\n", [[30, 60], [30, 60, 1.5]]),
    ("Job,Minutes\na,10\nb,30\nTotal,40\nPer person,20\n", [[10, 30], [10, 30, 20]]),
    ("Job,Minutes\nMorning,\na,1\nb,5\nAfternoon,\nc,2\n", [[1, 5, 2]]),
    ("Job,Minutes\nCut,1\nWeld,5\nPaint,2\n\nFuel price,3\n", [[1, 5, 2], [1, 5, 2, 3]]),
    ("Film,Minutes\nUp,12\nJaws,30\nTotal Recall,42\n", [[12, 30], [12, 30, 42]]),
    ("Job,Start,End,Cost\na,08:00,09:00,5\n", [[5], [3600]]),
    ("Job,Time\na,08:00:00\nb,14:30:00\n", [[28800, 52200]]),
    ("Job,Qty,Minutes each\na,2,5\nb,1,7\n", [[5, 5, 7], [10, 7], [5, 7]]),
    ("700m\ta\n20m\tb\n", [[42000, 1200], [700, 20], [700, 20]]),
    ("Route,2025\na,10\nb,25\n", [[10, 25], [2025, 10, 25]]),
    ("Job,Minutes\na,1\nb,5\nc,2\n\nLunch break,30\n", [[1, 5, 2], [1, 5, 2, 30]]),
    ("Job,Minutes\na,1\nb,5\nShift length,480\n", [[1, 5], [1, 5, 480]]),
    ("Job,Minutes\na,1\nb,5\n\nTask,Hours\nc,7\nd,8\n", [[1, 5], [7, 8]]),
    ("Job,Minutes\na,1\nMorning,\nb,5\n", [[1, 5]]),
    ("Job,Minutes\na,1\nb,5\nSubtotal,9\nc,2\n", [[1, 5, 2], [1, 5, 9, 2]]),
    ("Job,Minutes\na,10\nb,25\nc,7\nYhteensä,42\n", [[10, 25, 7], [10, 25, 7, 42]]),
    ("Job,Minutes\nA,10\nB,25\nC,7\nD,31\nE,40\nF,9\nWeek,122\n",
     [[10, 25, 7, 31, 40, 9], [10, 25, 7, 31, 40, 9, 122]]),
    ("Job,Minutes\nNorth,35\nn1,10\nn2,25\nSouth,27\ns1,20\ns2,7\n",
     [[10, 25, 20, 7], [35, 10, 25, 27, 20, 7]]),
    ("Job,Minutes\nAll jobs,80\na,10\nb,25\nc,40\n", [[10, 25, 40], [80, 10, 25, 40]]),
    ("3\n100\n60\n50\n45\n", [[60, 50, 45], [3, 100, 60, 50, 45]]),
    (workbook([["Job", "Hrs"], ["a", 1], ["b", 5]], hidden=[2]), [[5], [1, 5]]),
]  # fmt: skip


@pytest.mark.parametrize(("content", "answers"), ASKED, ids=range(len(ASKED)))
def test_every_answer_to_a_question_works(plan, content, answers):
    asked = plan(content)
    assert asked.code == 2
    assert [plan(content, *offer).sizes for offer in offers(asked.err.splitlines()[-1])] == answers


def test_the_summary_opens_with_what_was_read_and_other_formats_get_a_note(command):
    files = {"j": "Job,Minutes,Priority\na,10,3\nb,80,1\nTotal,90,\n"}
    done = command("schedule", "j", "--machines", 1, files=files)
    assert done.err == ""
    assert done.out.splitlines()[:5] == [
        "read         2 jobs from lines 2 to 3, column 2 ('Minutes'), in minutes",
        "left out     line 4, the closing total (--total-row keep keeps it); column 3 ('Priority')",
        "jobs         2",
        "machines     1",
        "makespan     1 h 30 min",
    ]
    notes = command("schedule", "j", "--machines", 1, "--format", "csv").err
    assert ("line 4, the closing total" in notes, "column 3 ('Priority')" in notes) == (True, True)


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_our_own_output_reads_back(command, plan, kind):
    jobs = "name,minutes\n=a,0.1\nTotal,0.2\nc,7\n"
    written = command(
        "schedule", "j", "--machines", 1, "--format", kind, "--total-row", "keep", files={"j": jobs}
    )
    done = plan(written.out)
    assert (done.names, done.sizes) == (["=a", "Total", "c"], [0.1, 0.2, 7])
    assert done.plan.get("unit") == {"csv": None, "json": "min"}[kind]


def test_json_of_the_first_release_reads_back(plan):
    jobs = [{"name": "a", "machine": 0, "start": 5.0, "end": 7.0}]
    old = {"makespan": 7.0, "lower_bound": 7.0, "optimal": True, "jobs": jobs, "machines": []}
    assert plan(json.dumps(old)).sizes == [2]


def test_names_come_out_as_they_were_shown(plan):
    names = [1.125, dt.time(8, 30), dt.datetime(2026, 3, 1), 7, 1.5, 3.0]
    formats = {"A3": "hh:mm", "A4": "d mmm yyyy", "A5": "000", "A6": "0.00"}
    content = workbook([["name", "size"], *([name, 1.234] for name in names)], formats)
    done = plan(content)
    assert done.names == ["1.125", "08:30", "1 Mar 2026", "007", "1.50", "3"]
    assert set(done.sizes) == {1.234}
    np.save(file := io.BytesIO(), np.array([(1.125, b"x", 2.5)], "f8,S1,f8"))
    for column, name in [(1, "1.125"), (2, "x")]:
        assert plan(file.getvalue(), "--size-column", 3, "--name-column", column).names == [name]


def test_number_formats():
    assert show_number(1234.5, '#,##0.00 "kg"') == "1,234.50 kg"
    assert show_number(0.125, "0.0%") == "12.5%"
    assert show_moment(dt.timedelta(hours=26.5), "[h]:mm:ss") == "26:30:00"
    assert show_moment(dt.datetime(2026, 3, 1, 14, 5), "dd/mm/yy h:mm AM/PM") == "01/03/26 2:05 PM"


@pytest.mark.parametrize(
    ("jobs", "fleet", "makespan", "units"),
    [
        ("name,size (GB)\na,3\n", "name,speed\nx,100 MB/s\n", 30, ("s", "GB")),
        ("name,distance (km)\na,3.6\n", "speed (m/s)\n10\n", 360, ("s", "km")),
        ("name,distance (mi)\na,30\n", "name,speed\nx,60 mph\ny,1 km/h\n", 0.5, ("h", "mi")),
        ("name,minutes\na,30\n", "name,speed (km/h)\nx,60\n", 0.5, ("min", "min")),
        ("name,distance (km)\na,30\n", "name,speed\nx,60\n", 0.5, (None, "km")),
    ],
)
def test_speeds_are_converted_where_both_sides_name_a_unit(plan, jobs, fleet, makespan, units):
    found = plan(jobs, "--fleet", "fleet", files={"fleet": fleet}).plan
    assert found["makespan"] == pytest.approx(makespan)
    assert (found.get("unit"), found["size_unit"]) == units


@pytest.mark.parametrize(
    "places",
    [
        "name,lat,lon\ndepot,N47 36.0,W122 19.8\na,47 39 0 N,122 18 0 W\n",
        "name,lat,lon\ndepot,47°36\u203200\u2033N,122°19\u203248\u2033W\na,47.65N,-122.3\n",
        "name,geometry\ndepot,POINT (-122.33 47.6)\na,POINT (-122.3 47.65)\n",
        'name,"lon,lat"\ndepot,"-122.33,47.6"\na,"-122.3,47.65"\n',
        "name,location\ndepot,47.6N 122.33W\na,47.65N 122.3W\n",
    ],
)
def test_ways_to_write_a_place(plan, places):
    assert plan(places, verb="drones").sizes == pytest.approx([11.9943], abs=1e-4)


def test_hemispheres_in_columns_of_their_own(plan):
    rows = "name,lat,NS,lon,EW\ndepot,51.5,N,0.1,W\na,51.5,N,0.1,E\n"
    assert plan(rows, verb="drones").plan["makespan"] == pytest.approx(27.69, abs=0.01)


def test_a_depot_that_looks_swapped_is_asked_about(plan):
    places = "name,lat,lon\na,51.52,-0.12\n"
    asked = plan(places, "--depot=-0.11,51.5", verb="drones")
    trips = [plan(places, *offer, verb="drones").sizes[0] for offer in offers(asked.err)]
    assert (asked.code, trips[0] < 5, trips[1] > 14_000) == (2, True, True)
    with pytest.warns(UserWarning, match="swapped"):
        lptfast.drones.schedule([(51.52, -0.12)], machines=1, depot=(-0.11, 51.5), geographic=True)


@pytest.mark.parametrize(
    ("rows", "flags", "makespan"),
    [
        ("Task,Hrs,Blocked by\na,3,\nb,2,a\n", [], 5),
        ("Task,Hrs,Pred 1,Pred 2\na,3,,\nb,9,,\nc,1,a,b\n", [], 10),
        ("Task,Hrs,Gate\na,3,\nb,2,a\n", ["--depends-column", "Gate"], 5),
        ('ID,Name,Hrs,Predecessors\n1,x,3,\n2,x,9,\n3,y,1,"1FS,2FS+0 days"\n', [], 10),
        ('name,hrs,after\n"Dig, level",3,\npour it,9,\nship,1,"Dig, level, pour it"\n', [], 10),
        ("Task,Hrs,Preceded by\na,3,\nb,5,\nc,4,a and b\n", [], 9),
        ("id,hrs,after\n1,3,\n2,5,1.0\n", [], 8),
        ("name,hrs,after\na,3,[]\nb,2,['a']\n", [], 5),
    ],
)
def test_dependencies(plan, rows, flags, makespan):
    assert plan(rows, *flags, verb="dag").plan["makespan"] == makespan


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("Task,Hrs,Successors\na,3,b\nb,2,\n", []),
        ("Task,Hrs,Followed by\na,3,b\nb,2,\n", ["--depends-column", "Followed by"]),
        ("Task,Hrs,Predecessors,Successors\na,3,,b\nb,2,a,\n", []),
    ],
)
def test_successors_come_later(plan, rows, flags):
    jobs = plan(rows, *flags, verb="dag").plan["jobs"]
    assert {job["name"]: job["start"] for job in jobs} == {"a": 0, "b": 3}


VRPLIB = "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEPOT_SECTION\n9\n-1\n"


@pytest.mark.parametrize(
    ("content", "words", "message"),
    [
        (VRPLIB, "drones", "DEPOT_SECTION has '9', but there is no such node"),
        ("name,lat,lon\ndepot,1E,2N\n", "drones", "'1E' must be N or S"),
        ("ID,Name,Hrs,Pred\n1,x,3,\n2,y,1,1SS\n", "dag", "not finish to start"),
        ("ID,Name,Hrs,Pred\n1,x,3,\n2,x,1,\n3,y,1,x\n", "dag", "several jobs are named 'x'"),
        ("ID,Name,Hrs,Pred,Lag\n1,x,3,,0\n2,y,1,1,2\n", "dag", "'2' is a lag"),
        ("Job,Duration,Unit\na,2,weeks\nb,3,months\n", "schedule", "incompatible"),
        ("Job,Start,End\na,5,3\n", "schedule", "'3' is before its start, 5"),
        ("a,1\n", "schedule --from vrplib", "the file is not in that format"),
        ("a,1\n", "schedule --rows 9-", "selects no rows of the table"),
        ("a,1\n", "schedule --rows x", "is not a valid range"),
        (gzip.compress(b"a,1\n" * 99)[:-9], "schedule", "not a readable gzip file"),
        (gzip.compress(bytes(2**20), 1) * 257, "schedule", "unpacks to more than the limit"),
        ("1\n" * (limits.MAX_ROWS + 200), "schedule", "limit of 12,000,000 rows"),
        ("[" + "1," * (limits.MAX_ROWS + 200) + "1]", "schedule", "limit of 10,500,000 values"),
        ("a," * 200_000 + "1\n", "schedule", "limit of 20,000 columns"),
        ("1\n9\n5 999999999\n", "schedule", "limit of 12,000,000 jobs"),
        ((CASES / "over_cells.xlsx").read_bytes(), "schedule", "limit of 20,000,000 cells"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_is_refused(plan, content, words, message):
    verb, *flags = words.split()
    done = plan(content, *flags, verb=verb)
    assert (done.code, message in done.err) == (2, True), done.err
