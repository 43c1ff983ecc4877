"""Long tables: the quick ways in and out give what the careful ones do."""

import csv
import io
import math
import random
import warnings

import numpy as np
import pytest

import lptfast
from lptfast._files.columns import number_column
from lptfast._files.formats import blocks, delimited
from lptfast._files.sources.source import Source
from lptfast._views import csv_text
from lptfast.dag import _links
from lptfast.dag._file import load_graph

pytestmark = pytest.mark.differential

ODD_LINES = [
    "", " ", "~~", "\u00a0~\u3000~", "# a comment", "short", "a~1~b~spilled", "a~1~b~~", '"a~b"~2~',
    '"two\nlines"~3~x', '"say ""hi"""~4~', ' "late"~5~', '"early" ~6~', 'in"side~7~', '"open~8~',
    "é字~ 9 ~", "a~1_0~", "a~+1~", "a~.5~", "a~1e999~", "a~nan~", "a~~", "a~1,5~", "a~true~",
    'a~"1\n2"~', "a~90 min~", "a~-0~", "a~1.234~", f"a~{10**30 + 1}~", "Total~0~",
]  # fmt: skip


def read(path):
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            jobs = lptfast.read_jobs(path)
        except ValueError as error:
            return str(error)
    return jobs.sizes.tobytes(), jobs.names, [str(note.message) for note in notes]


@pytest.mark.parametrize("odd", ODD_LINES)
def test_blocks_give_what_one_careful_reading_does(tmp_path, monkeypatch, odd):
    rng, path, clean = random.Random(odd), tmp_path / "jobs.csv", []
    unweave = blocks.unweave
    monkeypatch.setattr(blocks, "unweave", lambda *a: (clean.append(unweave(*a)), clean[-1])[1])
    for delimiter, quote, width in [(",", "", 3), (";", '"', 3), ("\t", "", 2), (",", '"', 1)]:
        number = rng.choice([lambda: rng.randrange(999), rng.random])
        rows = [[f"{quote}job {i}{quote}", str(number()), "x"] for i in range(500)]
        rows = [["name", "size", "note"], *rows]
        lines = [delimiter.join(row[width == 1 :][:width]) for row in rows]
        lines.insert(rng.choice([300, 420, 501]), odd.replace("~", delimiter))
        path.write_text("\n".join(lines) + rng.choice(["", "\n"]), "utf-8")
        with monkeypatch.context() as patch:
            patch.setattr(number_column, "_MOST_WITHOUT_MSGSPEC", math.inf)
            expected = read(path)
        with monkeypatch.context() as patch:
            patch.setattr(blocks, "_CHARACTERS", rng.choice([1, 200]))
            patch.setattr(number_column, "_MOST_WITHOUT_MSGSPEC", 0)
            assert read(path) == expected
    assert any(clean)


def test_a_long_table_is_packed_and_loses_its_total(tmp_path):
    values = np.random.default_rng(0).lognormal(0, 9, 30_000).tolist()
    text = "name,size\n" + "".join(f"j{i},{value!r}\n" for i, value in enumerate(values))
    assert len(delimited.read_delimited(Source("x"), text).data[0].blocks) > 5
    (tmp_path / "jobs.csv").write_text(f"{text}Total,{sum(values)!r}\n")
    sizes, names, notes = read(tmp_path / "jobs.csv")
    assert (sizes, names[-1], len(names)) == (np.array(values).tobytes(), "j29999", 30_000)
    assert "line 30002: the closing total is left out" in notes[0]


@pytest.mark.parametrize("spread", [0, 1, 30])
@pytest.mark.parametrize("odd", ["", "é字", "a,b", 'a"\n', "\0", "\ud800", "%s"])
def test_long_output_has_the_digits_of_repr(spread, odd):
    sizes = np.random.default_rng(spread).lognormal(0, spread, 2 * csv_text._ROWS + 5)
    names = tuple(f"j{odd * (i % 1000 == 7)}{i}" for i in range(len(sizes)))
    schedule = lptfast.lpt(lptfast.Jobs(sizes, names), 3000)
    records = schedule.to_records()
    expected = [[r["name"], str(r["machine"]), repr(r["start"]), repr(r["end"])] for r in records]
    assert list(csv.reader(io.StringIO("".join(csv_text.as_csv(schedule)))))[1:] == expected


@pytest.mark.parametrize("name", ["j{}", "job {}", "{}"])
@pytest.mark.parametrize("last", ["", "none", '["NAME"]', "NAME NAME", "NAME;;NAME ", "nobody"])
def test_plain_dependencies_are_read_as_the_careful_way_reads_them(
    tmp_path, monkeypatch, name, last
):
    rng, path = random.Random(0), tmp_path / "graph.csv"
    rows = [["name", "duration", "depends on"]]
    for i in range(6000):
        before = [name.format(rng.randrange(i)) for _ in range(rng.randrange(4) if i else 0)]
        rows.append([name.format(i), "2.5", rng.choice([";", ", ", "|", "\n"]).join(before)])
    rows[5000][2] = last.replace("NAME", name.format(3))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)

    def pairs():
        try:
            return load_graph(Source(path))[1].pairs.tolist()
        except ValueError as error:
            return str(error)

    quick = pairs()
    none = np.empty((0, 2), np.int64)
    monkeypatch.setattr(_links, "_plain_links", lambda cells, *_: (none, range(len(cells))))
    assert quick == pairs()
    assert len(quick) > 5000 or "there is no job" in quick
