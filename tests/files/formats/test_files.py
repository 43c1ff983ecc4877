"""Files as people save them."""

import csv
import datetime
import io
import json
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lptfast
from lptfast._files.readers.fleet import load_fleet
from lptfast._files.sources.source import Source
from lptfast._model.units import Unit

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Gives (names, sizes, notes) of some content."""
    path = tmp_path_factory.mktemp("files") / "jobs"

    def run(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            jobs = lptfast.read_jobs(path, **options)
        assert all(warning.category is UserWarning for warning in caught)
        return jobs.names, jobs.sizes.tolist(), " ".join(str(w.message) for w in caught)

    return run


def write(rows, delimiter=",", ending="\n", number=None, **options):
    text = io.StringIO()
    body = [[name, *(number(float(x)) if number else x for x in rest)] for name, *rest in rows[1:]]
    csv.writer(text, delimiter=delimiter, lineterminator=ending, **options).writerows(
        [rows[0], *body]
    )
    return text.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}", number)
        for row in rows:
            sheet.append(row)
    del book["Sheet"]
    book.save(file := io.BytesIO())
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


FORMS = {
    "byte-order mark": lambda rows: write(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: write(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: write(rows).encode("utf-16-be"),
    "code page": lambda rows: write(rows).encode("cp1252"),
    "CRLF": lambda rows: write(rows, ending="\r\n"),
    "CR": lambda rows: write(rows, ending="\r"),
    "all quoted": lambda rows: write(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: write(rows).replace(",", " , "),
    "decimal commas": lambda rows: write(rows, ";", number=lambda x: f"{x}".replace(".", ",")),
    "thousands": lambda rows: write(rows, number="{:,.2f}".format),
    "German thousands": lambda rows: write(
        rows, ";", number=lambda x: f"{x:_.2f}".replace(".", ",").replace("_", ".")
    ),
    "French thousands": lambda rows: write(
        rows, ";", number=lambda x: f"{x:_.2f}".replace(".", ",").replace("_", "\u202f")
    ),
    "title": lambda rows: "Job list, week 12\n\nFleet report,,\n" + write(rows),
    "sep line": lambda rows: "sep=;\n" + write(rows, ";"),
    "blank rows": lambda rows: "\n" + write(rows).replace("\n", "\n,,\n \n"),
    "capitals": lambda rows: write([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "columns reversed": lambda rows: write([row[::-1] for row in rows]),
    "id column": lambda rows: write([[i or "No.", *row] for i, row in enumerate(rows)]),
    "total": lambda rows: write([*rows, ["Total", sum(float(row[1]) for row in rows[1:])]]),
    "records": lambda rows: json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]),
    "xlsx": lambda rows: workbook(
        [["Title"], [], rows[0], *([n, *map(float, x)] for n, *x in rows[1:])]
    ),
}
JOB_FORMS = {
    "no header": lambda rows: write(rows).partition("\n")[2],
    "h:mm:ss": lambda rows: write(rows, number=lambda x: str(datetime.timedelta(seconds=x))),
    "units": lambda rows: write(rows, number=lambda x: f"{x // 60:g} min {x % 60:g} s"),
    "name to seconds": lambda rows: json.dumps({name: float(size) for name, size in rows[1:]}),
    "JSON Lines": lambda rows: "\n".join(
        json.dumps({"test": n, "time": float(s)}) for n, s in rows[1:]
    ),
    "JUnit": lambda rows: "<testsuite time='1'>{}</testsuite>".format(
        "".join(f"<testcase name='{name}' time='{size}'/>" for name, size in rows[1:])
    ),
    "xlsx times": lambda rows: workbook(
        [rows[0], *([name, datetime.timedelta(seconds=float(size))] for name, size in rows[1:])]
    ),
}


def example(name):
    return list(csv.reader((EXAMPLES / name).read_text("utf-8").splitlines()))


@pytest.mark.parametrize("form", FORMS | JOB_FORMS)
def test_the_example_jobs_saved_again(read, form):
    rows = example("jobs.csv")
    names, sizes, _ = read((FORMS | JOB_FORMS)[form](rows))
    assert list(zip(names, sizes, strict=True)) == [(name, float(size)) for name, size in rows[1:]]


@pytest.mark.parametrize("form", FORMS)
def test_the_example_fleet_saved_again(tmp_path, form):
    content = FORMS[form](example("fleet.csv"))
    (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
    arguments, names, _ = load_fleet(Source(tmp_path / "f"))
    assert names == ("swift", "kestrel", "heron", "albatross")
    assert {key: np.asarray(value).tolist() for key, value in arguments.items()} == {
        "machines": 4, "speeds": [72, 60, 45, 38], "max_size": [8, 12, 18, 30],
    }  # fmt: skip


AB = ("a", "b")
READ = [
    ("work order,estimate\n4711,3\n4523,5\n", ("4711", "4523"), [3, 5], ""),
    ("job,cost center,Größe\na,4100,3\nb,4200,5\n", AB, [3, 5], ""),
    ("Work item,hours to finish,priority\na,10,3\nb,20,1\n", AB, [10, 20], ""),
    ("Job,Operator name,Hours\na,Al,1\nb,Al,2\n", AB, [1, 2], ""),
    ("task,duration,2FA\na,1,y\nb,2,n\n", AB, [1, 2], ""),
    ("name,size,2024\na,1,7\nb,2,5\n", AB, [1, 2], ""),
    ("Machines,4\n\nAuftrag,Minuten\na,1\nb,2\n", AB, [1, 2], "is treated as a title"),
    ("Jobs,2024\n\na,1\nb,2\n", AB, [1, 2], "is taken for the header"),
    ("name;Dauer\na;1\nb;2\nGesamtergebnis;3\n", AB, [1, 2], "the closing total is left out"),
    ("id,size\n1,10\n2,20\n,30\n", ("1", "2"), [10, 20], "the closing total is left out"),
    ("size\n10\n20\n5\n35\n", None, [10, 20, 5, 35], "this row is the sum of the others"),
    ("  12 a\n  30 b\n  42 total\n", AB, [12, 30], "the closing total is left out"),
    ("name\tsize\na\t1.200\nb\t2.500\n", AB, [1.2, 2.5], "is read with a decimal point"),
    ('{"name": {"0": "a", "1": "b"}, "size": {"0": 1, "1": 2}}', AB, [1, 2], ""),
    ("name;czas\nŁódź;1\nWrocław;2\n".encode("cp1250"), ("Łódź", "Wrocław"), [1, 2], "cp1250"),
    ("3\n1.5\n\n2e3\n", None, [3, 1.5, 2000], ""),
    ("1,5\n2\n", None, [1.5, 2], ""),
    ("size\n1,5\n2,25\n", None, [1.5, 2.25], ""),
    ("a 3\nb  4\n", AB, [3, 4], ""),
    ("[3, 1.234, 2]", None, [3, 1.234, 2], ""),
    ('[["a", 3], ["b", 4]]', AB, [3, 4], ""),
    ('{"a": 1, " a": 2, "a": 3}', ("a", " a", "a"), [1, 2, 3], ""),
    ('{"v": 1, "jobs": [{"id": 7, "cost": 2}]}', ("7",), [2], "only what is under 'jobs'"),
    ('{"a": {"duration": 1}, "b": {"duration": 2}}', AB, [1, 2], ""),
    ('{"name": ["a", "b"], "size": [1, 2]}', AB, [1, 2], ""),
    ("[a] x,1\n[b] y,5\n", ("[a] x", "[b] y"), [1, 5], ""),
    ('<testsuite><testcase classname="c" name="a"/></testsuite>', ("c::a",), [0], "count as 0"),
    ("p p_cmax 3 2\n5 4\n3 0\n", None, [5, 4, 3], ""),
    (npy(np.array([3, 1], ">i2")), None, [3, 1], ""),
    (npy(np.array([1.234, 5])), None, [1.234, 5], ""),
    (npy(np.array([("a", 2.0)], [("name", "U1"), ("size", "f4")])), ("a",), [2], ""),
    ("id,hours\n7,2\n9,3\n", ("7", "9"), [2, 3], ""),
    ("job,effort,start time\n7,2,8:00\n9,3,9:00\n", ("7", "9"), [2, 3], ""),
    ("1,a,9\n2,b,4\n", AB, [9, 4], "column 3 is used for the sizes"),
    (",name,foo\n0,a,9\n5,b,4\n", AB, [9, 4], "('foo') is used for the sizes"),
    ("name,size\na,1\na,1\n", ("a", "a"), [1, 1], ""),
    ("name,size\na|x;y,1\nb|x;y,5\n", ("a|x;y", "b|x;y"), [1, 5], ""),
    ('name,size\n"a\n,""",1\n#b,5\n', ('a\n,"', "#b"), [1, 5], ""),
    ("Week,12\nname,size\na,1\nb,5\n", AB, [1, 5], "line 1: 'Week 12' is treated as a title"),
    ("a;1,234\nb;2,5\n", AB, [1.234, 2.5], "'1,234' is read with a decimal comma, as '2,5'"),
    ('a,"1,234"\nb,2.5\n', AB, [1234, 2.5], "'1,234' is read with a decimal point"),
    ("name;size;price\na;1.234;9,5\nb;7;2\n", AB, [1234, 7], "decimal comma, as '9,5' has one"),
    ("a,1:30\nb,1:00:00\n", AB, [90, 3600], "'1:30' is read as m:ss"),
    ("name,hours\na,1:30\nb,2\n", AB, [5400, 7200], "'1:30' is read as h:mm"),
    ("a,1h30\nb,1.1 hours\nc,PT2M\nd,250ms\n", (*AB, "c", "d"), [5400, 3960, 120, 0.25], "seconds"),
    ("a,12 kg\nb,3 kg\n", AB, [12, 3], ""),
    ("a,1.33\nb,2.33\nSum:,3.67\n", AB, [1.33, 2.33], "line 3: the closing total is left out"),
    ("a,1\nb,5\n,6\n", AB, [1, 5], "the closing total is left out"),
    ("a,1\ntotal,9\nb,5\n", ("a", "total", "b"), [1, 9, 5], "'total' is not the last row"),
    (
        "name,size\nПривет мир,1\nПроверка связи,5\n".encode("cp1251"),  # noqa: RUF001
        ("Привет мир", "Проверка связи"),
        [1, 5],
        "cp1251",
    ),
    (workbook([["A cover"]], [["a", 1.234], ["b", 5]], [["c", 1]]), AB, [1.234, 5], "'S1' is read"),
]


