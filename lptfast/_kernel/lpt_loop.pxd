from libc.stdint cimport int64_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Fleet, Run


cdef Py_ssize_t sort_and_assign(
    Context* context, Run* run, const Fleet* fleet, const double* sizes, Py_ssize_t n,
    int64_t* assignment, int64_t* rank, bint rounds
) except -1 nogil
cdef Py_ssize_t assign_jobs(
    Context* context, Run* run, const Fleet* fleet, bint rounds
) except -1 nogil
cdef bint one_speed(const Fleet* fleet) noexcept nogil
cdef int read_fleet(Fleet* fleet, Run* run, object given, object loads) except -1
