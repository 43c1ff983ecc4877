from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context


cdef struct Counted:
    const double* sizes
    Py_ssize_t n
    Py_ssize_t top  # the largest size
    uint32_t* counts  # by size
    uint32_t* machines  # room for one a job, to be filled largest job first


cdef bint count_sizes(
    Context* context, Counted* counted, const double* sizes, Py_ssize_t n
) except -1 nogil
cdef int gather(
    Context* context, const Counted* counted, const uint32_t* in_order, int64_t* by_job
) except -1 nogil
