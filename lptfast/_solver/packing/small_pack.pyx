"""Best fit decreasing on a few jobs in a plain container, without making a NumPy array."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from lptfast._kernel.context cimport BRIEF, Context, new_context, release
from lptfast._model.quick_check cimport read_into
from lptfast._model.small_call cimport SmallParts, read_small
from lptfast._solver.packing.best_fit cimport Packed, pack_best_fit


cdef bint place(
    Context* context, SmallParts parts, double capacity, double max_jobs
) except -1 nogil:
    """Whether every job fits."""
    cdef Packed packed
    if not pack_best_fit(
        context, &packed, parts.sizes, parts.n, capacity, max_jobs, parts.assignment, parts.ranks
    ):
        return False
    memcpy(parts.loads, packed.loads, packed.used * sizeof(double))
    parts.close(packed.used)
    cdef double* places = <double*>(parts.counts + parts.n)
    cdef Py_ssize_t machine
    if max_jobs < INFINITY:
        for machine in range(packed.used):
            places[machine] = max_jobs
        parts.fleet.max_jobs = places
    return True


def small_pack(sizes, capacity, max_jobs, seed):
    """The parts of the packing; or None if the input is large, empty, odd or infeasible."""
    cdef double room
    if not (type(seed) is int and seed == 0 and read_into((capacity,), &room, 1, None)):
        return None
    if not (max_jobs is None or (type(max_jobs) is int and 0 < max_jobs < 2**31)):
        return None
    cdef double places = INFINITY if max_jobs is None else max_jobs
    cdef SmallParts parts = read_small(sizes, 0, max_jobs is not None)
    if parts is None or parts.n == 0 or not 0 < room < INFINITY:
        return None
    cdef Context context = new_context()
    cdef bint placed
    try:
        if parts.n < BRIEF:
            placed = place(&context, parts, room, places)
        else:
            with nogil:
                placed = place(&context, parts, room, places)
    finally:
        release(&context, NULL)
    return parts if placed else None
