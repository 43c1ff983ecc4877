from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context


cdef struct Packed:
    Py_ssize_t used  # machines
    double* loads
    uint32_t* jobs  # on each
    bint counted  # whether the sizes were, for the tests


cdef bint pack_best_fit(
    Context* context, Packed* packed, const double* sizes, Py_ssize_t n, double capacity,
    double max_jobs, int64_t* assignment, int64_t* rank
) except -1 nogil
