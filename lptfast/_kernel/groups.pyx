"""The way out: an assignment as a list of jobs for each machine."""

from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.long cimport PyLong_FromSsize_t
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport BRIEF, STRIDE, Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item

cdef enum:
    AHEAD = 16


cdef bint line_up(
    Context* context, const double* sizes, const int64_t* machines, Py_ssize_t n, Py_ssize_t m,
    uint32_t* order, uint32_t* ends
) except -1 nogil:
    """List the jobs by machine, largest first. Returns False if one has no valid machine."""
    cdef Py_ssize_t i
    cdef uint32_t job, total = 0
    memset(ends, 0, m * sizeof(uint32_t))
    for i in range(n):
        if not 0 <= machines[i] < m:
            return False
        ends[machines[i]] += 1
    for i in range(m):
        ends[i], total = total, total + ends[i]
    cdef const Item* items = sort_descending(context, sizes, n)
    for i in range(n):
        if i + AHEAD < n:
            prefetch(machines + items[i + AHEAD].index)
        job = items[i].index
        order[ends[machines[job]]] = job
        ends[machines[job]] += 1
        if i % STRIDE == STRIDE - 1:
            tick(context, 4 * STRIDE)
    return True


cdef list group_of(const uint32_t* jobs, Py_ssize_t count, Py_ssize_t known, tuple names):
    """`known` jobs, at least `count`, may be looked at."""
    cdef list group = PyList_New(count)
    cdef PyObject** items = NULL if names is None else PySequence_Fast_ITEMS(names)
    cdef Py_ssize_t i
    for i in range(count):
        if items != NULL and i + 2 * AHEAD < known:
            prefetch(items + jobs[i + 2 * AHEAD])
            prefetch(items[jobs[i + AHEAD]])
        name = PyLong_FromSsize_t(jobs[i]) if items == NULL else <object>items[jobs[i]]
        Py_INCREF(name)
        PyList_SET_ITEM(group, i, name)
    return group


def list_groups(problem, assignment):
    """Each machine's jobs, largest first, by name or index. None if the arrays do not fit."""
    sizes, names, fleet = <tuple>problem
    cdef Py_ssize_t machine, first = 0, n = len(sizes), m = (<tuple>fleet)[0]
    if len(assignment) != n or (names is not None and len(names) != n):
        return None
    names = None if names is None else tuple(names)
    cdef const double* values = <const double*>address(sizes)
    cdef const int64_t* machines = <const int64_t*>address(assignment)
    cdef Context context = new_context()
    cdef uint32_t* order
    cdef uint32_t* ends
    cdef bint valid
    cdef list groups = []
    try:
        order = <uint32_t*>allocate(&context, n + m, sizeof(uint32_t))
        ends = order + n
        if n + m < BRIEF:
            valid = line_up(&context, values, machines, n, m, order, ends)
        else:
            with nogil:
                valid = line_up(&context, values, machines, n, m, order, ends)
        if not valid:
            return None
        for machine in range(m):
            groups.append(group_of(order + first, ends[machine] - first, n - first, names))
            tick(&context, 4 + ends[machine] - first)
            first = ends[machine]
        return groups
    finally:
        release(&context, NULL)
