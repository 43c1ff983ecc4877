# The revised simplex method with a dense inverse, for a few hundred equations and short columns.
#
# Column generation changes its program every few pivots, and a dive its right-hand side. Both cost
# nothing here, where a call of HiGHS costs as much as some hundred pivots. No proof rests on this
# arithmetic, and it is the same on every CPU.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memset

from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.simd cimport add_multiple


cdef enum:
    MOST_ENTRIES = 28


cdef struct Column:
    double cost
    int32_t role  # for the caller; ARTIFICIAL for one that is only there to be driven out
    int32_t n
    int16_t[MOST_ENTRIES] rows
    int32_t[MOST_ENTRIES] values


cdef enum:
    ARTIFICIAL = -1


cdef struct Simplex:
    Py_ssize_t n  # rows
    Column* basis
    double* inverse  # n x n, a row for each basic column
    double* amounts  # of the basic columns
    double* prices
    double* direction
    int64_t work  # in multiplications


cdef inline int open_simplex(Context* context, Simplex* lp, Py_ssize_t n) except -1 nogil:
    lp.n, lp.work = n, 0
    lp.basis = <Column*>allocate(context, n, sizeof(Column))
    lp.inverse = <double*>allocate(context, (n + 3) * n, sizeof(double))
    lp.amounts = lp.inverse + n * n
    lp.prices, lp.direction = lp.amounts + n, lp.amounts + 2 * n
    return 0


cdef inline void add_entry(Column* column, Py_ssize_t row, Py_ssize_t value) noexcept nogil:
    column.rows[column.n], column.values[column.n] = <int16_t>row, <int32_t>value
    column.n += 1


cdef inline void start_afresh(Simplex* lp) noexcept nogil:
    """A basis of artificial columns. The caller sets their costs, and amounts to the right side."""
    cdef Py_ssize_t i
    memset(lp.inverse, 0, lp.n * lp.n * sizeof(double))
    for i in range(lp.n):
        lp.inverse[i * lp.n + i] = 1
        lp.basis[i].role, lp.basis[i].n = ARTIFICIAL, 0


cdef inline void find_prices(Simplex* lp) noexcept nogil:
    cdef Py_ssize_t i
    memset(lp.prices, 0, lp.n * sizeof(double))
    for i in range(lp.n):
        if lp.basis[i].cost:
            add_multiple(lp.prices, lp.inverse + i * lp.n, lp.basis[i].cost, lp.n)
            lp.work += lp.n


cdef inline double gain_of(const Simplex* lp, const Column* column) noexcept nogil:
    """By how much one of it would lower the cost."""
    cdef double gain = -column.cost
    cdef Py_ssize_t k
    for k in range(column.n):
        gain += lp.prices[column.rows[k]] * column.values[k]
    return gain


cdef inline void express(Simplex* lp, const Column* column) noexcept nogil:
    """Set `direction` to the column as a sum of the basic ones."""
    cdef Py_ssize_t i, k
    cdef double total
    for i in range(lp.n):
        total = 0
        for k in range(column.n):
            total += lp.inverse[i * lp.n + column.rows[k]] * column.values[k]
        lp.direction[i] = total if fabs(total) > 1e-11 else 0
    lp.work += 8 * lp.n * column.n


cdef inline bint pivot(Simplex* lp, const Column* column) noexcept nogil:
    """Bring a column into the basis. False if nothing limits it, which only rounding can cause."""
    cdef Py_ssize_t i, n = lp.n, leaving = -1
    cdef double gain = gain_of(lp, column), step = INFINITY, largest = 0
    express(lp, column)
    # Of the rows that nearly limit the step, the largest pivot is the safest (Harris).
    for i in range(n):
        if lp.direction[i] > 1e-7:
            step = min(step, (lp.amounts[i] + 1e-11) / lp.direction[i])
    for i in range(n):
        if lp.direction[i] > max(largest, 1e-7) and lp.amounts[i] <= step * lp.direction[i]:
            leaving, largest = i, lp.direction[i]
    if leaving < 0:
        return False
    cdef double* row = lp.inverse + leaving * n
    cdef double factor = 1 / largest
    step = lp.amounts[leaving] * factor
    for i in range(n):
        row[i] *= factor
    for i in range(n):
        if lp.direction[i] and i != leaving:
            add_multiple(lp.inverse + i * n, row, -lp.direction[i], n)
            lp.amounts[i] = max(lp.amounts[i] - step * lp.direction[i], 0.0)
            lp.work += n
    add_multiple(lp.prices, row, -gain, n)
    lp.amounts[leaving], lp.basis[leaving] = step, column[0]
    return True


cdef inline void shift_sides(Simplex* lp, const Column* column, double times) noexcept nogil:
    """Add a multiple of a column to the right-hand side. Call `repair_signs` after the last."""
    express(lp, column)
    add_multiple(lp.amounts, lp.direction, times, lp.n)


cdef inline void repair_signs(Simplex* lp) noexcept nogil:
    """A basic column with a negative amount gives way to its negative, which is artificial."""
    cdef Py_ssize_t i, k
    for i in range(lp.n):
        if lp.amounts[i] < -1e-9:
            for k in range(i * lp.n, (i + 1) * lp.n):
                lp.inverse[k] = -lp.inverse[k]
            lp.basis[i].role = ARTIFICIAL
        lp.amounts[i] = fabs(lp.amounts[i])
