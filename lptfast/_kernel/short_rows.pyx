"""LPT on the rows of a batch, with an engine that places several short rows side by side.

In one row each job must wait for the tree that the job before it replayed. Rows are independent, so
taking a job from each in turn gives the CPU other work for that wait. The engine serves empty
machines of one speed, with or without `max_jobs`; any other row goes to the LPT loop.

The winner tree and its keys are those of `identical.pyx`, except that a row is taken only if no
load can reach the cap. Machines without a load are served first, so the tree never chooses one.
"""

from libc.stdint cimport UINT64_MAX, int64_t, uint32_t, uint64_t

from lptfast._kernel.context cimport Context, allocate, release, stoppable_context, tick
from lptfast._kernel.counted_lpt cimport UNCOUNTED, count_and_assign
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, if_less, prefetch
from lptfast._kernel.lpt_loop cimport sort_and_assign
from lptfast._kernel.run cimport Fleet, Run, start_loads
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item

cdef enum:
    LANES = 4
    LEAST_COUNTED = 2048  # jobs in a row
    MOST_JOBS = 1 << 13  # in a row; with more, rounds are quicker
    MOST_MACHINES = 1 << 7  # more would leave the load too few bits


cdef struct Machine:
    double load
    uint32_t count
    uint32_t places


cdef struct Climber:
    uint64_t key
    size_t node


cdef struct Lane:
    # A row in progress.
    const Item* next
    const Item* end
    uint64_t base
    int64_t* assignment
    int64_t* rank
    double* loads
    uint64_t[2 * MOST_MACHINES] tree
    Machine[MOST_MACHINES] machines
    char[640] gap  # lanes a multiple of 4 KiB apart would stall each other's loads


cdef inline uint64_t key_of(
    double load, uint64_t count, uint64_t places, uint64_t base, int depth, uint64_t machine
) noexcept nogil:
    return if_less(count, places, (bits(load) - base) << depth | machine, UINT64_MAX)


cdef bint open_lane(
    Context* context, Lane* lane, const Fleet* fleet, const double* sizes, Py_ssize_t n
) except -1 nogil:
    """Sort a row, and give every machine a load. Returns False if the engine does not suit it."""
    cdef Py_ssize_t j, places = 0, m = fleet.count
    if fleet.speeds != NULL or fleet.max_size != NULL or fleet.initial_loads != NULL:
        return False
    if m > MOST_MACHINES or not 2 * m <= n <= MOST_JOBS:
        return False
    for j in range(m):
        lane.machines[j].places = <uint32_t>(
            n if fleet.max_jobs == NULL else <Py_ssize_t>min(fleet.max_jobs[j], <double>n)
        )
        places += lane.machines[j].places
    if places < n:
        return False
    for j in range(0, n, 8):  # these are written in no order, and arrive during the sort
        prefetch(lane.assignment + j)
        prefetch(lane.rank + j)
    cdef const Item* job = sort_descending(context, sizes, n)
    cdef const Item* end = job + n
    cdef int depth = bit_length(m - 1)
    cdef Py_ssize_t width = 1 << depth
    cdef uint64_t base = 0
    for j in range(m - 1, -1, -1):
        if (base := job[j].key):
            break
    if bits(from_bits(job.key) * (n + 1)) - base >= UINT64_MAX >> depth:
        return False
    cdef Machine machine
    for j in range(m):  # no machine beats one with no load and a lower index
        machine = Machine(0, 0, lane.machines[j].places)
        while job < end and bits(machine.load) == 0 and machine.count < machine.places:
            lane.assignment[job.index], lane.rank[job.index] = j, machine.count
            machine.load, machine.count = from_bits(job.key), machine.count + 1
            job += 1
        lane.machines[j] = machine
        lane.tree[width + j] = key_of(machine.load, machine.count, machine.places, base, depth, j)
    lane.next, lane.end, lane.base = job, end, base
    for j in range(m, width):
        lane.tree[width + j] = UINT64_MAX
    for j in range(width - 1, 0, -1):
        lane.tree[j] = min(lane.tree[2 * j], lane.tree[2 * j + 1])
    return True


