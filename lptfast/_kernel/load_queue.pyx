"""Machines of one speed in a queue by load, and then by index.

In a round each takes a job in turn, until the next one's load is no longer below all the new loads.
The machines that were served are then sorted and merged with the rest::

    [ served, and sorted ][ not served ]  ->  [ merged, in place ][ untouched ]

LPT draws the loads together in clusters. Neighbouring sizes are nearly equal, so a round keeps the
clusters' order and stirs up each. Sorting them one by one is quicker, and an insertion sort then
settles whatever is left, such as ties. If that takes too long, all machines are sorted anew.
"""

from libc.string cimport memcpy

from lptfast._kernel.context cimport release, tick
from lptfast._kernel.intrinsics cimport bits, from_bits, rarely
from lptfast._kernel.run cimport offered_load
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.tournament cimport CLOSED

cdef enum:
    LEAST_IN_A_SORT = 12


cdef inline bint before(Seat a, Seat b) noexcept nogil:
    return a.load < b.load + (a.machine < b.machine)


cdef int sort_cluster(Context* context, Seat* seats, Py_ssize_t count, Seat* spare) except -1 nogil:
    """By load alone. Machines of one load keep their order."""
    cdef Py_ssize_t i = 1
    while i < count and seats[i - 1].load <= seats[i].load:
        i += 1
    if i == count:
        return 0
    cdef void* mark = context.blocks
    cdef uint64_t* keys = <uint64_t*>spare  # the sort is falling, so it gets the loads upside down
    cdef uint64_t* machines = keys + count
    for i in range(count):
        keys[i], machines[i] = CLOSED - seats[i].load, seats[i].machine
    cdef const Item* items = sort_descending(context, <const double*>keys, count)
    for i in range(count):
        seats[i].load, seats[i].machine = CLOSED - items[i].key, machines[items[i].index]
    release(context, mark)
    return 0


cdef int sort_clusters(
    Context* context, Seat* seats, Py_ssize_t count, double drop, Seat* spare
) except -1 nogil:
    """The round's sizes differ by `drop`, so no machine has crossed a gap that is wider."""
    cdef Py_ssize_t i, first = 0
    for i in range(1, count + 1):
        if rarely(i == count or from_bits(seats[i].load) - from_bits(seats[i - 1].load) > drop):
            if i - first >= LEAST_IN_A_SORT:
                sort_cluster(context, seats + first, i - first, spare)
            first = i
    return 0


cdef inline Py_ssize_t repair(Seat* seats, Py_ssize_t count) noexcept nogil:
    """Sort by insertion, and return the moves; or -1 once they are too many."""
    cdef Py_ssize_t i, hole, moves = 0
    cdef Seat seat
    for i in range(1, count):
        if rarely(seats[i].load <= seats[i - 1].load):
            seat = seats[i]
            hole = i
            while hole > 0 and before(seat, seats[hole - 1]):
                seats[hole] = seats[hole - 1]
                hole -= 1
            seats[hole] = seat
            moves += i - hole
            if moves > 4 * i + 256:
                return -1
    return moves


cdef inline Py_ssize_t merge(
    Seat* seats, Py_ssize_t served, Py_ssize_t m, Seat* spare
) noexcept nogil:
    """Merge the two sorted parts, and return how many of the second moved."""
    if served == m or before(seats[served - 1], seats[served]):
        return 0
    cdef Py_ssize_t i = 0, j = served
    memcpy(spare, seats, served * sizeof(Seat))
    while i < served and j < m and not before(spare[served - 1], seats[j]):
        while before(spare[i], seats[j]):
            seats[i + j - served] = spare[i]
            i += 1
        seats[i + j - served] = seats[j]
        j += 1
    memcpy(seats + i + j - served, spare + i, (served - i) * sizeof(Seat))
    return j - served


cdef int line_up(Context* context, Run* run, const Queue* queue) except -1 nogil:
    """Seat and sort all members, none of which is waiting."""
    cdef Py_ssize_t i, machine
    for i in range(queue.count):
        machine = i if queue.members == NULL else queue.members[i].index
        queue.seats[i].load = bits(offered_load(run, machine, 0))
        queue.seats[i].machine = machine
    sort_cluster(context, queue.seats, queue.count, queue.spare)
    run.tally.sorts += 1
    return tick(context, 2 * queue.count)


cdef int64_t requeue(
    Context* context, Run* run, const Queue* queue, Py_ssize_t served, double drop
) except -1 nogil:
    """Restore the order after a round whose sizes fell by `drop`, and return what that cost."""
    sort_clusters(context, queue.seats, served, drop, queue.spare)
    cdef Py_ssize_t moves = repair(queue.seats, served)
    if moves < 0:
        line_up(context, run, queue)
        return A_ROUND + A_SORTED_MACHINE * queue.count
    moves += merge(queue.seats, served, queue.count, queue.spare)
    tick(context, 8 + 2 * served + moves)
    return A_ROUND + A_MOVE * moves
