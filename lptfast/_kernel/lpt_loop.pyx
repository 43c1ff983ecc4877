"""The LPT loop: each job, largest first, goes to the machine that would finish it first.

This is Algorithm 3 of "Two Results on LPT", which is Algorithm 2 where no machine has a range. The
envelope can place any job. Quicker engines take over for as long as they pay, and each time that
they do not, it keeps the jobs for longer, so all their tries cost little beside its own work.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from lptfast._envelope cimport Envelope, lowest_line
from lptfast._kernel.buckets cimport DealtJobs, note_machines
from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport (
    BRIEF,
    STRIDE,
    Context,
    allocate,
    new_context,
    release,
    stoppable_context,
    tick,
)
from lptfast._kernel.identical cimport assign_identical, first_round
from lptfast._kernel.intrinsics cimport rarely
from lptfast._kernel.job_stream cimport allow, has_next, n_left, n_placed, open_stream
from lptfast._kernel.load_rounds cimport place_by_load
from lptfast._kernel.run cimport (
    Fleet,
    Run,
    admit,
    next_size,
    offered_load,
    place,
    start_run,
)
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.speed_groups cimport Groups, build_groups, offer, offer_on_line
from lptfast._kernel.speed_queues cimport has_few_speeds, place_by_queues
from lptfast._kernel.speed_rounds cimport MOST_WITHOUT_POOLS, place_by_forecast

import numpy as np

cdef object empty = np.empty, INTEGER = np.dtype(np.int64)

cdef enum:
    # Below these, a tree is as quick as rounds.
    LEAST_IN_ROUNDS = 24  # machines
    LEAST_FOR_ROUNDS = 4096  # jobs


cdef int assign_on_envelope(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Place the jobs before the pause, at least one, up to the first that no machine may take."""
    cdef Groups groups
    cdef Envelope* envelope = &groups.envelope
    cdef Py_ssize_t machine
    cdef size_t line
    cdef double load, size = next_size(run)
    cdef int64_t visits = 0
    build_groups(context, &groups, run, fleet, size)
    while True:
        while rarely(run.next_range >= size):
            machine = admit(run)
            offer(&groups, machine, offered_load(run, machine, size))
            tick(context, 64)
        line = lowest_line(envelope)
        tick(context, 8 + envelope.visits - visits)
        visits = envelope.visits
        load = envelope.lines[line].load
        if rarely(load == INFINITY):
            break
        load = place(run, envelope.machines[line], load + size)
        if not has_next(&run.jobs):
            break
        size = envelope.x = next_size(run)  # first, so that the replayed path is fresh for that job
        offer_on_line(&groups, line, load)
    run.tally.visits += visits
    return 0


cdef bint one_speed(const Fleet* fleet) noexcept nogil:
    cdef Py_ssize_t machine
    if fleet.speeds != NULL:
        for machine in range(1, fleet.count):
            if fleet.speeds[machine] != fleet.speeds[0]:
                return False
    return True


cdef int assign_in_trees(
    Context* context, Run* run, const Fleet* fleet, bint alike
) except -1 nogil:
    """Place the jobs before the pause. Returns False if one finds no machine."""
    cdef void* mark = context.blocks
    if alike and run.next_range < 0:
        assign_identical(context, run, fleet.count)
    if has_next(&run.jobs):
        assign_on_envelope(context, run, fleet)
    release(context, mark)
    return not has_next(&run.jobs)


cdef int assign_in_rounds(
    Context* context, Run* run, const Fleet* fleet, bint alike
) except -1 nogil:
    """Place jobs for as long as rounds pay."""
    cdef void* mark = context.blocks
    cdef Py_ssize_t before = n_placed(&run.jobs)
    allow(&run.jobs, run.jobs.n)
    if not has_next(&run.jobs):
        return 0
    if alike:
        if run.next_range < 0:
            place_by_load(context, run, fleet.count)
    elif run.next_range < 0 and has_few_speeds(context, fleet):
        place_by_queues(context, run, fleet)
    else:
        place_by_forecast(context, run, fleet)
    release(context, mark)
    run.tally.in_rounds += n_placed(&run.jobs) - before
    run.tally.stints += 1
    return 0


