"""Rounds on machines of one speed: O(1) a job, for as long as the machines take turns.

The machines stand in one queue of `load_queue`. The first that the round has not served is the
least loaded while it is below all the new loads, so no job waits for a comparison.
"""

from libc.stdint cimport int64_t, uint64_t

from lptfast._kernel.context cimport allocate
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.load_queue cimport A_SORTED_MACHINE, Queue, Seat, line_up, requeue
from lptfast._kernel.run cimport next_size, place
from lptfast._kernel.tournament cimport CLOSED

cdef enum:
    A_JOB = 9  # its cost, in the steps of `load_queue`; it earns what it would cost in a tree


cdef inline Py_ssize_t serve(
    Run* shared, Seat* seats, Py_ssize_t most, uint64_t* least
) noexcept nogil:
    """Give a job of the chunk to each machine whose load is below the `least` new one."""
    cdef Run run = shared[0]  # a copy can stay in registers
    cdef uint64_t lowest = least[0]
    cdef Py_ssize_t i = 0
    while i < most and seats[i].load < lowest:
        seats[i].load = bits(
            place(&run, seats[i].machine, from_bits(seats[i].load) + next_size(&run))
        )
        lowest = min(lowest, seats[i].load)
        i += 1
    shared.jobs.next = run.jobs.next
    least[0] = lowest
    return i


cdef int place_by_load(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """Place jobs, at least one being left and no machine waiting, for as long as rounds pay."""
    cdef Queue queue
    queue.members, queue.count = NULL, m
    queue.seats = <Seat*>allocate(context, m, sizeof(Seat))
    queue.spare = <Seat*>allocate(context, m, sizeof(Seat))
    cdef int64_t wage = 2 * bit_length(m) + 8 * max(bit_length(m) - 13, 0) - A_JOB
    cdef int64_t credit = 2 * A_SORTED_MACHINE * m
    cdef Py_ssize_t served, most, count
    cdef uint64_t least
    cdef double largest
    line_up(context, run, &queue)
    while credit > 0:
        served, least, largest = 0, CLOSED, next_size(run)
        while served < m and has_next(&run.jobs):
            most = min(m - served, run.jobs.end - run.jobs.next)
            count = serve(run, queue.seats + served, most, &least)
            served += count
            if count < most:
                break
        if served == 0 or not has_next(&run.jobs):
            break
        credit = min(credit + wage * served, 4 * A_SORTED_MACHINE * m)
        credit -= requeue(context, run, &queue, served, largest - next_size(run))
    return 0
