# Where sums round, a value this close to its bound (relatively) counts as equal to it.
# Python code has it from `lptfast._model.scaled`.

cdef extern from *:
    """
    #define LPTFAST_TOLERANCE 1e-12
    """
    const double TOLERANCE "LPTFAST_TOLERANCE"
