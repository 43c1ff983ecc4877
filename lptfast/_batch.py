"""LPT on many problems in one call."""

import numpy as np

from lptfast._kernel.short_rows import assign_rows
from lptfast._kernel.threads import run_tasks, usable_cores
from lptfast._model.batch_problem import BatchSizes, PerMachine, Rows, check_batch
from lptfast._model.batch_schedule import BatchSchedule
from lptfast._model.checker import unplaceable
from lptfast._model.errors import InfeasibleError
from lptfast._model.options import read_threads

# The jobs and machines that a thread takes at a time: a few milliseconds, and within the cache.
_BLOCK = 1 << 16


def lpt_batch(
    sizes: BatchSizes,
    machines: int | None = None,
    *,
    speeds: PerMachine | None = None,
    max_size: PerMachine | None = None,
    initial_loads: PerMachine | None = None,
    max_jobs: PerMachine | None = None,
    threads: int | None = None,
) -> BatchSchedule:
    """`lpt` on each row of `sizes`.

    Parameters
    ----------
    sizes
        A two-dimensional array with one problem a row, or a list of rows of any lengths.
    machines
        How many, the same for every row.
    speeds, max_size, initial_loads, max_jobs
        As for `lpt`, and then shared by all rows; or two-dimensional, with one row a problem.
    threads
        The most threads to use; by default one a core. Small batches use one. The result does
        not depend on it.

    Returns
    -------
    BatchSchedule

    Examples
    --------
    >>> import lptfast
    >>> batch = lptfast.lpt_batch([[4, 3, 2, 1], [1, 1, 1, 9]], 2, max_jobs=2)
    >>> batch.assignment.tolist(), batch.rank.tolist()
    ([[0, 1, 1, 0], [1, 1, 0, 0]], [[0, 0, 1, 1], [0, 1, 1, 0]])
    >>> batch.makespan.tolist()
    [5.0, 10.0]
    """
    threads = read_threads(threads)
    batch = check_batch(sizes, machines, speeds, max_size, initial_loads, max_jobs)
    rows = batch.rows
    n_rows = len(rows.offsets) - 1
    assignment = np.empty(len(rows.sizes), np.int64)
    rank = np.empty(len(rows.sizes), np.int64)
    loads = np.empty((n_rows, rows.fleet.machines))
    cuts = _cut_into_blocks(rows)

    def place_block(block: int, stop: bytearray) -> None:
        first, end = cuts[block : block + 2]
        offsets, tables = rows.offsets[first : end + 1], batch.load(first, end)[1:]
        stuck = assign_rows(rows.sizes, offsets, *tables, assignment, rank, loads[first:end], stop)
        if stuck:
            row = first + stuck[0]
            raise unplaceable(rows.problem(row), stuck[1], rows.labels(row))

    n_blocks = len(cuts) - 1
    try:
        threads = 1 if n_blocks == 1 else min(threads or usable_cores(), n_blocks)
        run_tasks(place_block, n_blocks, threads)
    except InfeasibleError as error:
        infeasible = error
    else:
        return BatchSchedule(rows, assignment, rank, loads, batch.source is not None)
    batch.load(0, n_rows)  # bad input in a later row comes first, however the rows were cut
    raise infeasible


def _cut_into_blocks(rows: Rows) -> list[int]:
    """The first row of each block, and then the number of rows."""
    n_rows = len(rows.offsets) - 1
    if len(rows.sizes) + n_rows * rows.fleet.machines <= _BLOCK:
        return [0, n_rows]
    block = (rows.offsets[:-1] + np.arange(n_rows) * rows.fleet.machines) // _BLOCK
    return [0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), n_rows]
