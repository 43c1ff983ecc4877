"""The passes over all jobs: running sums on the way in, and loads and times on the way out."""

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t

from lptfast._kernel.context cimport STRIDE, Context, new_context, tick

from lptfast._kernel.arrays import FLOAT, large_array


cdef struct Grid:
    double step  # a power of two
    double[2] inverse  # as two factors, since one double may not hold it


cdef Grid grid_for(double total) noexcept nogil:
    """One on which sums up to twice this are exact."""
    cdef int exponent
    frexp(total, &exponent)
    exponent = max(exponent - 52, -1074)
    cdef Grid grid
    grid.step = ldexp(1, exponent)
    grid.inverse[0] = ldexp(1, -(exponent // 2))
    grid.inverse[1] = ldexp(1, exponent // 2 - exponent)
    return grid


cdef inline double on_grid(double value, Grid grid) noexcept nogil:
    """The value, rounded down."""
    cdef double steps = value * grid.inverse[0] * grid.inverse[1]
    return <double><int64_t>steps * grid.step if steps < 9007199254740992.0 else value


cdef double fill_limb(
    const double[::1] values, bint is_first, Grid coarser, Grid grid, double[::1] limb
) except -1 nogil:
    """Sum the parts on a grid that the coarser one leaves. Return about what is then left."""
    cdef Context context = new_context()
    cdef double kept, total = 0, left = 0
    cdef Py_ssize_t i, stride, n = values.shape[0]
    limb[0] = 0
    for stride in range(n // STRIDE + 1):
        for i in range(stride * STRIDE, min((stride + 1) * STRIDE, n)):
            kept = on_grid(values[i], grid)
            left += values[i] - kept
            total += kept if is_first else kept - on_grid(values[i], coarser)
            limb[i + 1] = total
        tick(&context, STRIDE)
    return left


def limbs_of(values):
    """The limbs of `sums.pxd`, for values that are at least 0 and have a finite total."""
    cdef const double[::1] source = values
    cdef double[::1] limb
    cdef double left = values.sum()
    cdef Grid coarser, grid = grid_for(left)
    cdef bint is_first = True
    limbs = []
    while left or is_first:
        limb = array = large_array(len(values) + 1, FLOAT)
        coarser, grid = grid, grid_for(left)
        with nogil:
            left = fill_limb(source, is_first, coarser, grid, limb)
        limbs.append(array)
        is_first = False
    return limbs


def run_in_order(
    const double[::1] sizes, const int64_t[::1] assignment, double[::1] loads,
    double[::1] before=None, double[::1] after=None
):
    """Add each job to its machine's load, in input order. Every job has a valid machine.

    `before` and `after`, if given, get that load as the job starts and as it ends.
    """
    cdef Context context = new_context()
    cdef Py_ssize_t job, machine = 0
    cdef bint timed = before is not None
    cdef double load = loads[0]
    with nogil:
        for job in range(sizes.shape[0]):
            if assignment[job] != machine:
                loads[machine] = load
                machine = assignment[job]
                load = loads[machine]
            if timed:
                before[job], after[job] = load, load + sizes[job]
            load += sizes[job]
            if job % STRIDE == 0:
                tick(&context, STRIDE)
        loads[machine] = load
