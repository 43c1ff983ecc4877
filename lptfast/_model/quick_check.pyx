"""The way in for ordinary input. Whatever is odd is left to the full checks of `checker`."""

cimport cython
from cpython.dict cimport PyDict_Next
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.sequence cimport PySequence_Fast_ITEMS
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport INFINITY, floor
from libc.stdint cimport UINT64_MAX, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport BRIEF
from lptfast._kernel.intrinsics cimport bits
from lptfast._kernel.simd cimport widen_span

import numpy as np

from lptfast._kernel.arrays import large_array
from lptfast._model.problem import LARGEST, MAX_JOBS, MAX_MACHINES, SMALLEST, Fleet, Problem

cdef uint64_t largest = bits(LARGEST), smallest = bits(SMALLEST)
cdef Py_ssize_t most_jobs = MAX_JOBS, most_machines = MAX_MACHINES
cdef object empty = np.empty, ndarray = np.ndarray, float64 = np.float64, FLOAT = np.dtype(float)
cdef object new_tuple = tuple.__new__  # which takes half the time of a named tuple's constructor
cdef tuple few_alike = tuple([Fleet(count) for count in range(257)])


cdef bint within_range(const double* values, Py_ssize_t n, bint from_below) noexcept:
    # As bits, NaN and all that has a minus sign lie above every valid value.
    cdef uint64_t top = 0, below = UINT64_MAX
    if n < 16 * BRIEF:
        widen_span(values, n, &top, &below)
    else:
        with nogil:
            widen_span(values, n, &top, &below)
    return top <= largest and not (from_below and below < smallest - 1)


cdef bint array_within_range(object array, bint from_below) except -1:
    return array is None or within_range(<const double*>address(array), array.size, from_below)


cdef bint fit_the_fleet(const double* sizes, Py_ssize_t n, object fleet) except -1:
    _, speeds, _, initial_loads, _ = <tuple>fleet
    return (
        within_range(sizes, n, speeds is not None)
        and array_within_range(speeds, True)
        and array_within_range(initial_loads, speeds is not None)
    )


def plainly_fine(sizes, fleet):
    """True only if the full checks would pass these sizes and leave them as they are."""
    return fit_the_fleet(<const double*>address(sizes), sizes.size, fleet)


cdef inline bint read_item(PyObject* item, double* value) except -1:
    """Whether it is a plain number; OverflowError for a long one.

    No Python code runs, so its container cannot change.
    """
    cdef PyObject* kind = <PyObject*>item.ob_type
    if kind == <PyObject*>int:
        value[0] = <double><long long><object>item
        return True
    if kind == <PyObject*>float or kind == <PyObject*>float64:
        value[0] = PyFloat_AS_DOUBLE(<object>item)
        return True
    return False


cdef bint read_sequence(object sizes, double* values, Py_ssize_t n) except -1:
    cdef PyObject** items
    cdef Py_ssize_t i
    with cython.critical_section(sizes):
        if len(sizes) != n:
            return False
        items = PySequence_Fast_ITEMS(sizes)
        for i in range(n):
            if not read_item(items[i], values + i):
                return False
    return True


cdef bint read_mapping(dict sizes, double* values, tuple names) except -1:
    cdef PyObject* name
    cdef PyObject* item
    cdef Py_ssize_t i = 0, position = 0
    with cython.critical_section(sizes):
        if len(sizes) != len(names):
            return False
        while PyDict_Next(sizes, &position, &name, &item):
            if not read_item(item, values + i):
                return False
            Py_INCREF(<object>name)
            PyTuple_SET_ITEM(names, i, <object>name)
            i += 1
    return True


cdef inline object new_array(Py_ssize_t n):
    return empty(n) if n < 100_000 else large_array(n, FLOAT)


cdef object read_plain(object given, Py_ssize_t most):
    """A new array from a list or tuple of plain numbers, or from one of float64; else None."""
    if type(given) is ndarray:
        if not (given.dtype is FLOAT and given.ndim == 1 and len(given) <= most):
            return None
        array = new_array(len(given))
        array[...] = given
        return array
    if not (type(given) is list or type(given) is tuple) or len(given) > most:
        return None
    cdef Py_ssize_t n = len(given)
    array = new_array(n)
    return array if read_sequence(given, <double*>address(array), n) else None


cdef object read_jobs(object sizes, object fleet):
    names = None
    if type(sizes) is dict and len(sizes) <= most_jobs:
        names = PyTuple_New(len(sizes))
        array = new_array(len(names))
        if not read_mapping(sizes, <double*>address(array), names):
            return None
    else:
        array = read_plain(sizes, most_jobs)
    if array is None or not fit_the_fleet(<const double*>address(array), len(array), fleet):
        return None
    return new_tuple(Problem, (array, names, fleet))


cdef object read_limits(object given, Py_ssize_t m, bint whole):
    """A limit for all machines or for each, from 0 to infinity; None if it is odd."""
    cdef double value
    if read_item(<PyObject*>given, &value):
        array = empty(m)
        array.fill(value)
    else:
        array = read_plain(given, m)
    if array is None or len(array) != m:
        return None
    cdef const double* values = <const double*>address(array)
    for value in values[:m]:
        if bits(value) > bits(INFINITY) or (whole and value != floor(value)):
            return None
    return array


cdef object plain_fleet(machines, speeds, max_size, initial_loads, max_jobs):
    """The range of the speeds and the loads is left to `fit_the_fleet`."""
    cdef Py_ssize_t m = 0
    cdef double count = 0, speed
    if machines is not None:
        if type(machines) is not int or not read_item(<PyObject*>machines, &count):
            return None
        if not 1 <= count <= most_machines:
            return None
        m = <Py_ssize_t>count
    if speeds is not None:
        speeds = read_plain(speeds, most_machines)
        if speeds is None or (m and len(speeds) != m):
            return None
        m = len(speeds)
        for speed in (<const double*>address(speeds))[:m]:
            if speed == 0:
                return None
    elif max_size is None and initial_loads is None and max_jobs is None and 0 < m < len(few_alike):
        return few_alike[m]
    if m == 0:
        return None
    if initial_loads is not None:
        initial_loads = read_plain(initial_loads, m)
        if initial_loads is None or len(initial_loads) != m:
            return None
    if max_size is not None and (max_size := read_limits(max_size, m, False)) is None:
        return None
    if max_jobs is not None and (max_jobs := read_limits(max_jobs, m, True)) is None:
        return None
    return new_tuple(Fleet, (m, speeds, max_size, initial_loads, max_jobs))


def plain_jobs(sizes, fleet):
    """What `check_jobs` gives, or None if anything is odd."""
    try:
        return read_jobs(sizes, fleet)
    except OverflowError:
        return None


def plain_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs):
    """What `check_problem` gives, or None if anything is odd."""
    try:
        fleet = plain_fleet(machines, speeds, max_size, initial_loads, max_jobs)
        return None if fleet is None else read_jobs(sizes, fleet)
    except OverflowError:
        return None