cdef Py_ssize_t assign_jobs(
    Context* context, Run* run, const Fleet* fleet, bint rounds
) except -1 nogil:
    """Return how many jobs were placed: all, or those before one that no machine may take."""
    cdef Py_ssize_t before, m = fleet.count
    cdef bint alike = one_speed(fleet)
    start_run(context, run, fleet)
    if alike and run.next_range < 0:
        first_round(context, run, m)
    rounds &= m >= LEAST_IN_ROUNDS
    # Setting up either side costs about as much as placing a job on each machine.
    cdef bint large = not alike and m > MOST_WITHOUT_POOLS
    cdef Py_ssize_t shortest = 4 * m + 256, stint = m // 4 if large else shortest
    cdef bint trees_first = not alike  # as the first jobs are too uneven to foresee
    cdef Py_ssize_t worth_a_try = m if alike else 3 * m if large else 16 * m
    worth_a_try = max(worth_a_try, <Py_ssize_t>LEAST_FOR_ROUNDS)
    while rounds and n_left(&run.jobs) >= worth_a_try:
        if trees_first:
            allow(&run.jobs, stint)
            if not assign_in_trees(context, run, fleet, alike):
                return n_placed(&run.jobs)
        before, trees_first = n_placed(&run.jobs), True
        assign_in_rounds(context, run, fleet, alike)
        if n_placed(&run.jobs) - before < stint:
            stint = min(max(2 * stint, shortest // 2), run.jobs.n)
        else:
            stint = shortest
    allow(&run.jobs, run.jobs.n)
    assign_in_trees(context, run, fleet, alike)
    return n_placed(&run.jobs)


cdef Py_ssize_t sort_and_assign(
    Context* context, Run* run, const Fleet* fleet, const double* sizes, Py_ssize_t n,
    int64_t* assignment, int64_t* rank, bint rounds
) except -1 nogil:
    """`assign_jobs` on jobs that are sorted at once. `rank` may be NULL."""
    cdef const Item* items = sort_descending(context, sizes, n)
    cdef uint64_t* slots = <uint64_t*>allocate(context, n, sizeof(uint64_t))
    cdef Py_ssize_t i, placed
    for i in range(n):
        slots[i] = items[i].key
    open_stream(&run.jobs, context, slots, n, NULL)
    placed = assign_jobs(context, run, fleet, rounds)
    for i in range(placed):
        assignment[items[i].index] = slots[i]
    if rank == NULL:
        return placed
    cdef int64_t* counts = <int64_t*>allocate(context, fleet.count, sizeof(int64_t))
    memset(counts, 0, fleet.count * sizeof(int64_t))
    for i in range(placed):
        rank[items[i].index] = counts[slots[i]]
        counts[slots[i]] += 1
        if i % STRIDE == 0:
            tick(context, 8 * min(n, <Py_ssize_t>STRIDE))
    return placed


cdef int read_fleet(Fleet* fleet, Run* run, object given, object loads) except -1:
    count, speeds, max_size, initial_loads, max_jobs = <tuple>given
    fleet.count = count
    fleet.speeds = <const double*>address(speeds)
    fleet.max_size = <const double*>address(max_size)
    fleet.initial_loads = <const double*>address(initial_loads)
    fleet.max_jobs = <const double*>address(max_jobs)
    run.loads = <double*>address(loads)
    return 0


def assign(sizes, fleet, bint rounds=True, dict tally=None):
    """Return how many jobs were placed, the assignment and the loads.

    If not all were, the next finds no machine. `tally` is filled with what the engines did.
    """
    assignment, loads = empty(len(sizes), INTEGER), empty((<tuple>fleet)[0])
    cdef Context context = new_context()
    cdef Fleet machines
    cdef Run run
    read_fleet(&machines, &run, fleet, loads)
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* found = <int64_t*>address(assignment)
    cdef Py_ssize_t placed, n = len(sizes)
    try:
        if n + machines.count < BRIEF:
            placed = sort_and_assign(&context, &run, &machines, values, n, found, NULL, rounds)
        else:
            with nogil:
                placed = sort_and_assign(&context, &run, &machines, values, n, found, NULL, rounds)
    finally:
        release(&context, NULL)
    if tally is not None:
        tally.update(run.tally)
    return placed, assignment, loads


def assign_dealt(DealtJobs jobs, fleet, loads, stop):
    """Fill `loads` for jobs that were dealt, and return how many were placed."""
    cdef Context context = stoppable_context(stop)
    cdef Fleet machines
    cdef Run run
    read_fleet(&machines, &run, fleet, loads)
    cdef Py_ssize_t placed, n = jobs.buckets.n
    try:
        with nogil:
            open_stream(&run.jobs, &context, jobs.buckets.slots, n, &jobs.buckets)
            placed = assign_jobs(&context, &run, &machines, True)
            if placed == n:
                note_machines(&context, &jobs.buckets)
        return placed
    finally:
        release(&context, NULL)
