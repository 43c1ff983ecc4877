# A limit on the spread is met if all machines finish within some window of that width. The weighted
# search aims at one window at a time, and lets it slide.

from libc.stdint cimport uint64_t

from lptfast._kernel.splitmix cimport random_below
from lptfast._solver.base.goal cimport Goal, Window


cdef inline double start_around(
    double start, double width, double earliest, double latest
) noexcept nogil:
    """The nearest start of a window that holds these finishes; the same, if none does."""
    return min(max(start, latest - width), earliest) if latest - earliest <= width else start


cdef inline double start_elsewhere(
    const Goal* goal, double start, double width, double earliest, double latest, uint64_t* random
) noexcept nogil:
    """Perhaps that of a window that begins or ends with these finishes, or lies between those."""
    cdef int draw = <int>random_below(random, 6)
    cdef double other = earliest + (latest - width - earliest) * draw / 2
    return other if draw <= 2 and other <= goal.mean_finish <= other + width else start


cdef inline Window window_from(double start, double width) noexcept nogil:
    """With room for rounding, so that it holds what `start_around` says it does."""
    return Window(start * (1 - 1e-15), (start + width) * (1 + 1e-15))
