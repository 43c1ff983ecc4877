# Where rising running sums pass a value, found with few cache misses and few branches.
#
# `near` has every 16th sum and `far` every 256th, so both mostly stay in the cache. Each has
# infinities after its end, up to a whole row of 16 and one more.

from libc.math cimport INFINITY

from lptfast._kernel.context cimport Context, allocate

cdef enum:
    ROW = 16


cdef struct Signposts:
    const double* sums  # the first is 0
    Py_ssize_t count
    const double* near
    const double* far


cdef inline double* one_of_each_row(
    Context* context, const double* values, Py_ssize_t count
) except NULL nogil:
    cdef Py_ssize_t i, length = count // ROW + ROW + 1
    cdef double* firsts = <double*>allocate(context, length, sizeof(double))
    for i in range(length):
        firsts[i] = values[i * ROW] if i * ROW < count else INFINITY
    return firsts


cdef inline int open_signposts(
    Context* context, Signposts* posts, const double* sums, Py_ssize_t count
) except -1 nogil:
    posts.sums, posts.count = sums, count
    posts.near = one_of_each_row(context, sums, count)
    posts.far = one_of_each_row(context, posts.near, count // ROW + 1)
    return 0


cdef inline Py_ssize_t last_in_row(
    const double* values, Py_ssize_t row, double value
) noexcept nogil:
    cdef Py_ssize_t at = row * ROW
    at += 4 * (
        (values[at + 4] <= value) + (values[at + 8] <= value) + (values[at + 12] <= value)
    )
    return at + (values[at + 1] <= value) + (values[at + 2] <= value) + (values[at + 3] <= value)


cdef inline Py_ssize_t locate(
    const Signposts* posts, double value, Py_ssize_t around
) noexcept nogil:
    """The last place whose sum is at most the value. At either end, only a place near that."""
    cdef Py_ssize_t low = around // (ROW * ROW), high = low + 1, middle, stride = 1
    cdef Py_ssize_t last = (posts.count - 1) // (ROW * ROW)
    while low > 0 and posts.far[low] > value:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high <= last and posts.far[high] <= value:
        low, high, stride = high, min(high + stride, last + 1), 2 * stride
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if posts.far[middle] <= value else (low, middle)
    low = last_in_row(posts.near, low, value)
    return last_in_row(posts.sums, low, value) if (low + 1) * ROW <= posts.count else low * ROW
