"""The plan as a web page and as a workbook."""

import base64
import json
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from lptfast._views import spreadsheet

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["<script>alert(1)</script>", "=1+1", "001", "1E5", "a & b", "#N/A", "2026-03-01", "bell\a"]
JOBS = json.dumps([{"name": name, "minutes": 10 + i} for i, name in enumerate(NAMES)])
FILES = {"<j>.json": JOBS, "fleet.csv": "name,speed\n<b>van</b>,1\n=car,2\n"}
PLAN = "schedule", "<j>.json", "--fleet", "fleet.csv"


class Page(HTMLParser):
    """Its tags, its pictures, and the rows under each heading."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.sections, self.text = set(), [], {}, ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.text = ""
        if tag == "tr":
            self.rows.append([])
        self.pictures += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def handle_endtag(self, tag):
        if tag == "bdi":
            self.rows = self.sections[self.text] = []
        elif tag in ("td", "th"):
            self.rows[-1].append(self.text)


def test_a_page_has_each_machines_jobs_and_times_and_the_chart(command):
    assert command(*PLAN, "-o", "plan.html", files=FILES).code == 0
    page = Page("plan.html")
    assert not page.tags & {"script", "b", "j"}
    assert page.sections["<b>van</b>"] == [
        ["job", "size", "start", "end"],
        ["2026-03-01", "16 min", "0 s", "16 min"],
        ["1E5", "13 min", "16 min", "29 min"],
        [NAMES[0], "10 min", "29 min", "39 min"],
    ]
    assert [row[0] for row in page.sections["=car"][1:]] == [
        "bell\\x07",
        "#N/A",
        "a & b",
        "001",
        "=1+1",
    ]
    (picture,) = page.pictures
    chart = ElementTree.fromstring(
        base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"))
    )
    assert chart.tag.endswith("svg")


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.mark.usefixtures("no_matplotlib")
@pytest.mark.parametrize(
    ("words", "title", "cell"),
    [
        ("pack jobs.csv --capacity 2h", "Machine 0", "load so far"),
        (
            "batteries trips.csv --vehicles 1 --capacity 6kWh --recharge-time 30min",
            "Machine 0",
            "(recharge)",
        ),
        ("start-list categories.csv --machines 3 --first-start 10:00", "Starts", "10:00"),
        ("dag build.csv --machines 2", "Machine 1", "start"),
    ],
)
def test_each_family_has_a_page_also_without_matplotlib_and_a_workbook(command, words, title, cell):
    verb, file, *flags = words.split()
    done = command(verb, EXAMPLES / file, *flags, "-o", "plan.HTM")
    page = Page("plan.HTM")
    assert (page.pictures, "the page has no chart" in done.err) == ([], True)
    assert any(cell in row for row in page.sections[title])
    assert command(verb, EXAMPLES / file, *flags, "-o", "plan.xlsx").code == 0
    sheets = openpyxl.load_workbook("plan.xlsx").sheetnames
    assert (sheets[-1], "Recharges" in sheets) == ("Summary", verb == "batteries")


def test_names_stay_text_in_a_workbook_which_reads_back(command):
    plan = json.loads(command(*PLAN, "--format", "json", files=FILES).out)
    assert command(*PLAN, "-o", "plan.xlsx").code == 0
    header, *rows = openpyxl.load_workbook("plan.xlsx")["Jobs"].iter_rows()
    assert [cell.value for cell in header] == [
        "name",
        "machine",
        "size (min)",
        "start (min)",
        "end (min)",
    ]
    assert {(cell.data_type, cell.number_format) for row in rows for cell in row[:2]} == {
        ("s", "@")
    }
    expected = [list(job.values()) for job in plan["jobs"]]
    expected[-1][0] = "bell\\x07"
    assert [[cell.value for cell in row] for row in rows] == expected
    again = command(
        "schedule",
        "plan.xlsx",
        "--fleet",
        "fleet.csv",
        "--previous",
        "plan.xlsx",
        "--max-moves",
        0,
        "--format",
        "json",
    )
    assert [list(job.values()) for job in json.loads(again.out)["jobs"]] == expected


def test_a_long_table_goes_on_in_further_sheets(command, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_MOST_ROWS", 3)
    command(*PLAN, "-o", "plan.xlsx", files=FILES)
    book = openpyxl.load_workbook("plan.xlsx")
    assert [sheet.max_row - 1 for sheet in book if sheet.title.startswith("Jobs")] == [3, 3, 2]


def test_a_missing_library_is_named_before_the_file_is_read(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "Writing xlsx needs openpyxl" in command(*PLAN, "-o", "plan.xlsx").err


@pytest.mark.parametrize(
    "ending", ["xls", "ods", "parquet", "yaml", "csv.gz", "docx", "JPG", "png"]
)
def test_a_format_that_we_do_not_write_is_refused(command, ending):
    done = command(*PLAN, "-o", f"plan.{ending}", files=FILES)
    assert (done.code, Path(f"plan.{ending}").exists()) == (2, False)
    assert command(*PLAN, "-o", f"plan.{ending}", "--format", "csv").code == 0
