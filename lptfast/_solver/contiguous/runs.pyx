"""The passes over all jobs: running sums on the way in, and loads and times on the way out."""

from libc.math cimport frexp, ldexp
from libc.stdint cimport int64_t

from lptfast._kernel.context cimport STRIDE, Context, new_context, tick

from lptfast._kernel.arrays import FLOAT, large_array


cdef inline double on_grid(double value, double grid) noexcept nogil:
    """The value rounded down to a multiple of `grid`, a power of two."""
    cdef double steps = value / grid
    return <double><int64_t>steps * grid if steps < 9007199254740992.0 else value


cdef double fill_limb(
    const double[::1] values, double coarser, double grid, double[::1] limb
) except -1 nogil:
    """Sum the parts between two grids, where 0 stands for none. Return about what is left."""
    cdef Context context = new_context()
    cdef double kept, total = 0, left = 0
    cdef Py_ssize_t i
    limb[0] = 0
    for i in range(values.shape[0]):
        kept = on_grid(values[i], grid)
        left += values[i] - kept
        total += kept - on_grid(values[i], coarser) if coarser else kept
        limb[i + 1] = total
        if i % STRIDE == 0:
            tick(&context, STRIDE)
    return left


def limbs_of(values):
    """The limbs of `sums.pxd`, for values that are at least 0 and have a finite total."""
    cdef const double[::1] source = values
    cdef double[::1] limb
    cdef double grid = 0, coarser, left = values.sum()
    cdef int exponent
    limbs = []
    while left or not limbs:
        limbs.append(large_array(len(values) + 1, FLOAT))
        limb = limbs[len(limbs) - 1]
        frexp(left, &exponent)
        coarser, grid = grid, ldexp(1, max(exponent - 52, -1074))
        with nogil:
            left = fill_limb(source, coarser, grid, limb)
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