@pytest.mark.parametrize(("content", "names", "sizes", "note"), READ, ids=range(len(READ)))
def test_what_is_read_and_said(read, content, names, sizes, note):
    found = read(content)
    assert found[:2] == (names, sizes)
    assert note in found[2] if note else not found[2]


SETTLED = [
    ("0,5\n1,25\n", "'0,5' could be one number or two", {"decimal": ","}, [0.5, 1.25]),
    ("name,size\na,5M\n", "'5M' could be minutes, metres or mebibytes", {"unit": "min"}, [300]),
    ("name,size,prio\na,1,1\nb,2,1\nsum,7,2\n", "is not the sum", {"total_row": "keep"}, [1, 2, 7]),
    (
        "a;1,234\nb;5\n",
        "line 1, column 2: '1,234' could be 1.234 or 1234",
        {"decimal": ","},
        [1.234, 5],
    ),
    ("a;1.234\nb;5\n", "give decimal='.' or decimal=','", {"decimal": "."}, [1.234, 5]),
    ("a,1:30\nb,0:05\n", "give clock='h:mm' or clock='m:ss'", {"clock": "h:mm"}, [5400, 300]),
    ("a,90 min\nb,5\n", "line 2, column 2: '5' has no unit", {"unit": "min"}, [5400, 300]),
    (
        "a,1\nb,5\nTotal,9\n",
        "line 3: the row 'Total' is not the sum",
        {"total_row": "keep"},
        [1, 5, 9],
    ),
    ("a,1\nb,5\nTotal,9\n", "give total_row='drop' or", {"total_row": "drop"}, [1, 5]),
    (
        "name,cost,time\na,1,2\n",
        "column 2 ('cost'), column 3 ('time')",
        {"size_column": "TIME"},
        [2],
    ),
    ("a,9,2\nb,4,7\n", "could be in column 2, column 3", {"size_column": 3}, [2, 7]),
    (
        "id,name\n5,a\n9,b\n",
        "ids, dates or times of day: column 1 ('id')",
        {"size_column": "id"},
        [5, 9],
    ),
    ("1001,a\n1007,b\n", "looks like sizes", {"size_column": 1}, [1001, 1007]),
    (
        "é,1\nü,2\nñ,2\nö,5\n".encode() + b"\xff,3",
        "line 5: a byte here is not valid UTF-8",
        {"encoding": "latin-1"},
        [1, 2, 2, 5, 3],
    ),
]


