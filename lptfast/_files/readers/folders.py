"""Reading several files. A folder of reports holds much else, which is passed over."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from lptfast._files.reports import DamagedReportError
from lptfast._files.sources.source import Source

if TYPE_CHECKING:
    from lptfast._files.tables.table import Table

T = TypeVar("T")

_TABLES = (".csv", ".tsv", ".xlsx", ".npy")
_NEVER_READ = (
    ".html", ".htm", ".css", ".js", ".svg", ".png", ".jpg", ".jpeg", ".gif", ".webm", ".mp4",
    ".zip", ".jar", ".bin", ".pyc",
)  # fmt: skip


def read_each(
    files: dict[str, bool],
    like: Source,
    reader: Callable[[Source, bool], T],
    say: Callable[[str], None],
) -> dict[str, T]:
    """What the reader gives for each of `find_files`, with the options of a source."""
    read, skipped = {}, []
    for file, named in files.items():
        if not named and file.lower().endswith(_NEVER_READ):
            skipped.append(file)
            continue
        source = replace(like, path=file, notes=[], remarks=[])
        try:
            read[file] = reader(source, named)
        except (ValueError, ImportError) as error:  # any zip file asks for the reader of workbooks
            wanted = isinstance(error, ImportError) and file.lower().endswith(".xlsx")
            if named or wanted or isinstance(error, DamagedReportError):
                raise
            skipped.append(file)
            source.notes.clear()
        finally:
            for note in source.notes:
                say(note)
    if skipped:
        more = f" and {len(skipped) - 3:,} more" if len(skipped) > 3 else ""
        say(f"skipped, as no timings could be read there: {', '.join(skipped[:3])}{more}")
    return read


def check_unlabelled_table(table: "Table") -> None:
    """Almost any log has a column of numbers, so a table in a folder must say that it is one."""
    from lptfast._files.cells.headers import is_known
    from lptfast._files.columns.roles import named_size_columns

    source = table.source
    if os.path.splitext(source.name)[1].lower() in _TABLES or source.size_column is not None:
        return
    if len(table.header) < 2 or not any(
        is_known(table.header[c]) for c in named_size_columns(table)
    ):
        raise source.error("no column header identifies the sizes")
