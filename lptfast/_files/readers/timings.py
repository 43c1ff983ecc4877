"""How long tests took, from files of any format. The readers are imported on first use."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from lptfast._files.readers.folders import check_unlabelled_table, read_each
from lptfast._files.reports import Timing
from lptfast._files.sources.source import Source
from lptfast._model.units import TIME

__all__ = ["Report", "Timing", "load_timings", "read_timings"]

# Where a file has only names and seconds, a tuple for each would double the time to read it.
Report: TypeAlias = list[Timing] | dict[str, float]

_NAME_AND_NUMBER = re.compile(r'\s*(?:\{\s*"(?:[^"\\]|\\.)*+"\s*:|\[\s*\[\s*")')


def read_timings(files: dict[str, bool], say: Callable[[str], None]) -> dict[str, Report]:
    """The timings of each of `find_files`. Neither `shard` nor the plugin has flags for reading."""
    return read_each(files, Source("", has_options=False, wanted=(TIME,)), _load_report, say)


def load_timings(source: Source) -> list[Timing]:
    """The timings in a file. A report's or a JSON object's may be negative or not finite."""
    report = _load_report(source, True)
    return list(map(Timing, report, report.values())) if isinstance(report, dict) else report


def _load_report(source: Source, named: bool) -> Report:
    """A file that was not `named`, but met in a folder, must show plainly that it holds timings."""
    data = source.read()
    if re.match(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(?:[\[{]|\Z)", data):
        text = source.decode(data)
        if not text or text.isspace():
            return []
        if (timings := _named_seconds(text)) is not None:
            return timings

    from lptfast._files.readers.detect import read_contents
    from lptfast._files.readers.job_table import jobs_of

    contents = read_contents(source, data, overheads=True)
    if isinstance(contents, list):
        return contents
    if not named:
        check_unlabelled_table(contents)
    if not contents.n_rows:
        return []
    jobs = jobs_of(contents)
    if jobs.names is None:
        raise source.error("it has sizes, but names no jobs")
    unit = jobs._unit
    if unit is not None and unit.base != TIME:
        source.note(
            f"its sizes are in {unit.symbol}, so the times that are expected are not seconds"
        )
    scale = unit.amount if unit and unit.base == TIME else 1.0
    return [Timing(name, size * scale) for name, size in zip(jobs.names, jobs, strict=True)]


def _named_seconds(text: str) -> Report | None:
    """The quick way, for pytest-split's file: an object of names, or its older list of pairs."""
    if not _NAME_AND_NUMBER.match(text):
        return None
    if len(text) > 1 << 20:  # where its import pays
        import msgspec

        with suppress(msgspec.DecodeError, UnicodeError):
            return msgspec.json.decode(text, type=dict[str, float])
    try:
        value = json.loads(text, parse_int=float)
        names, seconds = (
            (value, value.values()) if type(value) is dict else zip(*value, strict=True)
        )
    except (ValueError, TypeError, RecursionError):
        return None
    if set(map(type, seconds)) != {float} or set(map(type, names)) != {str}:
        return None
    by_name = dict(value)
    return by_name if len(by_name) == len(names) else list(map(Timing, names, seconds))
