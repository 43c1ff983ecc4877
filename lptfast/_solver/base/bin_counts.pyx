"""The loops of the bin-packing bounds, on rising distinct whole sizes and the count of each."""

from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick

import numpy as np

cdef object empty = np.empty, INTEGER = np.dtype(np.int64)

cdef enum:
    MOST_PARTS = 12


def count_multiples(rising, double step):
    """The distinct positive values of ``floor(rising / step)``, and how often each occurs."""
    cdef Py_ssize_t i, n_kinds = 0, n = len(rising)
    distinct, repeats = empty(n, INTEGER), empty(n, INTEGER)
    cdef const double* values = <const double*>address(rising)
    cdef int64_t* sizes = <int64_t*>address(distinct)
    cdef int64_t* counts = <int64_t*>address(repeats)
    cdef int64_t size, last = 0
    with nogil:
        for i in range(n):
            size = <int64_t>(values[i] / step)
            if size > last:
                sizes[n_kinds], counts[n_kinds], last = size, 0, size
                n_kinds += 1
            if size:
                counts[n_kinds - 1] += 1
    return distinct[:n_kinds].copy(), repeats[:n_kinds].copy()


cdef inline int64_t divide_up(int64_t total, int64_t part) noexcept nogil:
    return (total + part - 1) // part


cdef void add_worth(int64_t* worth, int64_t size, int64_t count, int64_t full) noexcept nogil:
    """Entry 0 counts jobs as they are, and each other in that number of parts of a machine."""
    cdef int parts
    worth[0] += size * count
    for parts in range(1, MOST_PARTS + 1):
        worth[parts] += ((parts + 1) * size - 1) // full * count


def machines_needed(kinds, int64_t capacity):
    """A lower bound on the machines of this capacity that the jobs need, each of which fits.

    A dual feasible function maps sizes so that whatever fits one machine still does, and the
    mapped total then bounds the count. Here, for each threshold, a job that leaves less room than
    the threshold counts as a whole machine and a job below it as nothing (Martello and Toth's L2).
    The jobs between count as they are, or rounded down to whole parts of a machine (Fekete and
    Schepers).
    """
    cdef const int64_t* sizes = <const int64_t*>address(kinds.sizes)
    cdef const int64_t* counts = <const int64_t*>address(kinds.counts)
    cdef Py_ssize_t i, first = 0, stop, n = len(kinds.sizes)
    cdef int64_t alone = 0, needed, full = max(capacity, 1)
    cdef int64_t[MOST_PARTS + 1] worth
    cdef int parts
    cdef Context context = new_context()
    with nogil:
        for parts in range(MOST_PARTS + 1):
            worth[parts] = 0
        for i in range(n):
            if 2 * sizes[i] <= capacity:
                first += 1
            else:
                alone += counts[i]
        stop, needed = first, alone
        # The threshold falls through the sizes, and the kinds between are `first` to `stop`.
        while first:
            first -= 1
            add_worth(worth, sizes[first], counts[first], full)
            while stop < n and sizes[stop] <= capacity - sizes[first]:
                add_worth(worth, sizes[stop], counts[stop], full)
                alone -= counts[stop]
                stop += 1
                tick(&context, 16)
            needed = max(needed, alone + divide_up(worth[0], full))
            for parts in range(1, MOST_PARTS + 1):
                needed = max(needed, alone + divide_up(worth[parts], parts))
            tick(&context, 32)
    return needed


def cardinality_bound(kinds, Py_ssize_t m):
    """Of the qm + r largest jobs, the r machines that have most of them have r(q + 1) or more."""
    cdef const int64_t* sizes = <const int64_t*>address(kinds.sizes)
    cdef const int64_t* counts = <const int64_t*>address(kinds.counts)
    cdef Py_ssize_t kind, q, r, taken = 0, n = 0, n_kinds = len(kinds.sizes)
    cdef int64_t bound = 0
    for kind in range(n_kinds):
        n += counts[kind]
    cdef Context context = new_context()
    cdef int64_t* totals = <int64_t*>allocate(&context, n + 1, sizeof(int64_t))
    totals[0] = 0
    for kind in range(n_kinds - 1, -1, -1):
        for _ in range(counts[kind]):
            q, r = taken // m, taken % m + 1
            totals[taken + 1] = totals[taken] + sizes[kind]
            taken += 1
            bound = max(bound, divide_up(totals[taken] - totals[taken - r * (q + 1)], r))
    release(&context, NULL)
    return bound
