"""The commonest call, a few jobs in a plain container, without making a NumPy array.

Making its arrays would take longer than scheduling it, so they are made on first use.
"""

cimport cython
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.sequence cimport PySequence_Fast_ITEMS
from cpython.tuple cimport PyTuple_New
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport BRIEF, Context, new_context, release
from lptfast._kernel.lpt_loop cimport sort_and_assign
from lptfast._kernel.run cimport Fleet, Run
from lptfast._model.quick_check cimport (
    Trait,
    count_machines,
    plain_container,
    read_into,
    read_trait,
    within_range,
)

import numpy as np

from lptfast._kernel.arrays import FLOAT, INTEGER
from lptfast._model.problem import Fleet as CheckedFleet
from lptfast._model.problem import Problem

# Making an int, and freeing it, would be half the cost of the groups.
cdef tuple numbers = tuple(range(MOST))
cdef object empty = np.empty, new_tuple = tuple.__new__


cdef object array_of(const void* values, Py_ssize_t n, object dtype):
    if values == NULL:
        return None
    array = empty(n, dtype)
    memcpy(address(array), values, 8 * n)
    return array


@cython.final
cdef class SmallParts:
    """Stands for a schedule's parts: item 0 is the problem, 1 the assignment and 2 the loads."""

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
        cdef Py_ssize_t m = self.fleet.count
        if part == 1:
            return array_of(self.assignment, self.n, INTEGER)
        if part == 2:
            return array_of(self.loads, m, FLOAT)
        fleet = new_tuple(CheckedFleet, (
            m,
            array_of(self.fleet.speeds, m, FLOAT),
            array_of(self.fleet.max_size, m, FLOAT),
            array_of(self.fleet.initial_loads, m, FLOAT),
            array_of(self.fleet.max_jobs, m, FLOAT),
        ))
        return new_tuple(Problem, (array_of(self.sizes, self.n, FLOAT), self.names, fleet))

    def groups(self):
        cdef tuple labels = numbers if self.names is None else self.names
        cdef list groups = PyList_New(self.fleet.count)
        cdef Py_ssize_t machine, job
        for machine in range(self.fleet.count):
            group = PyList_New(self.counts[machine])
            Py_INCREF(group)
            PyList_SET_ITEM(groups, machine, group)
        cdef PyObject** lists = PySequence_Fast_ITEMS(groups)
        cdef const int64_t* assignment = self.assignment
        cdef const int64_t* ranks = self.ranks
        for job in range(self.n):
            label = labels[job]
            Py_INCREF(label)
            PyList_SET_ITEM(<object>lists[assignment[job]], ranks[job], label)
        return groups

    cdef void close(self, Py_ssize_t machines) noexcept nogil:
        """Note that all jobs are placed, on this number of machines."""
        cdef Py_ssize_t job
        cdef int64_t* counts = self.counts
        cdef const int64_t* assignment = self.assignment
        self.fleet.count = machines
        memset(counts, 0, machines * sizeof(int64_t))
        for job in range(self.n):
            counts[assignment[job]] += 1


cdef SmallParts read_small(object sizes, Py_ssize_t machines=0, int n_traits=0):
    """Parts that hold checked sizes; or None if those are many, odd or in no plain container.

    There is room for `machines`, by default one a job, and after `counts` for their traits.
    """
    container = plain_container(sizes)
    cdef Py_ssize_t n
    if container is None or (n := len(container)) > MOST:
        return None
    cdef Py_ssize_t m = machines or max(n, 1)
    cdef SmallParts parts = SmallParts.__new__(SmallParts)
    parts.n, parts.sizes = n, <double*>PyMem_Malloc(8 * (3 * n + (2 + n_traits) * m))
    if parts.sizes == NULL:
        raise MemoryError
    parts.loads = parts.sizes + n
    parts.assignment = <int64_t*>(parts.loads + m)
    parts.ranks = parts.assignment + n
    parts.counts = parts.ranks + n
    if type(container) is dict:
        parts.names = PyTuple_New(n)
    if not read_into(container, parts.sizes, n, parts.names):
        return None
    return parts if within_range(parts.sizes, n, False) else None


cdef bint read_fleet(SmallParts parts, tuple traits) except -1:
    """Whether the machines, and the sizes beside them, are plainly fine."""
    cdef Py_ssize_t trait, m = parts.fleet.count
    cdef double* room = <double*>(parts.counts + m)
    cdef (double*)[4] found
    cdef bint with_speeds = traits[0] is not None
    for trait in range(4):
        found[trait] = NULL
        if traits[trait] is not None:
            found[trait] = room + trait * m
            if not read_trait(traits[trait], <Trait>trait, found[trait], m, with_speeds):
                return False
    parts.fleet = Fleet(m, found[0], found[1], found[2], found[3])
    return not with_speeds or within_range(parts.sizes, parts.n, True)


cdef bint place(Context* context, SmallParts parts) except -1 nogil:
    """Whether every job finds a machine."""
    cdef Run run
    run.loads = parts.loads
    if parts.n > sort_and_assign(
        context, &run, &parts.fleet, parts.sizes, parts.n, parts.assignment, parts.ranks, True
    ):
        return False
    parts.close(parts.fleet.count)
    return True


def small_lpt(sizes, machines, speeds, max_size, initial_loads, max_jobs):
    """The parts of LPT's schedule; or None if the input is large, odd or infeasible."""
    cdef Py_ssize_t m = count_machines(machines, speeds, max_size, initial_loads, max_jobs)
    if not 0 < m <= MOST:
        return None
    cdef bint plain = speeds is None and max_size is None
    plain &= initial_loads is None and max_jobs is None
    cdef SmallParts parts = read_small(sizes, m, 0 if plain else 4)
    if parts is None:
        return None
    parts.fleet.count = m
    if not (plain or read_fleet(parts, (speeds, max_size, initial_loads, max_jobs))):
        return None
    cdef Context context = new_context()
    cdef bint placed
    try:
        if parts.n + m < BRIEF:
            placed = place(&context, parts)
        else:
            with nogil:
                placed = place(&context, parts)
    finally:
        release(&context, NULL)
    return parts if placed else None
