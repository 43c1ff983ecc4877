"""Machines for jobs whose times are fixed."""

from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.heap cimport EMPTY, HeapNode, pop, push


def lowest_free(starts, ends, order, assignment):
    """Give each job, in `order` (by start), the lowest machine that is free; return how many."""
    cdef const double* start = <const double*>address(starts)
    cdef const double* end = <const double*>address(ends)
    cdef const int64_t* jobs = <const int64_t*>address(order)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t i, job, n = len(order)
    cdef Context context = new_context()
    cdef HeapNode* nodes
    cdef int32_t machine, used = 0, busy = EMPTY, idle = EMPTY
    try:
        with nogil:
            nodes = <HeapNode*>allocate(&context, n, sizeof(HeapNode))
            for i in range(n):
                job = jobs[i]
                while busy != EMPTY and nodes[busy].key <= start[job]:
                    machine = pop(nodes, &busy)
                    push(nodes, &idle, machine, 0, machine)
                if idle == EMPTY:
                    machine = used
                    used += 1
                else:
                    machine = pop(nodes, &idle)
                machines[job] = machine
                push(nodes, &busy, machine, end[job], machine)
                tick(&context, 64)
        return used
    finally:
        release(&context, NULL)
