"""Best fit decreasing in O(n log n).

Sizes only fall, so a machine that can take one job can take all later ones until its load
changes. Machines thus wait in one heap, emptiest first, and move to another, fullest first, once
the next job fits.
"""

from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.heap cimport EMPTY, HeapNode, pop, push
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item


def best_fit(sizes, double capacity, assignment):
    """Fill `assignment`, for jobs that each fit, and return the number of machines."""
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t i, n = len(sizes)
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef HeapNode* nodes
    cdef int32_t machine, used = 0, too_full = EMPTY, fitting = EMPTY
    cdef double size, load
    try:
        with nogil:
            jobs = sort_descending(&context, values, n)
            nodes = <HeapNode*>allocate(&context, n, sizeof(HeapNode))
            for i in range(n):
                size = from_bits(jobs[i].key)
                while too_full != EMPTY and nodes[too_full].key + size <= capacity:
                    machine = pop(nodes, &too_full)
                    push(nodes, &fitting, machine, -nodes[machine].key, machine)
                    tick(&context, 64)
                if fitting == EMPTY:
                    machine = used
                    used += 1
                    load = size
                else:
                    machine = pop(nodes, &fitting)
                    load = size - nodes[machine].key
                machines[jobs[i].index] = machine
                push(nodes, &too_full, machine, load, machine)
                tick(&context, 64)
        return used
    finally:
        release(&context, NULL)
