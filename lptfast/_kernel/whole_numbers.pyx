"""Finding the unit in which a problem's sums are exact."""

from libc.math cimport INFINITY, floor
from libc.stdint cimport uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.tolerance cimport TOLERANCE

import numpy as np

MOST_DECIMALS = 9

cdef int most_decimals = MOST_DECIMALS
cdef object empty = np.empty

cdef extern from *:
    const double TWO_52 "4503599627370496.0"


def tolerance():
    """The constant of `tolerance.pxd`, for Python code."""
    return TOLERANCE


cdef inline double nearest_whole(double value) noexcept nogil:
    """For a value from 0 to 2**52, where `rint` would be a call."""
    return (value + TWO_52) - TWO_52


cdef bint fit(const double* values, Py_ssize_t n, double scale) noexcept nogil:
    """Whether each value is the double nearest to a multiple of 1 / scale."""
    cdef Py_ssize_t i
    for i in range(n):
        if nearest_whole(values[i] * scale) / scale != values[i]:
            return False
    return True


cdef double decimal_scale(
    const double* sizes, Py_ssize_t n, const double* loads, Py_ssize_t m
) noexcept nogil:
    """The least power of ten that makes all whole with a total below 2**52; or 0."""
    cdef double scale = 1, total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += sizes[i]
    for i in range(m):
        total += loads[i]
    for _ in range(most_decimals + 1):
        if total * scale >= TWO_52:
            break
        if fit(sizes, n, scale) and fit(loads, m, scale):
            return scale
        scale *= 10
    return 0


cdef double make_whole(
    const double* sizes, Py_ssize_t n, double scale, double* whole
) noexcept nogil:
    """Returns their greatest common divisor, or 1 if all are 0."""
    cdef uint64_t rest, divisor = 0
    cdef Py_ssize_t i
    for i in range(n):
        whole[i] = nearest_whole(sizes[i] * scale)
        rest = 0 if divisor == 1 else <uint64_t>whole[i]
        while rest:
            divisor, rest = rest, divisor % rest
    return divisor or 1


cdef inline double whole_range(double max_size, double scale) noexcept nogil:
    """The same jobs must fit the machine as before."""
    cdef double limit = min(max_size, 2 * TWO_52 / scale), whole = floor(limit * scale)
    whole += (whole + 1) / scale <= limit
    return whole - (whole / scale > limit)


cdef double* copy_of(list fields, object given, Py_ssize_t m, double otherwise) except? NULL:
    """Add a new array to the fields: of the given values, or `otherwise` of one."""
    fields.append(empty(m))
    cdef double* values = <double*>address(fields[len(fields) - 1])
    cdef const double* source = <const double*>address(given)
    cdef Py_ssize_t j
    for j in range(m):
        values[j] = otherwise if source == NULL else source[j]
    return values


def scaled_fields(sizes, fleet):
    """The fields of a `Scaled`."""
    count, given_speeds, given_ranges, given_loads, given_places = <tuple>fleet
    cdef Py_ssize_t j, n = len(sizes), m = count
    cdef list fields = [sizes]
    cdef double* speeds = copy_of(fields, given_speeds, m, 1)
    cdef double* max_size = copy_of(fields, given_ranges, m, INFINITY)
    cdef double* loads = copy_of(fields, given_loads, m, 0)
    copy_of(fields, given_places, m, INFINITY)
    cdef const double* values = <const double*>address(sizes)
    cdef double* whole
    cdef double scale, unit = 0, pace = speeds[0] if m else 1
    cdef bint one_speed = True
    with nogil:
        for j in range(m):
            one_speed &= speeds[j] == pace
        pace = pace if one_speed else 1
        for j in range(m):
            speeds[j] /= pace
        scale = decimal_scale(values, n, loads, m)
    if scale:
        fields[0] = empty(n)
        whole = <double*>address(fields[0])
        with nogil:
            unit = make_whole(values, n, scale, whole)
            for j in range(m):
                loads[j] = nearest_whole(loads[j] * scale)
                max_size[j] = whole_range(max_size[j], scale)
    return (*fields, unit, scale or 1.0, pace, one_speed)
