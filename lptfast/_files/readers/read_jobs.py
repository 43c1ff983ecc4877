"""`read_jobs`. The readers behind it are imported on first use."""

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from lptfast._model.named_jobs import Jobs
from lptfast._model.options import read_choice

if TYPE_CHECKING:
    from lptfast._files.sources.source import Source

CHOICES = {
    "decimal": (".", ","),
    "clock": ("h:mm", "m:ss"),
    "total_row": ("drop", "keep"),
    "hidden_rows": ("drop", "keep"),
    "quantity": ("repeat", "multiply", "ignore"),
    "from_format": (
        "table", "csv", "json", "report", "xlsx", "npy", "p_cmax", "vrplib", "bpp", "csp", "stg",
        "wfformat", "asp_bc", "ls",
    ),
}  # fmt: skip


def read_jobs(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    size_column: str | int | None = None,
    name_column: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    clock: Literal["h:mm", "m:ss"] | None = None,
    unit: str | None = None,
    total_row: Literal["drop", "keep"] | None = None,
    sheet: str | None = None,
    from_format: str | None = None,
    rows: str | None = None,
    hidden_rows: Literal["drop", "keep"] | None = None,
    quantity: Literal["repeat", "multiply", "ignore"] | None = None,
    day: str | None = None,
) -> Jobs:
    """Read jobs from CSV, TSV, JSON, test reports, xlsx, .npy or p_cmax; "-" is standard input.

    A folder, a glob or a list of paths gives the jobs of all its files. Files in a folder that hold
    no jobs are skipped.

    The keywords settle what the file leaves open, as the command's flags of the same names do. A
    column is given by its header, or by its number from 1.

    Warns
    -----
    UserWarning
        For each thing that was ambiguous, and was settled by the rest of the file; and for rows
        that are left out, such as totals.

    Raises
    ------
    ValueError
        For what cannot be read or settled, naming the file, line, column and value.
    """
    from lptfast._files.readers.several import find_job_files, load_all_jobs

    paths: Sequence[Any] = path if isinstance(path, list | tuple) else [path]
    if not paths:
        raise ValueError("path is an empty list, but at least one file is needed")
    for each in paths:
        _check_path(each)
    source = open_source(
        paths[0], size_column=size_column, name_column=name_column, encoding=encoding,
        delimiter=delimiter, decimal=decimal, clock=clock, unit=unit, total_row=total_row,
        sheet=sheet, from_format=from_format, rows=rows, hidden_rows=hidden_rows, quantity=quantity,
        day=day,
    )  # fmt: skip
    jobs = load_all_jobs(find_job_files(paths), source, source.notes.append)
    warn_of_notes(source)
    return jobs


def open_source(path: str | os.PathLike[str], **options: Any) -> "Source":
    """A source with checked options."""
    from lptfast._files.sources.source import Source

    _check_path(path)
    for name, choices in CHOICES.items():
        if options.get(name) is not None:
            read_choice(options[name], name, choices)
    if options.get("unit") is not None:
        check_unit(options["unit"], "unit")
    if options.get("day") is not None:
        from lptfast._files.columns.amounts import read_day

        options["day"] = read_day(str(options["day"]), "day")
    return Source(path, **options)


def check_unit(unit: object, label: str) -> None:
    """It must be the name of a unit."""
    from lptfast._files.cells.unit_words import is_unit

    if not isinstance(unit, str) or not is_unit(unit):
        raise ValueError(f"{label} is {unit!r}, but must be a unit, such as min, MB, km or kg")


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is a {type(path).__name__}, but a str or a Path is needed")


def warn_of_notes(source: "Source") -> None:
    """Warn the caller of the public function that calls this."""
    for note in source.notes:
        warnings.warn(note, UserWarning, stacklevel=3)
