# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The O(nm) loop, compiled: what the envelope has to beat. It compares rounded finishes."""

from libc.stdint cimport int64_t


def scan(
    const double[::1] sizes,
    const int64_t[::1] order,
    const double[::1] slopes,
    double[::1] loads,
    int64_t[::1] assignment,
):
    cdef Py_ssize_t i, machine, best
    cdef double size, finish, earliest
    with nogil:
        for i in range(order.shape[0]):
            size = sizes[order[i]]
            best, earliest = 0, (loads[0] + size) * slopes[0]
            for machine in range(1, loads.shape[0]):
                finish = (loads[machine] + size) * slopes[machine]
                if finish < earliest:
                    best, earliest = machine, finish
            loads[best] += size
            assignment[order[i]] = best
