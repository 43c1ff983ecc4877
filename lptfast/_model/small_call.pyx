"""The commonest call, without NumPy: a few jobs in a list, tuple or dict, on identical machines.

Making its three arrays would take longer than scheduling it, so they are made on first use.
"""

cimport cython
from cpython.list cimport PyList_GET_ITEM, PyList_New, PyList_SET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport BRIEF, Context, new_context, release
from lptfast._kernel.lpt_loop cimport sort_and_assign
from lptfast._kernel.run cimport Fleet, Run
from lptfast._model.quick_check cimport read_mapping, read_sequence, within_range

import numpy as np

from lptfast._kernel.arrays import FLOAT, INTEGER
from lptfast._model.problem import Fleet as CheckedFleet
from lptfast._model.problem import Problem

cdef enum:
    MOST = 1 << 12  # jobs, and machines

# Making an int, and freeing it, would be half the cost of the groups.
cdef tuple numbers = tuple(range(MOST))
cdef object empty = np.empty, new_tuple = tuple.__new__


cdef object array_of(const void* values, Py_ssize_t n, object dtype):
    array = empty(n, dtype)
    memcpy(address(array), values, 8 * n)
    return array


@cython.final
cdef class SmallParts:
    """Stands for a schedule's parts: item 0 is the problem, 1 the assignment and 2 the loads."""

    cdef Py_ssize_t n, m
    cdef tuple names
    cdef double* sizes  # owns one block with all that follows
    cdef double* loads
    cdef int64_t* assignment
    cdef int64_t* ranks
    cdef int64_t* counts
    cdef list made

    def __dealloc__(self):
        PyMem_Free(self.sizes)

    @cython.critical_section
    def __getitem__(self, Py_ssize_t part):
        if self.made is None:
            self.made = [None, None, None]
        if not 0 <= part < 3:
            raise IndexError(part)
        if self.made[part] is None:
            self.made[part] = self.make(part)
        return self.made[part]

    cdef object make(self, Py_ssize_t part):
        if part == 1:
            return array_of(self.assignment, self.n, INTEGER)
        if part == 2:
            return array_of(self.loads, self.m, FLOAT)
        fleet = new_tuple(CheckedFleet, (self.m, None, None, None, None))
        return new_tuple(Problem, (array_of(self.sizes, self.n, FLOAT), self.names, fleet))

    def groups(self):
        cdef tuple labels = numbers if self.names is None else self.names
        cdef list groups = [PyList_New(self.counts[machine]) for machine in range(self.m)]
        cdef Py_ssize_t job
        for job in range(self.n):
            label = labels[job]
            Py_INCREF(label)
            PyList_SET_ITEM(
                <object>PyList_GET_ITEM(groups, self.assignment[job]), self.ranks[job], label
            )
        return groups

    cdef int place(self, Context* context) except -1 nogil:
        cdef Fleet fleet = Fleet(self.m, NULL, NULL, NULL, NULL)
        cdef Run run
        cdef Py_ssize_t job
        run.loads = self.loads
        sort_and_assign(
            context, &run, &fleet, self.sizes, self.n, self.assignment, self.ranks, True
        )
        memset(self.counts, 0, self.m * sizeof(int64_t))
        for job in range(self.n):
            self.counts[self.assignment[job]] += 1
        return 0


cdef SmallParts read(object sizes, Py_ssize_t m):
    cdef Py_ssize_t n = len(sizes)
    if n > MOST or not 0 < m <= MOST:
        return None
    cdef SmallParts parts = SmallParts.__new__(SmallParts)
    parts.n, parts.m, parts.sizes = n, m, <double*>PyMem_Malloc(8 * (3 * n + 2 * m))
    if parts.sizes == NULL:
        raise MemoryError
    parts.loads = parts.sizes + n
    parts.assignment = <int64_t*>(parts.loads + m)
    parts.ranks = parts.assignment + n
    parts.counts = parts.ranks + n
    if type(sizes) is dict:
        parts.names = PyTuple_New(n)
        if not read_mapping(sizes, parts.sizes, parts.names):
            return None
    elif not read_sequence(sizes, parts.sizes, n):
        return None
    return parts if within_range(parts.sizes, n, False) else None


def small_lpt(sizes, machines):
    """The parts of LPT's schedule; or None if the input is large, odd or of another kind."""
    cdef SmallParts parts = None
    cdef Context context = new_context()
    kind = type(sizes)
    if type(machines) is int and (kind is list or kind is dict or kind is tuple):
        try:
            parts = read(sizes, machines)
        except OverflowError:
            pass
    if parts is None:
        return None
    try:
        if parts.n + parts.m < BRIEF:
            parts.place(&context)
        else:
            with nogil:
                parts.place(&context)
    finally:
        release(&context, NULL)
    return parts
