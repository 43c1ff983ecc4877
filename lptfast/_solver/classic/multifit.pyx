"""MULTIFIT (Coffman, Garey and Johnson, 1978): bisection on a capacity for first fit decreasing."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport tree_width


cdef double first_fit(
    Context* context, const Item* jobs, Py_ssize_t n, double* tree, Py_ssize_t m, double capacity,
    int64_t* assignment
) except -1 nogil:
    """The greatest load, or infinity if the jobs do not fit. `assignment` may be NULL.

    Each node of the tree holds the least load below it, and machine j is node width + j.
    """
    cdef size_t node, width = tree_width(m)
    cdef double size, load, greatest = 0
    cdef Py_ssize_t i
    for node in range(2 * width - 1, 0, -1):
        if node >= width:
            tree[node] = 0 if node < width + m else INFINITY
        else:
            tree[node] = tree[2 * node]
    for i in range(n):
        size = from_bits(jobs[i].key)
        if not tree[1] + size <= capacity:
            return INFINITY
        node = 1
        while node < width:
            node = 2 * node + (tree[2 * node] + size > capacity)
        if assignment != NULL:
            assignment[jobs[i].index] = node - width
        load = tree[node] = tree[node] + size
        greatest = max(greatest, load)
        while node > 1:
            load = min(load, tree[node ^ 1])
            node >>= 1
            if tree[node] == load:
                break
            tree[node] = load
        tick(context, 16)
    return greatest


def multifit(sizes, Py_ssize_t m, int bisections, assignment):
    """Fill `assignment`, for at least one job and no more machines than jobs."""
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t i, n = len(sizes)
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef double* tree
    cdef double low, high, middle, greatest, largest, total = 0
    try:
        with nogil:
            jobs = sort_descending(&context, values, n)
            tree = <double*>allocate(&context, 2 * tree_width(m), sizeof(double))
            for i in range(n):
                total += from_bits(jobs[i].key)
            largest = from_bits(jobs.key)
            low = max(total / m, largest)
            high = first_fit(&context, jobs, n, tree, m, min(low + largest, total), NULL)
            high = min(high, total)
            for _ in range(bisections):
                if high <= low:
                    break
                middle = low + (high - low) / 2
                greatest = first_fit(&context, jobs, n, tree, m, middle, NULL)
                if greatest == INFINITY:
                    low = middle
                else:
                    high = greatest
            first_fit(&context, jobs, n, tree, m, high, machines)
    finally:
        release(&context, NULL)
