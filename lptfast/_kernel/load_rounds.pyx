"""Rounds on machines of one speed: O(1) a job, for as long as the machines take turns.

The machines stand in a queue by load, and then by index. In a round each takes a job in turn, until
the next one's load is no longer below all the new loads. No job waits for a comparison, and the
machines that were served are then sorted and merged with the rest::

    [ served, and sorted ][ not served ]  ->  [ merged, in place ][ untouched ]

LPT draws the loads together in clusters. Neighbouring sizes are nearly equal, so a round keeps the
clusters' order and stirs up each. Sorting them one by one is quicker, and an insertion sort then
settles whatever is left, such as ties. If that takes too long, all machines are sorted anew.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate, release, tick
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, rarely
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.run cimport next_size, offered_load, place
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport CLOSED

cdef enum:
    LEAST_IN_A_SORT = 12
    # Costs, in steps of about two cycles. A job earns what it would cost in a tree.
    A_ROUND = 30
    A_JOB = 9
    A_MOVE = 2
    A_SORTED_MACHINE = 16


cdef struct Seat:
    uint64_t load  # as bits
    uint64_t machine


cdef inline bint before(Seat a, Seat b) noexcept nogil:
    return a.load < b.load + (a.machine < b.machine)


cdef int line_up(
    Context* context, Run* run, Seat* queue, Py_ssize_t m, double* keys
) except -1 nogil:
    """Sort all machines. The sort is stable and falling, so it gets the loads upside down."""
    cdef void* mark = context.blocks
    cdef double size = next_size(run)
    cdef Py_ssize_t i
    for i in range(m):
        keys[i] = from_bits(CLOSED - bits(offered_load(run, i, size)))
    cdef const Item* items = sort_descending(context, keys, m)
    for i in range(m):
        queue[i].load = CLOSED - items[i].key
        queue[i].machine = items[i].index
    release(context, mark)
    run.tally.sorts += 1
    return tick(context, 2 * m)


cdef inline Py_ssize_t serve(
    Run* shared, Seat* queue, Py_ssize_t most, uint64_t* least
) noexcept nogil:
    """Give a job of the chunk to each machine whose load is below the `least` new one."""
    cdef Run run = shared[0]  # a copy can stay in registers
    cdef uint64_t lowest = least[0]
    cdef Py_ssize_t i = 0
    while i < most and queue[i].load < lowest:
        queue[i].load = bits(
            place(&run, queue[i].machine, from_bits(queue[i].load) + next_size(&run))
        )
        lowest = min(lowest, queue[i].load)
        i += 1
    shared.jobs.next = run.jobs.next
    least[0] = lowest
    return i


cdef int sort_cluster(Context* context, Seat* queue, Py_ssize_t count, Seat* spare) except -1 nogil:
    """By load alone. Machines of one load keep their order."""
    cdef Py_ssize_t i = 1
    while i < count and queue[i - 1].load <= queue[i].load:
        i += 1
    if i == count:
        return 0
    cdef void* mark = context.blocks
    cdef uint64_t* keys = <uint64_t*>spare
    cdef uint64_t* machines = keys + count
    for i in range(count):
        keys[i], machines[i] = CLOSED - queue[i].load, queue[i].machine
    cdef const Item* items = sort_descending(context, <const double*>keys, count)
    for i in range(count):
        queue[i].load, queue[i].machine = CLOSED - items[i].key, machines[items[i].index]
    release(context, mark)
    return 0


cdef int sort_clusters(
    Context* context, Seat* queue, Py_ssize_t count, double drop, Seat* spare
) except -1 nogil:
    """The round's sizes differ by `drop`, so no machine has crossed a gap that is wider."""
    cdef Py_ssize_t i, first = 0
    for i in range(1, count + 1):
        if rarely(i == count or from_bits(queue[i].load) - from_bits(queue[i - 1].load) > drop):
            if i - first >= LEAST_IN_A_SORT:
                sort_cluster(context, queue + first, i - first, spare)
            first = i
    return 0


cdef inline Py_ssize_t repair(Seat* queue, Py_ssize_t count) noexcept nogil:
    """Sort by insertion, and return the moves; or -1 once they are too many."""
    cdef Py_ssize_t i, hole, moves = 0
    cdef Seat seat
    for i in range(1, count):
        if rarely(queue[i].load <= queue[i - 1].load):
            seat = queue[i]
            hole = i
            while hole > 0 and before(seat, queue[hole - 1]):
                queue[hole] = queue[hole - 1]
                hole -= 1
            queue[hole] = seat
            moves += i - hole
            if moves > 4 * i + 256:
                return -1
    return moves


cdef inline Py_ssize_t merge(
    Seat* queue, Py_ssize_t served, Py_ssize_t m, Seat* spare
) noexcept nogil:
    """Merge the two sorted parts, and return how many of the second moved."""
    if served == m or before(queue[served - 1], queue[served]):
        return 0
    cdef Py_ssize_t i = 0, j = served
    memcpy(spare, queue, served * sizeof(Seat))
    while i < served and j < m and not before(spare[served - 1], queue[j]):
        while before(spare[i], queue[j]):
            queue[i + j - served] = spare[i]
            i += 1
        queue[i + j - served] = queue[j]
        j += 1
    memcpy(queue + i + j - served, spare + i, (served - i) * sizeof(Seat))
    return j - served


cdef int place_by_load(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """Place jobs, at least one being left and no machine waiting, for as long as rounds pay."""
    cdef Seat* queue = <Seat*>allocate(context, m, sizeof(Seat))
    cdef Seat* spare = <Seat*>allocate(context, m, sizeof(Seat))
    cdef int64_t wage = 2 * bit_length(m) + 8 * max(bit_length(m) - 13, 0) - A_JOB
    cdef int64_t credit = 2 * A_SORTED_MACHINE * m
    cdef Py_ssize_t served, most, count, moves = -1
    cdef uint64_t least
    cdef double largest
    while credit > 0:
        if moves < 0:
            line_up(context, run, queue, m, <double*>spare)
        served, least, largest = 0, CLOSED, next_size(run)
        while served < m and has_next(&run.jobs):
            most = min(m - served, run.jobs.end - run.jobs.next)
            count = serve(run, queue + served, most, &least)
            served += count
            if count < most:
                break
        if served == 0 or not has_next(&run.jobs):
            break
        sort_clusters(context, queue, served, largest - next_size(run), spare)
        moves = repair(queue, served)
        credit = min(credit + wage * served - A_ROUND, 4 * A_SORTED_MACHINE * m)
        if moves < 0:
            credit -= A_SORTED_MACHINE * m
        else:
            moves += merge(queue, served, m, spare)
            credit -= A_MOVE * moves
        tick(context, 8 + 2 * served + moves)
    return 0
