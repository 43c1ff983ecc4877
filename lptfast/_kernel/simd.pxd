from libc.stdint cimport uint64_t

from lptfast._kernel.sort_keys cimport Item


cdef void widen_span(
    const double* values, Py_ssize_t n, uint64_t* top, uint64_t* bottom
) noexcept nogil
cdef bint sort_by_network(const double* values, Py_ssize_t n, Item* items) noexcept nogil
