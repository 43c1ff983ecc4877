"""A batch as a loop over its rows."""

import numpy as np

from lptfast._model.batch_problem import BatchSizes, PerMachine, check_batch
from lptfast._model.batch_schedule import BatchSchedule
from lptfast._model.options import read_threads
from lptfast.reference._lpt import run_lpt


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
    """The reference implementation of `lptfast.lpt_batch`. It uses one thread."""
    read_threads(threads)
    batch = check_batch(sizes, machines, speeds, max_size, initial_loads, max_jobs, quick=False)
    rows = batch.rows
    n_rows = len(rows.offsets) - 1
    batch.load(0, n_rows)
    assignment = np.zeros(len(rows.sizes), np.int64)
    rank = np.zeros(len(rows.sizes), np.int64)
    loads = np.zeros((n_rows, rows.fleet.machines))
    for row in range(n_rows):
        schedule = run_lpt(rows.problem(row)._replace(names=None), rows.labels(row))
        loads[row] = schedule.loads
        for machine, group in enumerate(schedule.groups()):
            for position, job in enumerate(group):
                assignment[rows.offsets[row] + job] = machine
                rank[rows.offsets[row] + job] = position
    return BatchSchedule(rows, assignment, rank, loads)
