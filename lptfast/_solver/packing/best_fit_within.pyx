"""Best fit decreasing where machines have limits on other resources too."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memmove, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item


def best_fit_within(sizes, double capacity, needs, limits, assignment):
    """Fill `assignment`, for jobs that each fit, and return the number of machines.

    Each job looks at all machines that could still take the least of every need.
    """
    cdef const double* values = <const double*>address(sizes)
    cdef const double* need = <const double*>address(needs)
    cdef const double* most = <const double*>address(limits)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t i, k, j, best, n_open = 0, used = 0, n = len(sizes), r = len(limits)
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef double* held  # a row for each open machine: its number, its load and what it has used
    cdef double* row
    cdef const double* own
    cdef double* least  # of each need
    cdef double size
    try:
        with nogil:
            jobs = sort_descending(&context, values, n)
            held = <double*>allocate(&context, (n + 1) * (r + 2), sizeof(double))
            least = held + n * (r + 2)
            for k in range(r):
                least[k] = INFINITY
                for i in range(n):
                    least[k] = min(least[k], need[i * r + k])
            for i in range(n):
                size, own, best = from_bits(jobs[i].key), need + jobs[i].index * r, n_open
                for j in range(n_open):
                    row = held + j * (r + 2)
                    if row[1] + size <= capacity and has_room(row + 2, own, most, r):
                        if best == n_open or is_fuller(row, held + best * (r + 2)):
                            best = j
                row = held + best * (r + 2)
                if best == n_open:
                    memset(row, 0, (r + 2) * sizeof(double))
                    row[0], used, n_open = used, used + 1, n_open + 1
                machines[jobs[i].index] = <int64_t>row[0]
                row[1] += size
                for k in range(r):
                    row[2 + k] += own[k]
                size = from_bits(jobs[n - 1].key)
                if row[1] + size > capacity or not has_room(row + 2, least, most, r):
                    n_open -= 1
                    memmove(row, held + n_open * (r + 2), (r + 2) * sizeof(double))
                tick(&context, 8 + n_open)
        return used
    finally:
        release(&context, NULL)


cdef inline bint has_room(
    const double* used, const double* need, const double* most, Py_ssize_t r
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(r):
        if used[k] + need[k] > most[k]:
            return False
    return True


cdef inline bint is_fuller(const double* a, const double* b) noexcept nogil:
    return a[1] > b[1] or (a[1] == b[1] and a[0] < b[0])
