"""`lptfast start-list`: what it reads, and what it prints."""

import io
import json
from datetime import time

import pytest

HEADER = "Category,Entries,First control,Interval\n"
RACE = HEADER + "M21,3,31,2\nW21,2,31,2\n"


@pytest.fixture
def run(command):
    def start_list(text, *flags):
        return command("start-list", "in.csv", "--machines", 2, *flags, files={"in.csv": text})

    return start_list


def test_the_three_formats_agree_past_midnight(run):
    flags = "--first-start", "23:58", "--format"
    assert run(RACE, *flags, "csv").out.splitlines() == [
        "minute,day,time,lane,category,runner,first_control",
        "0,1,23:58,1,M21,1,31",
        "1,1,23:59,1,W21,1,31",
        "2,2,00:00,1,M21,2,31",
        "3,2,00:01,1,W21,2,31",
        "4,2,00:02,1,M21,3,31",
    ]
    assert run(RACE, *flags, "summary").out.endswith(
        "00:01 (day 2)  W21 #2\n00:02 (day 2)  M21 #3\n"
    )
    data = json.loads(run(RACE, *flags, "json").out)
    assert [start["time"] for start in data["starts"]][1:3] == ["23:59", "00:00"]
    assert data["categories"][1]["last_start"] == {"minute": 3, "day": 2, "time": "00:01"}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (HEADER + "M21,3,31,2 min\nW21,2,031,2:00\n", []),
        (HEADER + "M21,3,31.0,120 s\nW21,2,31,00:02:00\n", []),
        (HEADER + "M21,3,31,0:02\nW21,2,31,2'\n", ["--clock", "h:mm"]),
        (RACE + "W90,0,,\nTotal,5,,\n", []),
        ("M21,3,31,2\nW21,2,31,2\n", []),
        ("Klasse;Intervall (s);Posten;1. Posten;Anzahl\nM21;120;9;31;3\nW21;120;8;31;2\n", []),
        ("class,n,x,y\nM21,3,31,2\nW21,2,31,2\n",
         ["--size-column", "n", "--control-column", "x", "--interval-column", "4"]),
    ],
)  # fmt: skip
def test_ways_to_write_one_race(run, text, flags):
    assert run(text, *flags, "--format", "csv").out == run(RACE, "--format", "csv").out != ""


def test_it_says_what_it_left_out_and_what_it_raised(run):
    text = HEADER + "M21,9,31,3\nW21,8,31,2\nW90,0,32,2\nTotal,17,,\n"
    summary, notes = run(text).out, run(text, "--format", "csv").err
    for said in ("line 5, the closing total", "line 4, no entries in 'W90'"):
        assert said in summary
        assert said in notes
    assert "3 min (raised from 2)" in summary
    assert "the interval is raised for W21" in notes


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("W35,4,32,1:30", "'1:30' is not a whole number of minutes"),
        ("W35,4,32,0:02", "--clock h:mm"),
        ("W35,4,32,2:00:00", "would be an interval of 120 minutes"),
        ("W35,4,32,", "an empty cell is not a valid interval"),
        ("W35,4,,2", "is not a first control"),
        ("W35,4.5,32,2", "a whole number"),
        ("W35,4%,32,2", "is not a number of entries"),
        ("M21,4,32,2", "is also the category of line 2"),
    ],
)
def test_bad_cells_are_named(run, row, message):
    done = run(f"{RACE}{row}\n")
    assert done.code == 2
    assert "line 4" in done.err
    assert message in done.err


def test_bad_tables_and_flags(run):
    assert "--interval-column" in run("class,entries,control\nM21,3,31\n").err
    assert "no category has any entries" in run(HEADER + "M21,0,31,2\n").err
    assert "'24:10' is not a time" in run(RACE, "--first-start", "24:10").err


def test_names_are_not_formulas(run):
    assert '"\'=M,21"' in run(HEADER + '"=M,21",1,31,2\n', "--format", "csv").out


def test_the_picture_has_a_mark_for_each_start():
    from lptfast import periodic

    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    plan = periodic.schedule({"M21": 2, "W21": 1}, [31, 31], 2, 1)
    plan._terms.constraints.second_picture()(plan._outcome(), ax)
    assert ax.collections[0].get_offsets().tolist() == [[0, 0], [2, 0], [1, 1]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["M21", "W21"]


@pytest.mark.parametrize(("typed", "form"), [(time(0, 2), "mm:ss"), (time(2, 0), "h:mm")])
def test_an_interval_that_a_workbook_shows_as_two_minutes(run, typed, form):
    book, data = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in (HEADER.strip().split(","), ["M21", 3, 31, typed], ["W21", 2, 31, 2]):
        book.active.append(row)
    book.active["D2"].number_format = form
    book.save(data)
    assert run(data.getvalue(), "--format", "csv").out == run(RACE, "--format", "csv").out


HEAD, CLASSES = "Class,Entries,First control,Interval\n", "M21,3,31,2\nW21,2,31,2\n10,4,32,1\n"


@pytest.mark.parametrize(
    "content",
    [
        f"Spring cup,2026\n{HEAD}{CLASSES}",
        f"Spring cup,Forest,Long distance,Day one\n\n{HEAD}{CLASSES}",
        f"Event,Spring cup\nLanes,3\nFirst start,10:00\nMap scale,10000\nFee,12\n\n{HEAD}{CLASSES}",
        f"{HEAD},,,(min)\n{CLASSES}",
        f"{HEAD}{CLASSES}Total,9,,\n\nNote: times may change\n",
        f"{HEAD}{CLASSES}\nLanes available,3\nMax per lane,40\n",
        f"{HEAD}M21,3,31,2\nW21,2,31,2\n\n{HEAD}10,4,32,1\n",
        f"{HEAD}M21,3,31,2\nW21,2,31,2\nAdults total,5,,\n10,4,32,1\nYouth total,4,,\nTotal,9,,\n",
    ],
)
def test_the_table_is_found_among_titles_settings_and_totals(command, content):
    def starts(text):
        done = command("start-list", "in", "--machines", 2, "--format", "csv", files={"in": text})
        assert done.code == 0, done.err
        return done.out

    assert starts(content) == starts(HEAD + CLASSES)


def test_a_header_alone_has_no_entries(command):
    done = command("start-list", "in", "--machines", 2, files={"in": HEAD})
    assert (done.code, "no category has any entries" in done.err) == (2, True)
