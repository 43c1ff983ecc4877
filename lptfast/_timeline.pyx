"""The running order of an assignment, and the load before each job."""

from libc.stdint cimport int64_t

from lptfast._context cimport Context, new_context, release, tick
from lptfast._intrinsics cimport from_bits
from lptfast._sort cimport Item, sort_descending


def trace(
    const double[::1] sizes,
    const int64_t[::1] assignment,
    double[::1] loads,
    int64_t[::1] places,
    int64_t[::1] order,
    double[::1] before,
):
    """Run each machine's jobs largest first.

    `loads` comes in as the initial loads, and `places` as where each machine's jobs begin in
    `order`; both are used up. There is at least one job.
    """
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef Py_ssize_t i, job, machine
    try:
        with nogil:
            jobs = sort_descending(&context, &sizes[0], sizes.shape[0])
            for i in range(sizes.shape[0]):
                job = jobs[i].index
                machine = assignment[job]
                order[places[machine]] = job
                places[machine] += 1
                before[job] = loads[machine]
                loads[machine] += from_bits(jobs[i].key)
                tick(&context, 4)
    finally:
        release(&context, NULL)
