"""The LPT loop: each job, largest first, goes to the machine that would finish it first.

This is Algorithm 3 of "Two Results on LPT", which is Algorithm 2 where no machine has a range.
The loops return how many jobs they placed: all, or those before one that no machine may take.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from lptfast._context cimport Context, allocate, new_context, release, tick
from lptfast._envelope cimport (
    Envelope,
    allocate_envelope,
    build_envelope,
    change_load,
    lower_x,
    lowest_line,
    set_line,
)
from lptfast._fleet cimport Fleet, Run, admit, offered_load, place, start_run
from lptfast._intrinsics cimport bit_length, bits, from_bits, rarely
from lptfast._sort cimport Item, sort_descending
from lptfast._tournament cimport (
    CLOSED,
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)


cdef Py_ssize_t assign_identical(Context* context, Run* shared, Py_ssize_t m) except -1 nogil:
    """With one speed, the least load finishes first."""
    cdef Run run = shared[0]  # a local copy stays in registers
    cdef Py_ssize_t i, machine, first = 0, n = run.n_jobs
    cdef double size = from_bits(run.jobs.key)

    # No machine beats one with no load and a lower index, so a first round needs no tree.
    while first < min(m, n) and run.next_range < 0 and size > 0:
        if offered_load(&run, first, size) != 0:
            break
        place(&run, first, first, size)
        first += 1
        if first == n:
            return n
        size = from_bits(run.jobs[first].key)
        tick(context, 2)

    cdef size_t width = tree_width(m)
    cdef Entry* tree = <Entry*>allocate(context, 2 * width, sizeof(Entry))
    clear_tournament(tree, width)
    for machine in range(m):
        tree[width + machine].load = bits(offered_load(&run, machine, size))
    tick(context, width)
    build_tournament(tree, width)

    cdef Entry root = tree[1]
    cdef double load
    for i in range(first, n):
        size = from_bits(run.jobs[i].key)
        while rarely(run.next_range >= size):
            machine = admit(&run)
            root = replay_tournament(tree, width + machine, bits(offered_load(&run, machine, size)))
            tick(context, bit_length(width))
        if rarely(root.load == CLOSED):
            return i
        load = place(&run, i, root.leaf - width, from_bits(root.load) + size)
        root = replay_tournament(tree, root.leaf, bits(load))
        if i % 1024 == 0:
            tick(context, 256 * bit_length(width))
    return n


cdef struct Group:
    # The machines of one speed. Only the least loaded can win, so they share one line.
    Entry* tree  # NULL for a single machine
    const Item* members
    size_t width


cdef struct Seat:
    uint32_t line
    uint32_t member


cdef inline void offer(
    Envelope* envelope, const Group* groups, size_t line, size_t leaf, double load
) noexcept nogil:
    """Change the load offered by the machine at `leaf` of a group's tree."""
    cdef Entry root = replay_tournament(groups[line].tree, leaf, bits(load))
    envelope.machines[line] = groups[line].members[root.leaf - groups[line].width].index
    change_load(envelope, line, from_bits(root.load))


cdef Py_ssize_t assign_by_speed(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    cdef Py_ssize_t i, machine, first = 0, m = fleet.count
    cdef double load, size = from_bits(run.jobs.key)
    cdef const Item* by_speed = sort_descending(context, fleet.speeds, m)
    cdef size_t line = 0, n_lines = 0, n_entries = 0
    cdef Py_ssize_t stop
    while first < m:
        stop = end_of_group(by_speed, first, m)
        n_lines += 1
        if stop - first > 1:
            n_entries += 2 * tree_width(stop - first)
        first = stop

    cdef Envelope envelope
    allocate_envelope(context, &envelope, n_lines)
    cdef Entry* entries = NULL
    cdef Group* groups = NULL
    cdef Seat* seats = NULL
    if n_entries:
        entries = <Entry*>allocate(context, n_entries, sizeof(Entry))
        groups = <Group*>allocate(context, n_lines, sizeof(Group))
    if run.next_range >= 0:
        seats = <Seat*>allocate(context, m, sizeof(Seat))

    cdef size_t width
    first = 0
    for line in range(n_lines):
        stop = end_of_group(by_speed, first, m)
        machine = by_speed[first].index
        width = tree_width(stop - first)
        if groups != NULL:
            groups[line].tree = entries if width > 1 else NULL
            groups[line].members = by_speed + first
            groups[line].width = width
        if width > 1:
            clear_tournament(entries, width)
            for i in range(first, stop):
                entries[width + i - first].load = bits(offered_load(run, by_speed[i].index, size))
            build_tournament(entries, width)
            machine = by_speed[first + entries[1].leaf - width].index
            entries += 2 * width
        if seats != NULL:
            for i in range(first, stop):
                seats[by_speed[i].index].line = <uint32_t>line
                seats[by_speed[i].index].member = <uint32_t>(i - first)
        envelope.machines[line] = machine
        set_line(&envelope, line, offered_load(run, machine, size), from_bits(by_speed[first].key))
        tick(context, 8 * width)
        first = stop
    build_envelope(context, &envelope, size)

    cdef int64_t counted = 0
    for i in range(run.n_jobs):
        size = from_bits(run.jobs[i].key)
        lower_x(&envelope, size)
        while rarely(run.next_range >= size):
            machine = admit(run)
            line = seats[machine].line
            load = offered_load(run, machine, size)
            if groups != NULL and groups[line].tree != NULL:
                offer(&envelope, groups, line, groups[line].width + seats[machine].member, load)
            else:
                change_load(&envelope, line, load)
            tick(context, 64)
        line = lowest_line(&envelope)
        load = envelope.lines[line].load
        if rarely(load == INFINITY):
            return i
        load = place(run, i, envelope.machines[line], load + size)
        if groups != NULL and groups[line].tree != NULL:
            offer(&envelope, groups, line, groups[line].tree[1].leaf, load)
        else:
            change_load(&envelope, line, load)
        tick(context, 4 + envelope.visits - counted)
        counted = envelope.visits
    run.visits = envelope.visits
    return run.n_jobs


cdef inline Py_ssize_t end_of_group(
    const Item* by_speed, Py_ssize_t first, Py_ssize_t m
) noexcept nogil:
    cdef Py_ssize_t stop = first + 1
    while stop < m and by_speed[stop].key == by_speed[first].key:
        stop += 1
    return stop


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
    run.visits = 0
    run.jobs = sort_descending(context, sizes, run.n_jobs)
    start_run(context, run, fleet)
    if run.n_jobs == 0:
        return 0
    if one_speed(fleet):
        return assign_identical(context, run, fleet.count)
    return assign_by_speed(context, run, fleet)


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
