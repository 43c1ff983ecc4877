"""The LPT loop: each job, largest first, goes to the machine that would finish it first.

This is Algorithm 3 of "Two Results on LPT", which is Algorithm 2 where no machine has a range.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from lptfast._envelope cimport Envelope, lowest_line
from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport STRIDE, Context, allocate, new_context, release, tick
from lptfast._kernel.identical cimport assign_identical
from lptfast._kernel.intrinsics cimport rarely
from lptfast._kernel.job_stream cimport close_jobs, has_next, n_placed, open_jobs
from lptfast._kernel.run cimport (
    Fleet,
    Run,
    admit,
    next_size,
    offered_load,
    place,
    start_loads,
    start_run,
)
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.speed_groups cimport Groups, build_groups, offer, offer_on_line


cdef int assign_on_envelope(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Place the remaining jobs, at least one, up to the first that no machine may take."""
    cdef Groups groups
    cdef Envelope* envelope = &groups.envelope
    cdef Py_ssize_t machine
    cdef size_t line
    cdef double load, size = next_size(run)
    build_groups(context, &groups, run, fleet, size)
    while True:
        while rarely(run.next_range >= size):
            machine = admit(run)
            offer(&groups, machine, offered_load(run, machine, size))
            tick(context, 64)
        line = lowest_line(envelope)
        tick(context, 8 + envelope.visits - run.visits)
        run.visits = envelope.visits
        load = envelope.lines[line].load
        if rarely(load == INFINITY):
            return 0
        load = place(run, envelope.machines[line], load + size)
        if not has_next(&run.jobs):
            return 0
        size = envelope.x = next_size(run)  # first, so that the replayed path is fresh for that job
        offer_on_line(&groups, line, load)


cdef bint one_speed(const Fleet* fleet) noexcept nogil:
    cdef Py_ssize_t machine
    if fleet.speeds != NULL:
        for machine in range(1, fleet.count):
            if fleet.speeds[machine] != fleet.speeds[0]:
                return False
    return True


cdef Py_ssize_t assign_jobs(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Return how many jobs were placed: all, or those before one that no machine may take."""
    run.visits = 0
    start_run(context, run, fleet)
    if run.next_range < 0 and one_speed(fleet):
        assign_identical(context, run, fleet.count)
    if has_next(&run.jobs):
        assign_on_envelope(context, run, fleet)
    return n_placed(&run.jobs)


cdef int write_ranks(Context* context, const Run* run, Py_ssize_t m, int64_t* rank) except -1 nogil:
    """Each job's position on its machine, for jobs that were placed from one chunk."""
    cdef int64_t* counts = <int64_t*>allocate(context, m, sizeof(int64_t))
    cdef const Item* jobs = run.jobs.end - run.jobs.n
    cdef Py_ssize_t i, machine
    memset(counts, 0, m * sizeof(int64_t))
    for i in range(run.jobs.n):
        machine = run.jobs.assignment[jobs[i].index]
        rank[jobs[i].index] = counts[machine]
        counts[machine] += 1
        if i % STRIDE == 0:
            tick(context, 4 * min(run.jobs.n, <Py_ssize_t>STRIDE))
    return 0


def assign(sizes, speeds, max_size, initial_loads, max_jobs, assignment, loads):
    """Fill `assignment` and `loads` (zero on entry).

    Returns how many jobs were placed (if not all, the next finds no machine), and the envelope's
    node visits.
    """
    cdef Context context = new_context()
    cdef Fleet fleet
    fleet.count = len(loads)
    fleet.speeds = <const double*>address(speeds)
    fleet.max_size = <const double*>address(max_size)
    fleet.initial_loads = <const double*>address(initial_loads)
    fleet.max_jobs = <const double*>address(max_jobs)
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t placed, n = len(sizes)
    cdef Run run
    run.jobs.context = new_context()
    run.loads = <double*>address(loads)
    try:
        with nogil:
            open_jobs(&context, &run.jobs, values, n, machines, False)
            placed = assign_jobs(&context, &run, &fleet)
            if placed == n:
                close_jobs(&context, &run.jobs)
        return placed, run.visits
    finally:
        release(&run.jobs.context, NULL)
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

    Returns None, or the first infeasible row and its count of placed jobs. Raises InterruptedError
    soon after ``stop[0]`` is set.
    """
    cdef Context context = new_context()
    context.stop = &stop[0]
    cdef Fleet fleet
    fleet.count = loads.shape[1]
    cdef Run run
    run.jobs.context = context
    cdef Py_ssize_t row, first, n, placed
    try:
        with nogil:
            for row in range(offsets.shape[0] - 1):
                release(&context, NULL)
                tick(&context, 64 + fleet.count // 4)
                fleet.speeds = row_of(speeds, row)
                fleet.max_size = row_of(max_size, row)
                fleet.initial_loads = row_of(initial_loads, row)
                fleet.max_jobs = row_of(max_jobs, row)
                run.loads = &loads[row, 0]
                first = offsets[row]
                n = offsets[row + 1] - first
                if n == 0:
                    start_loads(&run, &fleet)
                    continue
                open_jobs(&context, &run.jobs, &sizes[first], n, &assignment[first], True)
                placed = assign_jobs(&context, &run, &fleet)
                if placed < n:
                    with gil:
                        return row, placed
                write_ranks(&context, &run, fleet.count, &rank[first])
        return None
    finally:
        release(&run.jobs.context, NULL)
        release(&context, NULL)
