from libc.stdint cimport int64_t, uint64_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Run
from lptfast._kernel.sort_keys cimport Item


cdef enum:
    # Costs, in steps of about two cycles.
    A_ROUND = 30
    A_MOVE = 2
    A_SORTED_MACHINE = 16


cdef struct Seat:
    uint64_t load  # as bits; `CLOSED` for a machine that takes no more jobs
    uint64_t machine


cdef struct Queue:
    const Item* members  # by index; NULL for the whole fleet
    Seat* seats
    Py_ssize_t count
    Seat* spare  # room for as many


cdef int line_up(Context* context, Run* run, const Queue* queue) except -1 nogil
cdef int64_t requeue(
    Context* context, Run* run, const Queue* queue, Py_ssize_t served, double drop
) except -1 nogil
