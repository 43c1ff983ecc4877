from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.context cimport Context


cdef struct Links:
    # The neighbours of job j, in one direction, are jobs[first[j]:first[j + 1]].
    int64_t* first
    int32_t* jobs


cdef class Graph:
    cdef object keep_alive
    cdef Context context
    cdef Py_ssize_t n
    cdef const double* sizes
    cdef Links after
    cdef Links before
    cdef int32_t* topological
    cdef Py_ssize_t n_ordered


cdef inline Py_ssize_t degree(Links links, Py_ssize_t job) noexcept nogil:
    return links.first[job + 1] - links.first[job]
