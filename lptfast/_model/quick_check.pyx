"""The way in for ordinary input. Whatever is odd is left to the full checks of `checker`."""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.dict cimport PyDict_Next
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.long cimport PyLong_AsLongAndOverflow
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.sequence cimport PySequence_Fast_ITEMS
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport INFINITY, floor
from libc.stdint cimport UINT64_MAX, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport BRIEF
from lptfast._kernel.intrinsics cimport bits
from lptfast._kernel.simd cimport widen_span

from operator import attrgetter, methodcaller

import numpy as np

from lptfast._kernel.arrays import large_array
from lptfast._model.problem import LARGEST, MAX_JOBS, MAX_MACHINES, SMALLEST, Fleet, Problem

ctypedef fused Number:
    signed char
    unsigned char
    short
    unsigned short
    int
    unsigned int
    long
    unsigned long
    long long
    unsigned long long
    float
    double

cdef uint64_t largest = bits(LARGEST), smallest = bits(SMALLEST)
cdef Py_ssize_t most_jobs = MAX_JOBS, most_machines = MAX_MACHINES
cdef object empty = np.empty, ndarray = np.ndarray, float64 = np.float64
cdef object FLOAT = np.dtype(float), INTEGER = np.dtype(np.int64)
cdef Py_UCS4 integer_code = INTEGER.char
cdef object new_tuple = tuple.__new__  # which takes half the time of a named tuple's constructor
cdef tuple few_alike = tuple([Fleet(count) for count in range(257)])
# How to get at the array in another library's container, which is known by name to spare an import.
cdef dict unwrappers = {
    ("torch", "Tensor"): methodcaller("numpy"),
    ("pandas", "Series"): attrgetter("values"),
    ("pandas.core.series", "Series"): attrgetter("values"),
}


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


cdef inline void widen(
    const Number* first, Py_ssize_t stride, Py_ssize_t n, double* values
) noexcept nogil:
    cdef Number item
    cdef Py_ssize_t i
    for i in range(n):
        memcpy(&item, <const char*>first + i * stride, sizeof(Number))
        values[i] = <double>item


cdef bint cast_items(
    Py_UCS4 code, const void* first, Py_ssize_t stride, Py_ssize_t n, double* values
) noexcept nogil:
    """Whether `code` is NumPy's for a number type of C."""
    if code == "d" and stride == sizeof(double):
        memcpy(values, first, n * sizeof(double))
    elif code == "d":
        widen(<const double*>first, stride, n, values)
    elif code == "f":
        widen(<const float*>first, stride, n, values)
    elif code == "b":
        widen(<const signed char*>first, stride, n, values)
    elif code == "B":
        widen(<const unsigned char*>first, stride, n, values)
    elif code == "h":
        widen(<const short*>first, stride, n, values)
    elif code == "H":
        widen(<const unsigned short*>first, stride, n, values)
    elif code == "i":
        widen(<const int*>first, stride, n, values)
    elif code == "I":
        widen(<const unsigned int*>first, stride, n, values)
    elif code == "l":
        widen(<const long*>first, stride, n, values)
    elif code == "L":
        widen(<const unsigned long*>first, stride, n, values)
    elif code == "q":
        widen(<const long long*>first, stride, n, values)
    elif code == "Q":
        widen(<const unsigned long long*>first, stride, n, values)
    else:
        return False
    return True


cdef bint read_array(object array, double* values, Py_ssize_t n) except -1:
    cdef Py_UCS4 code = "d"
    dtype = array.dtype
    if dtype is INTEGER:
        code = integer_code
    elif dtype is not FLOAT:
        if dtype.kind not in "fiub" or (code := dtype.char) == "g":
            return False
        if code in "e?" or not dtype.isnative:
            array, code = array.astype(FLOAT), "d"
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef bint fine = view.ndim == 1 and view.shape[0] == n
    if fine and n < 16 * BRIEF:
        fine = cast_items(code, view.buf, view.strides[0], n, values)
    elif fine:
        with nogil:
            fine = cast_items(code, view.buf, view.strides[0], n, values)
    PyBuffer_Release(&view)
    return fine


