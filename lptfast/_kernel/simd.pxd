from libc.stdint cimport int32_t, uint32_t, uint64_t

from lptfast._kernel.sort_keys cimport Item


cdef enum:
    WORDS_TO_SPARE = 65  # after those that `sort_words` sorts


cdef void widen_span(
    const double* values, Py_ssize_t n, uint64_t* top, uint64_t* bottom
) noexcept nogil
cdef bint sort_by_network(const double* values, Py_ssize_t n, Item* items) noexcept nogil
cdef void sort_words(
    uint32_t* words, Py_ssize_t n, uint32_t* spare, int low_bits, int high_bits
) noexcept nogil
cdef Py_ssize_t list_early(
    const double* loads, const double* slopes, Py_ssize_t n, double size, double deadline,
    uint32_t* places
) noexcept nogil
cdef void add_multiple(double* to, const double* row, double factor, Py_ssize_t n) noexcept nogil
cdef void take_better(
    int32_t* to, const int32_t* kept, const int32_t* raised, int32_t gain, Py_ssize_t n
) noexcept nogil
