from libc.stdint cimport int64_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Fleet, Run


cdef enum:
    UNCOUNTED = -2


cdef Py_ssize_t count_and_assign(
    Context* context, Run* run, const Fleet* fleet, const double* sizes, Py_ssize_t n,
    int64_t* assignment, int64_t* rank
) except -1 nogil