cdef object plain_container(object given):
    """The list, tuple, dict or one-dimensional array that this is or wraps; else None."""
    kind = type(given)
    if kind is list or kind is tuple or kind is dict:
        return given
    if kind is not ndarray:
        try:
            unwrap = unwrappers.get((kind.__module__, kind.__name__))
            given = None if unwrap is None else unwrap(given)
        except (AttributeError, TypeError, RuntimeError):  # such as a tensor that tracks gradients
            return None
    return given if type(given) is ndarray and given.ndim == 1 else None


cdef bint read_into(object container, double* values, Py_ssize_t n, tuple names) except -1:
    """Copy a plain container, and say whether it held `n` plain numbers, of whatever range.

    A dict needs `names`, from ``PyTuple_New(n)``, which gets its keys.
    """
    if type(container) is ndarray:
        return read_array(container, values, n)
    try:
        if type(container) is dict:
            return names is not None and read_mapping(container, values, names)
        return read_sequence(container, values, n)
    except OverflowError:
        return False


cdef inline object new_array(Py_ssize_t n):
    return empty(n) if n < 100_000 else large_array(n, FLOAT)


cdef Py_ssize_t count_machines(machines, speeds, max_size, initial_loads, max_jobs) except -1:
    """The number of machines; 0 if it is odd, or if no argument plainly tells."""
    if machines is None:
        for given in (speeds, initial_loads, max_size, max_jobs):
            if given is not None and (container := plain_container(given)) is not None:
                return len(container) if len(container) <= most_machines else 0
    if type(machines) is not int:
        return 0
    cdef int overflow
    cdef long count = PyLong_AsLongAndOverflow(machines, &overflow)
    return count if 0 < count <= most_machines else 0


cdef bint read_trait(
    object given, Trait trait, double* values, Py_ssize_t m, bint with_speeds
) except -1:
    """Copy an argument with one entry a machine, and say whether it is plainly fine."""
    cdef bint limit = trait == RANGES or trait == PLACES, for_all = False
    cdef Py_ssize_t machine
    if limit:
        try:
            for_all = read_item(<PyObject*>given, values)
        except OverflowError:
            return False
    if for_all:
        for machine in range(1, m):
            values[machine] = values[0]
    elif (container := plain_container(given)) is None or not read_into(container, values, m, None):
        return False
    cdef double value
    for value in values[:1 if for_all else m]:
        if bits(value) > bits(INFINITY) or (trait == SPEEDS and value == 0):
            return False
        if trait == PLACES and value != floor(value):
            return False
    return limit or within_range(values, m, with_speeds)


cpdef plain_fleet(machines, tuple traits):
    """What `check_fleet` gives, or None if anything is odd."""
    cdef Py_ssize_t trait, m = count_machines(machines, traits[0], traits[1], traits[2], traits[3])
    if m == 0:
        return None
    cdef list fields = None
    for trait in range(4):
        if traits[trait] is None:
            continue
        if fields is None:
            fields = [m, None, None, None, None]
        fields[1 + trait] = array = empty(m)
        if not read_trait(
            traits[trait], <Trait>trait, <double*>address(array), m, traits[0] is not None
        ):
            return None
    if fields is None:
        return few_alike[m] if m < len(few_alike) else Fleet(m)
    return new_tuple(Fleet, fields)


def plain_jobs(sizes, fleet):
    """What `check_jobs` gives, or None if anything is odd."""
    container = plain_container(sizes)
    if container is None or len(container) > most_jobs:
        return None
    cdef Py_ssize_t n = len(container)
    names, array = PyTuple_New(n) if type(container) is dict else None, new_array(n)
    cdef double* values = <double*>address(array)
    if not (read_into(container, values, n, names) and fit_the_fleet(values, n, fleet)):
        return None
    return new_tuple(Problem, (array, names, fleet))


def plain_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs):
    """What `check_problem` gives, or None if anything is odd."""
    fleet = plain_fleet(machines, (speeds, max_size, initial_loads, max_jobs))
    return None if fleet is None else plain_jobs(sizes, fleet)
