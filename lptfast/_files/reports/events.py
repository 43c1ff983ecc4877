"""Telling a stream of events, whose times are moments, from records of jobs."""

from typing import Any

from lptfast._files.cells.headers import names_a_moment, says, words
from lptfast._files.formats.structured import Pairs
from lptfast._files.sources.source import Source

_KINDS = {"type", "event", "action", "kind"}  # the last word of a key that says what happened
_STATES = {"status", "state", "phase"}  # which a job's record may well have too
_CLOCKS = {"time", "elapsed", "ts", "t"}
_OPENING = {"start", "started", "starting", "begin", "run"}
_CLOSING = {"end", "ended", "done", "finish", "finished", "stop", "complete", "completed", "ok"}
_CLOSING |= {"pass", "passed", "fail", "failed"}
_SAMPLE = 1000


def refuse_events(source: Source, value: Any) -> None:
    """Raise if a JSON value is a list of events, unless the user says where its sizes are."""
    if source.size_column is not None or type(value) is not list:
        return
    records = [dict(item) for item in value[:_SAMPLE] if isinstance(item, Pairs)]
    if len(records) > 1 and _are_events(records):
        raise source.error(
            "the file is a stream of events, and only `go test -json` streams are supported: have "
            "the runner write JUnit XML, or if each record is a job, give "
            f"{source.option('size_column')}"
        )


def _are_events(records: list[dict[str, Any]]) -> bool:
    if "$report_type" in records[0]:  # pytest-reportlog
        return True
    keys = dict.fromkeys(key for record in records for key in record)
    clocks = [key for key in keys if key.lower() in _CLOCKS or names_a_moment(key)]
    if any(
        says(k, "size") and k not in clocks and all(k in r for r in records) for k in records[0]
    ):
        return False
    varied = len(set(map(frozenset, records))) > 1
    for key in keys:
        word = "".join(words(key)[-1:])
        if word not in _KINDS | _STATES:
            continue
        opening, closing = (_saying(records, key, verbs) for verbs in (_OPENING, _CLOSING))
        if _subjects(opening, key, clocks) & _subjects(closing, key, clocks):
            return True
        if word in _KINDS and ((varied and opening and closing) or _are_dated(records, clocks)):
            return True
    return False


def _saying(records: list[dict[str, Any]], key: str, verbs: set[str]) -> list[dict[str, Any]]:
    return [r for r in records if isinstance(r.get(key), str) and verbs & set(words(r[key]))]


def _subjects(records: list[dict[str, Any]], kind: str, clocks: list[str]) -> set[str]:
    """What each record is about: all that it holds, but for what happened and when."""
    return {repr([p for p in r.items() if p[0] != kind and p[0] not in clocks]) for r in records}


def _are_dated(records: list[dict[str, Any]], clocks: list[str]) -> bool:
    """Whether what would pass for the sizes counts from 1970."""
    return any(
        all(
            len(whole := str(r.get(key)).partition(".")[0]) >= 10 and whole.isdigit()
            for r in records
        )
        for key in clocks
        if key.lower() in _CLOCKS
    )
