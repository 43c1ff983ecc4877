cimport cython
from libc.stdint cimport int64_t

from lptfast._kernel.run cimport Fleet


cdef enum:
    MOST = 1 << 12  # jobs, and machines


@cython.final
cdef class SmallParts:
    # `read_small` fills these.
    cdef Py_ssize_t n
    cdef tuple names  # or None
    cdef double* sizes  # owns one block with all the arrays
    # Whoever places the jobs fills these, and then calls `close`.
    cdef double* loads
    cdef int64_t* assignment
    cdef int64_t* ranks  # each job's position on its machine, from 0

    cdef Fleet fleet
    cdef int64_t* counts
    cdef list made

    cdef void close(self, Py_ssize_t machines) noexcept nogil
    cdef object make(self, Py_ssize_t part)


cdef SmallParts read_small(object sizes, Py_ssize_t machines=*, int n_traits=*)
