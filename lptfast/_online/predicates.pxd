# Exact geometry on points whose coordinates are 0 or between 1e-91 and 1e94 in magnitude.
# Floats decide where their error bound allows, and exact sums of products where it does not.

from lptfast._kernel.exact cimport add_product, sign, sign_of_parts
from libc.math cimport fma


cdef struct Point:
    double x
    double y


cdef inline int side(Point a, Point b, Point c) noexcept nogil:
    """1 if c is above the line from a to b, which runs left to right; -1 if below; else 0."""
    cdef double rise = (b.x - a.x) * (c.y - a.y), line = (b.y - a.y) * (c.x - a.x)
    if abs(rise - line) >= 1e-15 * (abs(rise) + abs(line)):
        return sign(rise - line)
    cdef double[13] parts
    cdef int n = add_product(parts, 0, b.x, c.y)
    n = add_product(parts, n, -b.x, a.y)
    n = add_product(parts, n, -a.x, c.y)
    n = add_product(parts, n, -b.y, c.x)
    n = add_product(parts, n, b.y, a.x)
    return sign_of_parts(parts, add_product(parts, n, a.y, c.x))


cdef inline int add_height(
    double* parts, int n, Point a, Point b, double x, double by
) noexcept nogil:
    """Add `by` times the height at x of the line from a to b, times ``b.x - a.x``."""
    cdef double[4] first = [a.y, -b.y, x, -x]
    cdef double[4] second = [b.x, a.x, b.y, a.y]
    cdef double product
    cdef int i
    for i in range(4):
        product = first[i] * second[i]
        n = add_product(parts, n, fma(first[i], second[i], -product), by)
        n = add_product(parts, n, product, by)
    return n


cdef inline int compare_lines(Point a, Point b, Point c, Point d, double x) noexcept nogil:
    """The sign of the height at x of the line from a to b, less that of the line from c to d."""
    cdef double first = b.x - a.x, second = d.x - c.x
    cdef double offset = (a.y - c.y) * first * second
    cdef double climb = (x - a.x) * (b.y - a.y) * second, other = (x - c.x) * (d.y - c.y) * first
    if abs(offset + climb - other) >= 2e-15 * (abs(offset) + abs(climb) + abs(other)):
        return sign(offset + climb - other)
    cdef double[65] parts
    cdef int n = add_height(parts, 0, a, b, x, d.x)
    n = add_height(parts, n, a, b, x, -c.x)
    n = add_height(parts, n, c, d, x, -b.x)
    return sign_of_parts(parts, add_height(parts, n, c, d, x, a.x))


cdef inline int compare_at(Point a, Point b, double x) noexcept nogil:
    """Reading a point as (slope, intercept): the sign of line a less line b, at x."""
    cdef double climb = (a.x - b.x) * x, offset = a.y - b.y
    if abs(climb + offset) >= 1e-15 * (abs(climb) + abs(offset)):
        return sign(climb + offset)
    cdef double[9] parts
    cdef int n = add_product(parts, add_product(parts, 0, a.x, x), -b.x, x)
    return sign_of_parts(parts, add_product(parts, add_product(parts, n, a.y, 1), b.y, -1))