@pytest.mark.parametrize(
    ("content", "message", "options", "sizes"), SETTLED, ids=range(len(SETTLED))
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(
    read, content, message, options, sizes
):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(content)
    assert read(content, **options)[1] == sizes


def inflated():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("sheet", b"")
        archive.filelist[0].file_size = 2**30  # as its directory states it
    return file.getvalue()


REFUSED = [
    ("test_a,TBD\ntest_b,3\ntest_c,4\n", "line 1, column 2: 'TBD' is not a number"),
    ("a,\nb,3\nc,4\n", "line 1, column 2: an empty cell"),
    ("hello world\n", "'hello world' is not a number"),
    ('<coverage id="2">\n<class/></coverage>', "has no JUnit <testcase>"),
    ('{"a": 1.5, "b": 2, "skipped": []}', "'[]' is not a number"),
    ("", "the file is empty"),
    (workbook([["size"], [5], ["=1+1"]]), "'=1+1' is a formula that was never computed"),
    ("name,size\na,\nb,2\n", "line 2, column 2 ('size'): an empty cell is not a number"),
    ("name,size\n\na,1\nb,x\n", "line 4, column 2 ('size'): 'x' is not a number"),
    ("name,size\na,-1\n", "'-1' is out of range"),
    ("name,size\na,1_0\n", "'1_0' is not a number"),
    ("name,size\na,1\nb,1,234\n", "line 3: '234' is past the table's 2 columns"),
    ('name,size\n"a,1\nb,2\n', "line 2: the file has unbalanced quotes"),
    ("a;1,5\nb;2.5\n", "'1,5' needs a decimal comma, but '2.5' a decimal point"),
    ("a,1 kg\nb,2 km\n", "'2 km' has a unit that is incompatible with that of '1 kg'"),
    ('{"a": 1, "b": null}', "item 2, column 2 ('size'): an empty cell"),
    ('{"a": true}', "'true' is not a number"),
    ('{"a": 1,\n"b" 2}', "line 2, column 5: bad JSON"),
    ("[" * 100_000, "nested deeper than the limit of 100"),
    ('<!DOCTYPE x [<!ENTITY a "b">]><testsuite/>', "declares the XML entity 'a'"),
    ("<testsuite>\n<testcase", "line 2, column 1: bad XML"),
    ("p p_cmax 3 2\n5 4 0\n", "the file declares 3 jobs, but lists 2"),
    (npy(np.array([{}], object)), "pickled objects"),
    (inflated(), "unpacks to more than the limit"),
    (b"PK\x03\x04 and no more", "not a readable xlsx"),
    (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_what_is_refused(read, content, message):
    with pytest.raises(ValueError, match=r"jobs\b.*" + re.escape(message)):
        read(content)


def test_a_json_file_is_not_tried_as_csv(tmp_path):
    (tmp_path / "j.json").write_text("// jobs\n[1, 2]")
    with pytest.raises(ValueError, match="bad JSON at '// jobs'"):
        lptfast.read_jobs(tmp_path / "j.json")


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(ValueError, match="larger than the limit of 256 MiB"):
        lptfast.read_jobs(tmp_path / "huge")


@pytest.mark.parametrize(
    ("fleet", "unit", "expected"),
    [
        ("speed,initial load (min)\n1,60\n", Unit(1, "seconds"), {"initial_loads": [3600]}),
        ("speed,range\n1,2 h\n", Unit(60, "seconds"), {"max_size": [120]}),
        ("speed,range\n1,500 m\n", Unit(1000, "metres"), {"max_size": [0.5]}),
        ("speed,max trip distance,cpu count,hourly rate\n1,2,8,9\n", None, {"max_size": [2]}),
        ("speed,max parcels,max parcel weight\n1,2,8\n", None, {"max_jobs": [2]}),
    ],
)
def test_fleet_headers_and_units(tmp_path, fleet, unit, expected):
    (tmp_path / "f").write_text(fleet)
    arguments, _, _ = load_fleet(Source(tmp_path / "f"), unit)
    found = {key: np.asarray(value).tolist() for key, value in arguments.items()}
    assert found == {"machines": 1, "speeds": [1], **expected}


def test_jobs_keep_their_names_in_a_schedule(backend):
    jobs = lptfast.Jobs(np.array([1.0, 2, 4]), ("a", "a", "b"))
    assert backend.lpt(jobs, 2).groups() == [["b"], ["a", "a"]]


PIECES = [
    *',;\t|"\n\r :.-[]{}<>#%\0', "1", "23", "4,5", "1.234", "1:30", "nan", "1e999", "5 min", "name",
    "size", "id", "x", "y", "Total", "depot", "speed", "count", "é", "\ufeff", "p p_cmax 2 1 ",
    '"a":', "<testcase time='", "'/>", "NODE_COORD_SECTION", "sep=",
]  # fmt: skip
SAMPLES = [form(example("jobs.csv")) for form in (FORMS | JOB_FORMS).values()] + [npy(np.ones(3))]


@st.composite
def damaged(draw):
    sample = draw(st.sampled_from(SAMPLES))
    data = bytearray(sample.encode() if isinstance(sample, str) else sample)
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(data)))
        piece = st.binary(max_size=2) | st.sampled_from(PIECES).map(str.encode)
        data[place : place + draw(st.integers(0, 9))] = draw(piece)
    return bytes(data)


@pytest.mark.parametrize(
    "arguments",
    ["schedule in --machines 2", "schedule good --fleet in", "drones in --speeds 1,2"],
)
def test_no_input_ends_in_a_traceback(command, arguments):
    @given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | damaged())
    def check(content):
        done = command(*arguments.split(), files={"in": content, "good": "3\n4\n"})
        assert done.code == 0 or re.search(r"(?m)^lptfast: (in\b|no schedule)", done.err), done.err

    check()


