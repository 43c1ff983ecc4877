"""All that earlier runs have left to split by."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lptfast._files.readers.timings import Report, read_timings
from lptfast._files.sources.paths import find_files
from lptfast._sharding.setup_times import SetupTimes, freshest
from lptfast._sharding.store import ForeignFormatError, Store, Stored, has_companions


class History(NamedTuple):
    """The reports have whole times, of which `setup_times` tells the shared part."""

    reports: Sequence[Report]
    setup_times: SetupTimes = SetupTimes()

    def names(self) -> list[str]:
        """Of all tests that have a time, sorted."""
        return sorted({t if isinstance(t, str) else t.name for r in self.reports for t in r})


def load_history(paths: Sequence[str], say: Callable[[str], None]) -> History:
    """From files, folders and globs."""
    files = find_files(paths, lambda path: say(f"there are no timings at {path}"))
    others = read_timings({f: named for f, named in files.items() if not has_companions(f)}, say)
    copies: list[Stored] = []
    for file in filter(has_companions, files):  # by now, a shard may have stored in one more
        try:
            stored, outdated = Store(file).to_split_by()
        except ForeignFormatError:
            others |= read_timings({file: files[file]}, say)
            continue
        others.pop(file, None)
        if stored.setup_times.run:
            copies.append(stored)
        else:  # as before a shard first stored in it
            others[file] = stored.totals
        if outdated:
            say(
                f"the split goes by the times from before shards stored theirs in {file}; to use "
                f"the new ones, delete {Store(file).round_path} and run all shards"
            )
    others = {file: report for file, report in others.items() if report}
    if not copies:
        return History(list(others.values()))
    totals, setup_times = freshest(copies)
    stale = set()
    if others:
        stale = {entry for copy in copies for entry in copy.totals.items() - totals.items()}
    return History([totals, *(_without(stale, report) for report in others.values())], setup_times)


def _without(stale: set[tuple[str, float]], report: Report) -> Report:
    """The file that the copies were made from may be there too."""
    return dict(report.items() - stale) if stale and isinstance(report, dict) else report
