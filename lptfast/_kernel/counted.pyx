"""Whole sizes that repeat, such as token counts: they are counted, and nothing is sorted.

1. One pass counts the jobs of each size.
2. A rule goes down the sizes, and writes out the machines that their jobs get, in order.
3. A second pass gives each job the next machine on its size's list. So equal sizes are served in
   input order, as after a stable sort.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from lptfast._kernel.context cimport allocate, release, tick
from lptfast._kernel.intrinsics cimport bit_length, bits, prefetch


cdef extern from *:
    const double TWO_52 "4503599627370496.0"

cdef enum:
    MOST_BITS = 17  # beyond this, the counts leave the second-level cache
    LEAST_JOBS = 256
    SAMPLE = 16
    # Sizes become indices a block at a time, in vectors. That also lets the CPU see early which
    # jobs have one size, and so must wait for each other's count.
    BLOCK = 256


cdef inline uint64_t to_indices(const double* sizes, Py_ssize_t n, uint32_t* out) noexcept nogil:
    """Returns all their bits in one; or at least 2**32 if one is not whole, or not below that."""
    cdef uint64_t whole, seen = 0, fraction = 0
    cdef Py_ssize_t i
    for i in range(n):
        whole = bits(sizes[i] + TWO_52) - bits(TWO_52)
        fraction |= bits(sizes[i] + TWO_52 - TWO_52) ^ bits(sizes[i])
        seen |= whole
        out[i] = <uint32_t>whole
    return seen | <uint64_t>(fraction != 0) << 32


cdef bint count_sizes(
    Context* context, Counted* counted, const double* sizes, Py_ssize_t n
) except -1 nogil:
    """Whether the sizes, all from 0, are whole and small enough for counting to pay.

    It does once there are a few jobs for each entry of the table, which is walked three times.
    """
    if n < LEAST_JOBS:
        return False
    cdef Py_ssize_t i, length, first = 0
    cdef uint64_t seen = 0, entries = 1 << min(bit_length(n) - 2, <int>MOST_BITS)
    cdef uint32_t[BLOCK] block
    for i in range(SAMPLE):
        if to_indices(sizes + (n - 1) * i // (SAMPLE - 1), 1, block) >= entries:
            return False
    cdef void* mark = context.blocks
    cdef uint32_t* counts = <uint32_t*>allocate(context, entries, sizeof(uint32_t))
    memset(counts, 0, entries * sizeof(uint32_t))
    while first < n:
        length = min(n - first, <Py_ssize_t>BLOCK)
        seen |= to_indices(sizes + first, length, block)
        if seen >= entries:
            release(context, mark)
            return False
        for i in range(length):
            counts[block[i]] += 1
        first += length
        tick(context, length)
    counted.sizes, counted.n, counted.counts, counted.top = sizes, n, counts, seen
    while counts[counted.top] == 0:
        counted.top -= 1
    counted.machines = <uint32_t*>allocate(context, n, sizeof(uint32_t))
    return True


cdef int gather(
    Context* context, const Counted* counted, const uint32_t* in_order, int64_t* by_job
) except -1 nogil:
    """From a number for each job, largest first, to the same in input order."""
    cdef void* mark = context.blocks
    cdef uint32_t* places = <uint32_t*>allocate(context, counted.top + 1, sizeof(uint32_t))
    cdef Py_ssize_t i, length, first = 0, n = counted.n
    cdef uint32_t place, total = 0
    cdef uint32_t[BLOCK] block
    for i in range(counted.top, -1, -1):
        places[i], total = total, total + counted.counts[i]
    while first < n:
        length = min(n - first, <Py_ssize_t>BLOCK)
        to_indices(counted.sizes + first, length, block)
        for i in range(length):
            place = places[block[i]]
            places[block[i]] = place + 1
            block[i] = place
            prefetch(in_order + place)
        for i in range(length):
            by_job[first + i] = in_order[block[i]]
        first += length
        tick(context, 2 * length)
    release(context, mark)
    return 0
