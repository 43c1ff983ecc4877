from libc.stdint cimport uint32_t, uint64_t

from lptfast._context cimport Context


cdef packed struct Item:
    uint64_t key  # the bits of the value
    uint32_t index  # its place in the input


cdef Item* sort_descending(Context* context, const double* values, Py_ssize_t n) except NULL nogil
