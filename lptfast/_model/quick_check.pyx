"""One quick pass that spares ordinary input the full checks of `problem`."""

from libc.stdint cimport UINT64_MAX, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.intrinsics cimport bits
from lptfast._kernel.simd cimport widen_span

from lptfast._model.problem import LARGEST, SMALLEST

cdef uint64_t largest = bits(LARGEST), smallest = bits(SMALLEST)


cdef bint within_range(object array, bint from_below) except -1:
    # As bits, NaN and all that has a minus sign lie above every valid value.
    if array is None:
        return True
    cdef const double* values = <const double*>address(array)
    cdef Py_ssize_t n = array.size
    cdef uint64_t top = 0, below = UINT64_MAX
    if n < 4096:
        widen_span(values, n, &top, &below)
    else:
        with nogil:
            widen_span(values, n, &top, &below)
    return top <= largest and not (from_below and below < smallest - 1)


def plainly_fine(sizes, fleet):
    """True only if the full checks would pass these sizes and leave them as they are."""
    _, speeds, _, initial_loads, _ = <tuple>fleet
    return (
        within_range(sizes, speeds is not None)
        and within_range(speeds, True)
        and within_range(initial_loads, speeds is not None)
    )
