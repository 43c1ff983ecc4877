from libc.stdint cimport uint32_t, uint64_t

from lptfast._kernel.context cimport Context


cdef int sort_in_place(
    Context* context, uint64_t* keys, uint32_t* links, uint32_t first, size_t n
) except -1 nogil
