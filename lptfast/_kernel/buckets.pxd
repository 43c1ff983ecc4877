from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport uint32_t, uint64_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.sort_keys cimport Digit


cdef struct Chunk:
    PyThread_type_lock lock  # held by whoever looks at `bucket`, or sorts
    Py_ssize_t bucket  # the first that is not yet sorted
    Py_ssize_t end  # of its buckets


cdef struct Buckets:
    const double* sizes
    Py_ssize_t n
    uint64_t* slots  # the memory of the assignment
    uint32_t* links  # for each job as dealt: its slot once sorted, and its machine once placed
    Digit digit
    Py_ssize_t n_parts
    uint32_t* firsts  # a row for each part: where its jobs begin in each bucket, and then n
    Chunk* chunks
    Py_ssize_t n_chunks
    Py_ssize_t n_served  # chunks


cdef class DealtJobs:
    cdef Context context
    cdef Buckets buckets
    cdef object keep_alive


cdef Py_ssize_t next_chunk(Context* context, Buckets* buckets) except -1 nogil
cdef int note_machines(Context* context, Buckets* buckets) except -1 nogil
