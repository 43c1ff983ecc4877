# Reading a `Work` a row at a time. Its table is the only large array, so it is never converted as a
# whole: a row is widened to float64 and turned into ticks when it is read.

from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.intrinsics cimport prefetch


cdef struct Table:
    Py_ssize_t n, m
    const void* times
    bint narrow  # float32
    double scale, boost, shift  # as in `Work`
    const double* initial_loads
    const int64_t* places
    double* rooms  # the longest time that each machine can take; negative if it takes no job
    double* row


cdef inline int open_table(Context* context, Table* table, work, double target) except -1:
    """For schedules that end by `target`, which is finite. The caller keeps `work` alive."""
    cdef const double[::1] loads = work.initial_loads
    cdef const int64_t[::1] places = work.places
    cdef Py_ssize_t i
    if work.times.dtype.char not in "fd":
        raise TypeError("the times must be float32 or float64")
    table.n, table.m = work.times.shape
    table.times, table.narrow = address(work.times), work.times.itemsize == 4
    table.scale, table.boost, table.shift = work.scale, work.boost, work.shift
    table.initial_loads, table.places = &loads[0], &places[0]
    table.rooms = <double*>allocate(context, 2 * table.m, sizeof(double))
    table.row = table.rooms + table.m
    for i in range(table.m):
        table.rooms[i] = target - loads[i] if places[i] else -1
    return 0


cdef inline double nearest_whole(double value) noexcept nogil:
    """For a value from 0 to 2**52. A greater one stays at least 2**52."""
    return (value + 4503599627370496.0) - 4503599627370496.0


cdef inline const double* read_row(Table* table, Py_ssize_t job) noexcept nogil:
    """Valid until the next call."""
    cdef Py_ssize_t i, m = table.m
    cdef double* row = table.row
    cdef const double* given = row
    cdef const float* narrow
    cdef double time, scale = table.scale, boost = table.boost, shift = table.shift
    if table.narrow:
        narrow = <const float*>table.times + job * m
        for i in range(m):
            row[i] = narrow[i]
    else:
        given = <const double*>table.times + job * m
    if scale == 1 and shift == 0:
        return given
    for i in range(m):
        time = given[i] * scale * boost
        row[i] = nearest_whole((time if time > shift else shift) - shift)
    return row


cdef inline void prefetch_row(const Table* table, Py_ssize_t job) noexcept nogil:
    cdef Py_ssize_t line, size = table.m * (4 if table.narrow else 8)
    for line in range(min(size // 64 + 1, 16)):
        prefetch(<const char*>table.times + job * size + min(64 * line, size - 1))
