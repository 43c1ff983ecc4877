# The times from which the machines are free, as a sorted list in blocks.
#
#     blocks   [first, count, times] [first, count, times] ...   in order of time, none empty
#
# A change shifts times within two blocks at most, where a plain list would shift up to m. A full
# block splits in two, which takes HALF insertions, so n changes need (m + n) / HALF + 1 in all.

from libc.string cimport memcpy, memmove, memset

from lptfast._kernel.context cimport Context, allocate


cdef enum:
    HALF = 128  # of the room in a block


cdef struct Block:
    double first  # times[0]
    Py_ssize_t count
    double* times  # rising


cdef struct FreeTimes:
    Block* blocks
    Py_ssize_t count
    double* pool
    double* unused  # the rest of the pool


cdef inline int new_times(
    Context* context, FreeTimes* free, Py_ssize_t m, Py_ssize_t n
) except -1 nogil:
    """For m machines, and n changes after each `reset_times`."""
    cdef Py_ssize_t most = 1 if m <= HALF else (m + n) // HALF + 1
    free.blocks = <Block*>allocate(context, most, sizeof(Block))
    free.pool = <double*>allocate(context, most * 2 * HALF, sizeof(double))
    return 0


cdef inline void reset_times(FreeTimes* free, Py_ssize_t m) noexcept nogil:
    """All machines are free from 0."""
    cdef Py_ssize_t count
    free.count, free.unused = 0, free.pool
    while m > 0:
        count = min(m, <Py_ssize_t>HALF)
        memset(free.unused, 0, count * sizeof(double))
        free.blocks[free.count] = Block(0, count, free.unused)
        free.count += 1
        free.unused += 2 * HALF
        m -= count


cdef inline double earliest_time(const FreeTimes* free) noexcept nogil:
    return free.blocks[0].first


cdef inline Block* block_of(const FreeTimes* free, double time) noexcept nogil:
    """The last block that holds `time` or less; the first does."""
    cdef Block* block = free.blocks
    cdef Py_ssize_t half, count = free.count
    while count > 1:
        half = count // 2
        block += half * (block[half].first <= time)
        count -= half
    return block


cdef inline Py_ssize_t last_by(const Block* block, double time) noexcept nogil:
    """The last place that holds `time` or less; the first does."""
    cdef Py_ssize_t half, place = 0, count = block.count
    while count > 1:
        half = count // 2
        place += half * (block.times[place + half] <= time)
        count -= half
    return place


cdef inline void occupy(FreeTimes* free, double start, double end) noexcept nogil:
    """Of the machines that are free by `start`, the last to be so is now free from `end`."""
    cdef Block* source = block_of(free, start)
    cdef Block* target = block_of(free, end)
    cdef Py_ssize_t taken = last_by(source, start), placed = last_by(target, end)
    cdef double* gap = source.times + taken
    if source == target:
        memmove(gap, gap + 1, (placed - taken) * sizeof(double))
        source.times[placed] = end
        source.first = source.times[0]
        return
    insert_time(free, target, placed + 1, end)  # which moves only blocks after the source
    source.count -= 1
    memmove(gap, gap + 1, (source.count - taken) * sizeof(double))
    source.first = source.times[0]
    if source.count == 0:
        free.count -= 1
        memmove(source, source + 1, (free.blocks + free.count - source) * sizeof(Block))


cdef inline void insert_time(
    FreeTimes* free, Block* block, Py_ssize_t place, double time
) noexcept nogil:
    """At a place after the block's first."""
    memmove(block.times + place + 1, block.times + place, (block.count - place) * sizeof(double))
    block.times[place] = time
    block.count += 1
    if block.count == 2 * HALF:
        memmove(block + 1, block, (free.blocks + free.count - block) * sizeof(Block))
        memcpy(free.unused, block.times + HALF, HALF * sizeof(double))
        block.count = HALF
        block[1] = Block(free.unused[0], HALF, free.unused)
        free.count += 1
        free.unused += 2 * HALF