@given(
    st.lists(
        st.tuples(st.text("ab ,;\"'é#=", min_size=1).map("j{}z".format), st.floats(0, 1e9)),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
)
def test_what_a_program_writes_is_read_back_or_refused(read, rows, delimiter):
    try:
        names, sizes, _ = read(write([["name", "size"], *rows], delimiter))
    except ValueError as error:
        assert delimiter == ";" and "could be" in str(error)  # noqa: PT017, PT018
    else:
        assert list(zip(names, sizes, strict=True)) == rows


@pytest.mark.parametrize(
    ("unit", "seconds"), [("ns", 1.5e-6), ("us", 1.5e-3), ("ms", 1.5), ("s", 1500), ("h", 5.4e6)]
)
def test_durations_in_records_are_read_in_seconds(tmp_path, unit, seconds):
    fields = [("name", "U1"), ("queued", "M8[ns]"), ("took", f"m8[{unit}]")]
    np.save(tmp_path / "jobs.npy", np.array([("a", 7, 1500), ("b", 9, 3000)], fields))
    with pytest.warns(UserWarning, match="read in seconds|used for the sizes"):
        jobs = lptfast.read_jobs(tmp_path / "jobs.npy", name_column="name")
    assert (jobs.sizes.tolist(), jobs._unit) == ([seconds, 2 * seconds], Unit(1.0, "seconds"))


@pytest.mark.parametrize(
    ("unit", "second", "message"),
    [("ns", "NaT", "an empty cell"), ("M", 2, "cannot be converted to seconds")],
)
def test_durations_in_records_that_are_no_seconds_are_refused(tmp_path, unit, second, message):
    np.save(tmp_path / "jobs.npy", np.array([(1,), (second,)], [("time", f"m8[{unit}]")]))
    with pytest.raises(ValueError, match=message):
        lptfast.read_jobs(tmp_path / "jobs.npy")
