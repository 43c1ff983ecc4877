# The sum of any run of values, exact and then rounded once, in constant time.
#
# A difference of plain running sums loses small values that follow large ones. So each value is
# cut into parts, on grids that are ever finer powers of two. A limb has the running sums of the
# parts on one grid, which is coarse enough that they are exact. Whole numbers take one limb, and
# most floats two.

from lptfast._kernel.exact cimport grow

cdef enum:
    MOST_LIMBS = 128  # each takes at least 20 of the 2,098 bits that doubles span


cdef struct Sums:
    int count
    const double** limbs
    double fine  # at least the total of all limbs but the first


cdef inline double rounded(const double* parts, int n_parts) noexcept nogil:
    """The double nearest to a sum that `grow` has built."""
    cdef double above, total = 0, lost = 0
    while n_parts and lost == 0:
        n_parts -= 1
        above = total
        total = above + parts[n_parts]
        lost = parts[n_parts] - (total - above)
    # What looked like a tie is none, if further parts lie on the same side.
    if n_parts and (lost > 0) == (parts[n_parts - 1] > 0):
        above = total + 2 * lost
        if above - total == 2 * lost:
            return above
    return total


cdef inline double between_in_many(
    const Sums* sums, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    cdef double[MOST_LIMBS] parts
    cdef int limb, n_parts = 0
    for limb in range(sums.count):
        n_parts = grow(parts, n_parts, sums.limbs[limb][stop] - sums.limbs[limb][first])
    return rounded(parts, n_parts)


cdef inline double between(const Sums* sums, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    cdef double total = sums.limbs[0][stop] - sums.limbs[0][first]
    cdef int limb
    if sums.count == 1:
        return total
    for limb in range(2, sums.count):
        if sums.limbs[limb][stop] != sums.limbs[limb][first]:
            return between_in_many(sums, first, stop)
    return total + (sums.limbs[1][stop] - sums.limbs[1][first])


cdef inline double at_least(const Sums* sums, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """A lower bound on `between`, from one limb. With `fine` added, it is an upper bound."""
    return sums.limbs[0][stop] - sums.limbs[0][first]
