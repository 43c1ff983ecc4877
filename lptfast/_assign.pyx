"""The LPT loop: each job, largest first, goes to the machine that would finish it first.

This is Algorithm 3 of "Two Results on LPT", which is Algorithm 2 where no machine has a range.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from lptfast._context cimport Context, allocate, new_context, release, tick
from lptfast._envelope cimport Envelope, lowest_line
from lptfast._fleet cimport Fleet, Run, admit, offered_load, place, start_run
from lptfast._groups cimport Groups, build_groups, offer, offer_on_line
from lptfast._identical cimport assign_identical
from lptfast._intrinsics cimport from_bits, rarely
from lptfast._sort cimport sort_descending


cdef Py_ssize_t assign_on_envelope(
    Context* context, Run* run, const Fleet* fleet, Py_ssize_t first
) except -1 nogil:
    cdef Groups groups
    cdef Envelope* envelope = &groups.envelope
    cdef Py_ssize_t i, machine
    cdef size_t line
    cdef double load, size = from_bits(run.jobs[first].key)
    cdef int64_t counted = 0
    build_groups(context, &groups, run, fleet, size)
    for i in range(first, run.n_jobs):
        while rarely(run.next_range >= size):
            machine = admit(run)
            offer(&groups, machine, offered_load(run, machine, size))
            tick(context, 64)
        line = lowest_line(envelope)
        load = envelope.lines[line].load
        if rarely(load == INFINITY):
            return i
        load = place(run, i, envelope.machines[line], load + size)
        if i + 1 < run.n_jobs:  # move on first, so that the replayed path is fresh for the next job
            size = envelope.x = from_bits(run.jobs[i + 1].key)
        offer_on_line(&groups, line, load)
        tick(context, 8 + envelope.visits - counted)
        counted = envelope.visits
    run.visits = envelope.visits
    return run.n_jobs


cdef bint one_speed(const Fleet* fleet) noexcept nogil:
    cdef Py_ssize_t machine
    if fleet.speeds != NULL:
        for machine in range(1, fleet.count):
            if fleet.speeds[machine] != fleet.speeds[0]:
                return False
    return True


cdef Py_ssize_t assign_jobs(
    Context* context, Run* run, const double* sizes, const Fleet* fleet
) except -1 nogil:
    """Return how many jobs were placed: all, or those before one that no machine may take."""
    cdef Py_ssize_t placed = 0
    run.visits = 0
    run.jobs = sort_descending(context, sizes, run.n_jobs)
    start_run(context, run, fleet)
    if run.next_range < 0 and one_speed(fleet):
        placed = assign_identical(context, run, fleet.count)
    if placed < run.n_jobs:
        placed = assign_on_envelope(context, run, fleet, placed)
    return placed


cdef inline const double* address(const double[::1] values) noexcept:
    if values is None or values.shape[0] == 0:
        return NULL
    return &values[0]


def assign(
    const double[::1] sizes,
    const double[::1] speeds,
    const double[::1] max_size,
    const double[::1] initial_loads,
    const double[::1] max_jobs,
    int64_t[::1] assignment,
    double[::1] loads,
):
    """Fill `assignment` and `loads` (zero on entry).

    Returns the first job that no machine may take, or -1; and the envelope's node visits.
    """
    cdef Context context = new_context()
    cdef Fleet fleet
    fleet.count = loads.shape[0]
    fleet.speeds = address(speeds)
    fleet.max_size = address(max_size)
    fleet.initial_loads = address(initial_loads)
    fleet.max_jobs = address(max_jobs)
    cdef const double* values = address(sizes)
    cdef Run run
    run.n_jobs = sizes.shape[0]
    run.assignment = &assignment[0] if run.n_jobs else NULL
    run.loads = &loads[0]
    cdef Py_ssize_t placed
    try:
        with nogil:
            placed = assign_jobs(&context, &run, values, &fleet)
        return (<Py_ssize_t>run.jobs[placed].index if placed < run.n_jobs else -1), run.visits
    finally:
        release(&context, NULL)


cdef inline const double* row_of(const double[:, ::1] values, Py_ssize_t row) noexcept nogil:
    """A row, or the only one that there is."""
    if values is None:
        return NULL
    return &values[row if values.shape[0] > 1 else 0, 0]


def assign_rows(
    const double[::1] sizes,
    const int64_t[::1] offsets,
    const double[:, ::1] speeds,
    const double[:, ::1] max_size,
    const double[:, ::1] initial_loads,
    const double[:, ::1] max_jobs,
    int64_t[::1] assignment,
    int64_t[::1] rank,
    double[:, ::1] loads,
    const unsigned char[::1] stop,
):
    """`assign` for many problems: row i has the jobs from ``offsets[i]`` to ``offsets[i + 1]``.

    Returns the first row and job that no machine may take, or None. Raises InterruptedError soon
    after ``stop[0]`` is set.
    """
    cdef Context context = new_context()
    context.stop = &stop[0]
    cdef Fleet fleet
    fleet.count = loads.shape[1]
    cdef Run run
    cdef Py_ssize_t row, i, job, first, placed = 0
    cdef int64_t* counts
    run.n_jobs = 0
    try:
        with nogil:
            for row in range(offsets.shape[0] - 1):
                release(&context, NULL)
                first = offsets[row]
                fleet.speeds = row_of(speeds, row)
                fleet.max_size = row_of(max_size, row)
                fleet.initial_loads = row_of(initial_loads, row)
                fleet.max_jobs = row_of(max_jobs, row)
                run.n_jobs = offsets[row + 1] - first
                run.assignment = &assignment[first] if run.n_jobs else NULL
                run.loads = &loads[row, 0]
                placed = assign_jobs(&context, &run, &sizes[first] if run.n_jobs else NULL, &fleet)
                if placed < run.n_jobs:
                    break
                counts = <int64_t*>allocate(&context, fleet.count, sizeof(int64_t))
                memset(counts, 0, fleet.count * sizeof(int64_t))
                for i in range(run.n_jobs):
                    job = run.jobs[i].index
                    rank[first + job] = counts[run.assignment[job]]
                    counts[run.assignment[job]] += 1
                    if i % 4096 == 4095:
                        tick(&context, 4 * 4096)
                tick(&context, 64 + fleet.count // 4)
        return (row, run.jobs[placed].index) if placed < run.n_jobs else None
    finally:
        release(&context, NULL)
