"""xdist's `--dist loadgroup` can append @group to a test's id. It is no part of the name."""

from collections import defaultdict
from collections.abc import Sequence

from lptfast._files.readers.timings import Report
from lptfast._sharding.averaging import mean


def without_groups(
    names: Sequence[str], reports: list[Report]
) -> tuple[Sequence[str], list[Report]] | None:
    """Both without the suffixes, except where they match as they are. None if nothing changes."""
    current = {name for name in names if "@" in name}
    reported = {
        name
        for report in reports
        for name in (report if isinstance(report, dict) else (timing.name for timing in report))
        if "@" in name
    }
    bare = {name: plain for name in current ^ reported if (plain := _without_group(name)) != name}
    if not bare:
        return None
    return [bare.get(name, name) for name in names], [_renamed(report, bare) for report in reports]


def _without_group(name: str) -> str:
    """An @ in a path or in parameters stays, and so does one that begins a word, as a tag does."""
    at = name.find("@", max(name.rfind("::"), name.rfind("]"), 0))
    return name[:at] if at > 0 and "::" in name and name[at - 1] not in " :" else name


def _renamed(report: Report, bare: dict[str, str]) -> Report:
    if not isinstance(report, dict):
        return [t._replace(name=bare[t.name]) if t.name in bare else t for t in report]
    # A flat file keeps a test's entries from before it changed its group: they do not add up.
    grouped: dict[str, set[float]] = defaultdict(set)
    for name in bare.keys() & report.keys():
        grouped[bare[name]].add(report[name])
    others = {name: seconds for name, seconds in report.items() if name not in bare}
    return {name: mean(times) for name, times in grouped.items()} | others
