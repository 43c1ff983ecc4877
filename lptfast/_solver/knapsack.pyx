"""The 0/1 knapsack by dynamic programming, in exact integers, for every capacity at once."""

from libc.stdint cimport int32_t

from lptfast._kernel.buffers cimport address


def fill_table(weights, profits, table):
    """``table[i, c]`` becomes the best profit of the first i items within weight c.

    All are int32 arrays, and the table comes with its first row zero.
    """
    cdef const int32_t* weight = <const int32_t*>address(weights)
    cdef const int32_t* profit = <const int32_t*>address(profits)
    cdef int32_t* row = <int32_t*>address(table)
    cdef int32_t* below
    cdef int32_t gain
    cdef Py_ssize_t i, c, w, n = len(weights), width = table.shape[1]
    with nogil:
        for i in range(n):
            below = row + width
            w = min(<Py_ssize_t>weight[i], width)
            gain = profit[i]
            for c in range(w):
                below[c] = row[c]
            for c in range(w, width):
                below[c] = max(row[c], row[c - w] + gain)
            row = below


def trace_back(weights, table, list items, Py_ssize_t last, Py_ssize_t capacity):
    """The items (tuples), joined, of the best packing that has `last` as its last item."""
    cdef const int32_t* weight = <const int32_t*>address(weights)
    cdef const int32_t* cells = <const int32_t*>address(table)
    cdef Py_ssize_t i, width = table.shape[1]
    packing = items[last]
    capacity -= weight[last]
    for i in range(last - 1, -1, -1):
        if cells[(i + 1) * width + capacity] != cells[i * width + capacity]:
            packing += items[i]
            capacity -= weight[i]
    return packing
