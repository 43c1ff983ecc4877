# The machines that best fit decreasing has opened.
#
# Sizes only fall, so a machine that can take one job can take all later ones until its load
# changes. Machines thus wait in a heap, emptiest first, until the next job fits. Each that then
# leaves it is fuller than all that left before, so those that fit are a stack, fullest on top.
#
# An entry is an interval of machines with one load and one number of jobs, which move as one.

from libc.stdint cimport uint32_t


cdef struct Interval:
    double load
    uint32_t first
    uint32_t count


cdef struct Machines:
    double capacity
    double smallest  # of all jobs
    double max_jobs
    Py_ssize_t used
    double* loads
    uint32_t* jobs  # on each
    # One array holds both: the heap, with four children a node, from its start, and the stack from
    # its end down.
    Interval* waiting
    Py_ssize_t n_waiting
    Interval* fullest
    Interval* end


cdef inline bint is_emptier(Interval a, Interval b) noexcept nogil:
    """Of two with one load, the lower index must come to lie on top."""
    return (a.load < b.load) | ((a.load == b.load) & (a.first > b.first))


cdef inline void wait(Machines* machines, Interval entry) noexcept nogil:
    """Unless no job will ever fit."""
    if entry.load + machines.smallest > machines.capacity:
        return
    if machines.jobs[entry.first] >= machines.max_jobs:
        return
    cdef Interval* heap = machines.waiting
    cdef Py_ssize_t parent, hole = machines.n_waiting
    machines.n_waiting += 1
    while hole > 0:
        parent = (hole - 1) >> 2
        if not is_emptier(entry, heap[parent]):
            break
        heap[hole], hole = heap[parent], parent
    heap[hole] = entry


cdef inline Interval pop_emptiest(Machines* machines) noexcept nogil:
    cdef Interval* heap = machines.waiting
    machines.n_waiting -= 1
    cdef Py_ssize_t child, best, hole = 0, n = machines.n_waiting
    cdef Interval emptiest = heap[0], last = heap[n]
    while 4 * hole + 1 < n:
        best = 4 * hole + 1
        for child in range(best + 1, min(best + 4, n)):
            best += (child - best) * is_emptier(heap[child], heap[best])
        if not is_emptier(heap[best], last):
            break
        heap[hole], hole = heap[best], best
    heap[hole] = last
    return emptiest


cdef inline bint any_to_admit(const Machines* machines, double size) noexcept nogil:
    return machines.n_waiting and machines.waiting[0].load + size <= machines.capacity


cdef inline Py_ssize_t admit(Machines* machines, double size) noexcept nogil:
    """Stack all that can take a job of this size, and return their number."""
    cdef Interval* before = machines.fullest
    cdef Interval entry
    while any_to_admit(machines, size):
        entry = pop_emptiest(machines)
        machines.fullest -= 1
        machines.fullest[0] = entry
    return before - machines.fullest