cdef inline Climber place_next(Lane* lane, int depth) noexcept nogil:
    """Give the winner the next job. Its new key has yet to climb the tree."""
    cdef size_t width = <size_t>1 << depth, index = lane.tree[1] & (width - 1)
    cdef Machine* machine = &lane.machines[index]
    cdef double load = machine.load + from_bits(lane.next.key)
    cdef uint32_t job = lane.next.index, count = machine.count
    cdef Climber climber
    climber.key = key_of(load, count + 1, machine.places, lane.base, depth, index)
    climber.node = width + index
    machine.load, machine.count = load, count + 1
    lane.assignment[job], lane.rank[job] = index, count
    lane.next += 1
    return climber


cdef inline void climb(Lane* lane, Climber* climber) noexcept nogil:
    cdef uint64_t rival = lane.tree[climber.node ^ 1]
    lane.tree[climber.node] = climber.key
    climber.key = if_less(rival, climber.key, rival, climber.key)
    climber.node >>= 1


cdef void finish_lanes(Lane* lanes, int n_lanes, Py_ssize_t m) noexcept nogil:
    """Place jobs side by side while all lanes have some, and then the rest lane by lane."""
    cdef int i, depth = bit_length(m - 1)
    cdef Py_ssize_t j, shared = MOST_JOBS if n_lanes == LANES else 0
    cdef Climber[LANES] climbers
    cdef Climber alone
    for i in range(n_lanes):
        shared = min(shared, lanes[i].end - lanes[i].next)
    for _ in range(shared):
        for i in range(LANES):
            climbers[i] = place_next(lanes + i, depth)
        for _ in range(depth):
            for i in range(LANES):
                climb(lanes + i, &climbers[i])
        for i in range(LANES):
            lanes[i].tree[1] = climbers[i].key
    for i in range(n_lanes):
        while lanes[i].next < lanes[i].end:
            alone = place_next(lanes + i, depth)
            for _ in range(depth):
                climb(lanes + i, &alone)
            lanes[i].tree[1] = alone.key
        for j in range(m):
            lanes[i].loads[j] = lanes[i].machines[j].load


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
    stop,
    dict tally=None,
):
    """`assign` for many problems: row i has the jobs from ``offsets[i]`` to ``offsets[i + 1]``.

    Returns None, or the first infeasible row and its count of placed jobs. Raises InterruptedError
    soon after ``stop[0]`` is set. `tally` is told how many rows were placed side by side, and how
    many had their sizes counted.
    """
    cdef Context context = stoppable_context(stop)
    cdef Fleet fleet
    fleet.count = loads.shape[1]
    cdef Run run
    cdef Lane* lanes
    cdef Lane* lane
    cdef void* empty
    cdef void* mark
    cdef int n_lanes = 0
    cdef Py_ssize_t row, first, n, placed, in_lanes = 0, counted = 0
    try:
        with nogil:
            lanes = <Lane*>allocate(&context, LANES, sizeof(Lane))
            empty = context.blocks
            for row in range(offsets.shape[0] - 1):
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
                lane, mark = lanes + n_lanes, context.blocks
                lane.assignment, lane.rank, lane.loads = &assignment[first], &rank[first], run.loads
                placed = UNCOUNTED
                if n >= LEAST_COUNTED:
                    placed = count_and_assign(
                        &context, &run, &fleet, &sizes[first], n, lane.assignment, lane.rank
                    )
                    counted += placed != UNCOUNTED
                if placed == UNCOUNTED and open_lane(&context, lane, &fleet, &sizes[first], n):
                    tick(&context, 4 * n)
                    n_lanes, in_lanes = n_lanes + 1, in_lanes + 1
                    if n_lanes == LANES:
                        finish_lanes(lanes, n_lanes, fleet.count)
                        release(&context, empty)
                        n_lanes = 0
                    continue
                if placed == UNCOUNTED:
                    placed = sort_and_assign(
                        &context, &run, &fleet, &sizes[first], n, lane.assignment, lane.rank, True
                    )
                release(&context, mark)
                if placed < n:
                    with gil:
                        return row, placed
            finish_lanes(lanes, n_lanes, fleet.count)
        if tally is not None:
            tally["in_lanes"], tally["counted"] = in_lanes, counted
        return None
    finally:
        release(&context, NULL)
