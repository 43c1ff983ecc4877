# What the weighted search reads from a problem to set its first weights.

from lptfast._solver.constrained.state cimport COST, State


cdef inline double mean_above_zero(const double* values, Py_ssize_t n, Py_ssize_t stride) noexcept:
    """Or 1 if there are none; and never so small that its inverse overflows."""
    cdef double total = 0, count = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += values[i * stride]
        count += values[i * stride] > 0
    return max(total / count, 1e-250) if count else 1


cdef inline bint any_free_move(const State* state) noexcept:
    """A job that costs nothing to move should still not be moved for nothing."""
    cdef Py_ssize_t i
    for i in range(state.homes.starts[state.n]):
        if state.savings[2 * i + COST] == 0:
            return True
    return False
