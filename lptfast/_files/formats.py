"""Telling a file's format from its contents, and the two formats of public benchmarks."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TypeAlias

from lptfast._files.binary import array_table, workbook_table
from lptfast._files.delimited import read_delimited
from lptfast._files.reports import Timing, known_report
from lptfast._files.reports.events import refuse_events
from lptfast._files.reports.marks import read_report
from lptfast._files.source import Source
from lptfast._files.structured import json_table, load_json
from lptfast._files.table import Table
from lptfast._files.totals import drop_total
from lptfast._model.numbers import show

OwnFormats: TypeAlias = Callable[[Source, str], Table | None]

_TEST_DURATIONS = re.compile(r'\s*(\{|\[\s*\[)\s*"[^"\n]{1,500}\.py::')  # pytest-split's file
_PCMAX = re.compile(r"(?:(?:c\b.*)?\n)*[ \t]*p[ \t]+p_cmax[ \t]+(\d{1,10})[ \t]+(\d{1,10})\b")


def read_table(source: Source, own_formats: OwnFormats | None = None) -> Table:
    """The table in a file of any format. A family's `own_formats` get the first look at a text."""
    return as_table(source, read_contents(source, source.read(), own_formats))


def as_table(source: Source, contents: Table | list[Timing]) -> Table:
    """A report's tests become rows of name and seconds."""
    if isinstance(contents, Table):
        return contents
    rows = [[timing.name, repr(timing.seconds)] for timing in contents]
    source = replace(source, decimal=None)  # which was for the report's own numbers
    return Table.of_rows(
        source, ["name", "seconds"], rows, range(1, len(rows) + 1), "test", exact=True
    )


def read_contents(
    source: Source, data: bytes, own_formats: OwnFormats | None = None, overheads: bool = False
) -> Table | list[Timing]:
    """The tests of a known report, with `overheads` as for `read_report`; or else the table."""
    if data.startswith(b"\x93NUMPY"):
        return array_table(source, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("it is an old or encrypted Excel file: save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        table = workbook_table(source, data)
    else:
        text = source.decode(data)
        if own_formats is not None and (own := own_formats(source, text)) is not None:
            return own
        if (timings := read_report(source, text, overheads)) is not None:
            return timings
        if is_json(source, text):
            return _json_table(source, text)
        if start := _PCMAX.match(text):
            return _pcmax_table(source, text, start)
        if re.search(r"(?mi)^[ \t]*(NODE_COORD|EDGE_WEIGHT)_SECTION", text[:10_000]):
            return _vrplib_table(source, text)
        table = read_delimited(source, text)
    drop_total(table)
    return table


def is_json(source: Source, text: str) -> bool:
    """A CSV file may begin with a name in brackets, so one bracket is not enough to go by."""
    if source.name.lower().endswith((".json", ".jsonl")):
        if odd := re.match(r"\s*([^\s\d\[{].{0,19})", text):
            raise source.error(f"bad JSON at {odd[1]!r}: a list or an object is needed")
        return bool(re.match(r"\s*[\[{]", text))
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|[-\d][^\]]*(\]\s*)?\Z))', text))


def _json_table(source: Source, text: str) -> Table:
    with known_report() if _TEST_DURATIONS.match(text) else nullcontext():
        value = load_json(source, text)
        refuse_events(source, value)
        return json_table(source, value)


def _pcmax_table(source: Source, text: str, start: re.Match[str]) -> Table:
    """``p p_cmax N M``, then N sizes and a closing 0."""
    first = text.count("\n", 0, start.end()) + 1
    found = [
        (number, word)
        for number, line in enumerate(text[start.end() :].split("\n"), first)
        for word in line.split()
    ]
    promised = int(start[1])
    if len(found) == promised + 1 and found[-1][1] == "0":
        found.pop()
    elif len(found) != promised or (found and found[-1][1] == "0"):
        listed = len(found) - (bool(found) and found[-1][1] == "0")
        raise source.error(f"it promises {promised} jobs, but lists {listed}", f"line {first}")
    rows, lines = [[word] for _, word in found], [number for number, _ in found]
    return Table.of_rows(source, ["size"], rows, lines, machines=int(start[2]))


def _vrplib_table(source: Source, text: str) -> Table:
    """The nodes, with type 0 for the depot."""
    rows, lines, depots, facts, section = [], [], [], {}, ""
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.replace(":", " ").split()
        if fields and fields[0][0].isalpha():
            section = fields[0].upper()
            facts[section] = " ".join(fields[1:])
        elif fields and section == "DEPOT_SECTION":
            depots += [field for field in fields if field != "-1"]
        elif fields and section == "NODE_COORD_SECTION":
            if len(fields) != 3:
                raise source.error(f"{show(line)} is not a node's id, x and y", f"line {number}")
            rows.append(fields)
            lines.append(number)
    if (kind := facts.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()) not in (
        "EUC_2D",
        "CEIL_2D",
        "FLOAT_2D",
        "EXACT_2D",
    ):
        raise source.error(
            f"its EDGE_WEIGHT_TYPE is {show(kind)}, but planar coordinates are needed"
        )
    if (promised := facts.get("DIMENSION", str(len(rows)))) != str(len(rows)):
        raise source.error(f"its DIMENSION is {show(promised)}, but it lists {len(rows)} nodes")
    if not depots and rows:
        source.note("it has no DEPOT_SECTION, so the first node is taken for the depot")
    chosen = set(depots or [row[0] for row in rows[:1]])
    rows = [[*row, "0" if row[0] in chosen else "1"] for row in rows]
    return Table.of_rows(source, ["name", "x", "y", "node type"], rows, lines)
