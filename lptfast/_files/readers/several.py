"""The jobs of several files, as one list."""

import os
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from lptfast._files.cells.unit_words import has_days
from lptfast._files.columns.column_units import converted
from lptfast._files.readers.detect import as_table, read_contents
from lptfast._files.readers.folders import check_unlabelled_table, read_each
from lptfast._files.readers.job_table import jobs_of
from lptfast._files.sources.paths import find_files
from lptfast._files.sources.source import Path, Source
from lptfast._files.tables.table import Table
from lptfast._model.named_jobs import Jobs
from lptfast._model.units import Unit


def find_job_files(paths: Sequence[Path]) -> dict[str, bool]:
    """As `find_files`, but a path with nothing there stays, so that reading it says why."""
    missing: list[str] = []
    files = find_files(paths, missing.append)
    if folder := next(filter(os.path.isdir, missing), None):
        raise ValueError(f"{folder}: the folder has no files")
    return dict.fromkeys(missing, True) | files


def load_all_jobs(files: dict[str, bool], like: Source, say: Callable[[str], None]) -> Jobs:
    """The jobs of `find_job_files`, each file read with the options of a source."""

    def load(source: Source, named: bool) -> Jobs:
        data = source.read()
        if len(files) > 1 and not data.strip():  # as a runner with no test may leave
            return Jobs(np.empty(0))
        contents = read_contents(source, data)
        if not named and isinstance(contents, Table):
            check_unlabelled_table(contents)
        return jobs_of(as_table(source, contents))

    read = read_each(files, like, load, say)
    if not read:
        raise ValueError(f"{like.name}: no file there contains jobs; pass a single file to see why")
    filled = {file: jobs for file, jobs in read.items() if len(jobs)} or read
    return _join(filled, like, say) if len(filled) > 1 else next(iter(filled.values()))


def _join(parts: dict[str, Jobs], like: Source, say: Callable[[str], None]) -> Jobs:
    named = {jobs.names is not None: file for file, jobs in parts.items() if len(jobs)}
    if len(named) > 1:
        raise ValueError(f"{named[True]} names its jobs, but {named[False]} does not")
    names = tuple(chain.from_iterable(jobs.names or () for jobs in parts.values()))
    counts = {jobs.machines for jobs in parts.values()}
    unit = _common_unit(parts, like, say)
    sizes = [
        converted(jobs.sizes, jobs._unit, unit)
        if unit and jobs._unit and jobs._unit != unit
        else jobs.sizes
        for jobs in parts.values()
    ]
    machines = counts.pop() if len(counts) == 1 else None
    return Jobs(np.concatenate(sizes), names or None, machines, unit)


def _common_unit(parts: dict[str, Jobs], like: Source, say: Callable[[str], None]) -> Unit | None:
    """The files' one unit, or else its base."""
    units = {jobs._unit: file for file, jobs in parts.items()}
    if len(units) == 1:
        return next(iter(units))
    bases = {unit.dimension: (file, unit.base) for unit, file in units.items() if unit}
    if len(bases) > 1:
        raise ValueError(" but ".join(f"{file} is in {base}" for file, base in bases.values()))
    ((_, base),) = bases.values()
    days = like.day is None and any(unit and has_days(unit) for unit in units)
    if any(unit and unit.amount != 1 for unit in units):
        say(
            f"the files' units differ, so all sizes are read in {base}"
            + f", {like.about_days()}" * days
        )
    if None in units:
        say(f"{units[None]}: its sizes have no unit, so they are assumed to be in {base}")
    return Unit(1.0, base).with_day(like.day)
