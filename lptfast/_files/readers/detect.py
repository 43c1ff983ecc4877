"""Telling a file's format from its contents."""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import TypeAlias

from lptfast._files.columns.outline import drop_summaries
from lptfast._files.columns.totals import drop_totals
from lptfast._files.formats.arrays import array_table
from lptfast._files.formats.benchmarks import bpp_table, csp_table, pcmax_table, vrplib_table
from lptfast._files.formats.delimited import read_delimited
from lptfast._files.formats.listings import long_listing
from lptfast._files.formats.structured import json_table, load_json
from lptfast._files.formats.text_tables import unfence
from lptfast._files.formats.workbook import workbook_table
from lptfast._files.reports import Timing, known_report
from lptfast._files.reports.events import refuse_events
from lptfast._files.reports.marks import read_report
from lptfast._files.sources.source import Source
from lptfast._files.tables.extent import keep_wanted_rows, trim
from lptfast._files.tables.stated_units import take_units_of_remarks
from lptfast._files.tables.table import Table

Contents: TypeAlias = Table | list[Timing]
# By the name that `from_format` gives: a reader, which returns None for a text of another format.
Formats: TypeAlias = Mapping[str, Callable[[Source, str], Contents | None]]

_TEST_NAMES = re.compile(r'\s*(\{|\[\s*\[)\s*"[^"\n]{1,500}(\.py::|_(spec|test)\.rb")')
_TEST_DURATIONS = re.compile(r'\s*(\{|\[\s*\[)\s*"[^"\n]{1,500}\.py::')  # pytest-split's file


def read_table(source: Source, own_formats: Formats | None = None) -> Table:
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
    source: Source, data: bytes, own_formats: Formats | None = None, overheads: bool = False
) -> Contents:
    """The tests of a known report, with `overheads` as for `read_report`; or else the table."""
    forced, by_hand = source.from_format, False
    contents: Contents | None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("it is an old or encrypted Excel file: save it as plain xlsx or CSV")
    if forced == "npy" or (not forced and data.startswith(b"\x93NUMPY")):
        contents = array_table(source, data)
    elif forced == "xlsx" or (not forced and data.startswith(b"PK\x03\x04")):
        contents, by_hand = workbook_table(source, data), True
    else:
        text = unfence(source.decode(data))
        contents = _known_format(source, text, own_formats or {}, overheads)
        if contents is None:
            contents, by_hand = read_delimited(source, text), True
    if isinstance(contents, Table):
        if source.rows is not None:
            keep_wanted_rows(contents)
        if by_hand:
            trim(contents)
            take_units_of_remarks(contents)
            drop_summaries(contents)
            drop_totals(contents)
        contents.refuse_spills()
    return contents


def _known_format(source: Source, text: str, own: Formats, overheads: bool) -> Contents | None:
    formats: Formats = {
        **own,
        "report": lambda source, text: read_report(source, text, overheads),
        "json": _json_table,
        "p_cmax": pcmax_table,
        "vrplib": vrplib_table,
        "bpp": bpp_table,
        "csp": csp_table,
        "ls": long_listing,
        **own,  # which keeps them first, and lets them replace one of these
    }
    forced = source.from_format
    for name, reader in formats.items():
        if forced in (None, name) and (contents := reader(source, text)) is not None:
            return contents
    if forced not in (None, "table", "csv"):
        cause = (
            "the file is not in that format"
            if forced in formats
            else "this command does not read that format"
        )
        raise source.error(f"{source.option('from_format', forced)} is given, but {cause}")
    return None


def _is_json(source: Source, text: str) -> bool:
    """A CSV file may begin with a name in brackets, so one bracket is not enough to go by."""
    if source.from_format or source.name.lower().removesuffix(".gz").endswith((".json", ".jsonl")):
        if odd := re.match(r"\s*([^\s\d\[{].{0,19})", text):
            raise source.error(f"bad JSON at {odd[1]!r}: a list or an object is needed")
        return bool(re.match(r"\s*[\[{]", text))
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|[-\d][^\]]*(\]\s*)?\Z))', text))


def _json_table(source: Source, text: str) -> Table | None:
    if not _is_json(source, text):
        return None
    with known_report() if _TEST_DURATIONS.match(text) else nullcontext():
        value = load_json(source, text)
        refuse_events(source, value)
        table = json_table(source, value)
    timed = _TEST_NAMES.match(text) or "test_durations" in os.path.basename(source.name)
    if timed and table.header in (["name", "size"], ["", ""]):
        table.source = replace(source, unit=source.unit or "s")
    return table
