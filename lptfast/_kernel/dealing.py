"""LPT on many jobs: the steps of `DealtJobs`, shared among threads."""

from typing import TypeAlias

import numpy as np

from lptfast._kernel.arrays import INTEGER, Floats, Integers, large_array
from lptfast._kernel.buckets import DealtJobs
from lptfast._kernel.lpt_loop import assign_dealt
from lptfast._kernel.threads import run_tasks, usable_cores

_Fleet: TypeAlias = tuple[int, Floats | None, Floats | None, Floats | None, Floats | None]

_LEAST_A_THREAD = 1 << 17  # jobs
_MOST_THREADS = 8  # by then the one that places is all that counts


def assign_many(sizes: Floats, fleet: _Fleet, threads: int | None) -> tuple[int, Integers, Floats]:
    """As `assign`. All threads deal and gather; in between, one places and the others sort."""
    assignment, loads = large_array(len(sizes), INTEGER), np.empty(fleet[0])
    useful = min(max(len(sizes) // _LEAST_A_THREAD, 1), _MOST_THREADS)
    threads = 1 if useful == 1 else min(threads or usable_cores(), useful)
    jobs, placed = DealtJobs(sizes, assignment, threads), 0

    def place_or_sort(task: int, stop: bytearray) -> None:
        nonlocal placed
        if task == 0:
            placed = assign_dealt(jobs, fleet, loads, stop)
        else:
            jobs.sort_ahead(stop)

    run_tasks(jobs.count, threads, threads)
    jobs.lay_out()
    run_tasks(jobs.deal, threads, threads)
    run_tasks(place_or_sort, threads, threads)
    if placed == len(sizes):
        run_tasks(jobs.gather, threads, threads)
    return placed, assignment, loads
