"""Sorting a bucket of keys in place: largest first, equal ones in their order.

A bucket is a narrow range of sizes, over which they mostly lie evenly. Two counting passes then
sort words of 32 bits, and an insertion sort settles the few keys that share a digit::

    [ high byte of the digit ][ low byte ][ place in the bucket ]

Other buckets go through the general sort.
"""

from libc.stdint cimport UINT64_MAX
from libc.string cimport memcpy, memset

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.intrinsics cimport bit_length, rarely
from lptfast._kernel.simd cimport widen_span
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item

cdef enum:
    LEAST_COUNTED = 256  # keys
    MOST_COUNTED = 1 << 14


cdef struct Counts:
    uint32_t[256] low
    uint32_t[256] high


cdef inline bint falling(const uint64_t* keys, size_t n) noexcept nogil:
    cdef size_t i
    for i in range(1, n):
        if keys[i - 1] < keys[i]:
            return False
    return True


cdef inline void make_words(const uint64_t* keys, size_t n, uint32_t* words) noexcept nogil:
    """A zero gets an arbitrary digit, and is put right later."""
    cdef uint64_t top = 0, below = UINT64_MAX
    widen_span(<const double*>keys, n, &top, &below)
    cdef int shift = max(0, bit_length(top - (below + 1)) - 16)
    cdef uint32_t i
    for i in range(<uint32_t>n):
        words[i] = <uint32_t>((top - keys[i]) >> shift) << 16 | i


cdef inline void sort_by_digit(uint32_t* words, size_t n, uint32_t* spare) noexcept nogil:
    cdef Counts places
    cdef uint32_t word, place, low = 0, high = 0
    cdef size_t i
    memset(&places, 0, sizeof(Counts))
    for word in words[:n]:
        places.low[word >> 16 & 255] += 1
        places.high[word >> 24] += 1
    for i in range(256):
        places.low[i], low = low, low + places.low[i]
        places.high[i], high = high, high + places.high[i]
    for word in words[:n]:
        place = places.low[word >> 16 & 255]
        places.low[word >> 16 & 255] = place + 1
        spare[place] = word
    for word in spare[:n]:
        place = places.high[word >> 24]
        places.high[word >> 24] = place + 1
        words[place] = word


cdef inline bint write_out(
    const uint64_t* given, uint32_t* words, size_t n, uint64_t* keys, uint32_t* links,
    uint32_t first
) noexcept nogil:
    """Write the keys in order, and their links. Returns False if too many are out of order."""
    cdef uint64_t key, least = UINT64_MAX
    cdef uint32_t word
    cdef size_t i, place, moves = 0
    for i in range(n):
        word = words[i]
        key = given[word & 0xFFFF]
        place = i
        if rarely(key > least):
            while place > 0 and keys[place - 1] < key:
                keys[place], words[place] = keys[place - 1], words[place - 1]
                links[words[place] & 0xFFFF] += 1
                place -= 1
            words[place] = word
            moves += i - place
            if moves > 2 * i + 64:
                return False
        else:
            least = key
        keys[place] = key
        links[word & 0xFFFF] = first + <uint32_t>place
    return True


cdef int sort_by_counting(
    Context* context, uint64_t* keys, uint32_t* links, uint32_t first, size_t n
) except -1 nogil:
    """Returns False, with the keys as they were, if they lie too unevenly."""
    cdef uint64_t* given = <uint64_t*>allocate(context, 2 * n, sizeof(uint64_t))
    cdef uint32_t* words = <uint32_t*>(given + n)
    memcpy(given, keys, n * sizeof(uint64_t))
    make_words(given, n, words)
    sort_by_digit(words, n, words + n)
    if write_out(given, words, n, keys, links, first):
        return True
    memcpy(keys, given, n * sizeof(uint64_t))
    return False


cdef int sort_in_place(
    Context* context, uint64_t* keys, uint32_t* links, uint32_t first, size_t n
) except -1 nogil:
    """Each key's link becomes `first` plus its new place. If this fails, the keys are unchanged."""
    cdef void* mark = context.blocks
    cdef const Item* items
    cdef size_t i
    if falling(keys, n):
        for i in range(n):
            links[i] = first + i
    elif not (
        LEAST_COUNTED <= n <= MOST_COUNTED and sort_by_counting(context, keys, links, first, n)
    ):
        items = sort_descending(context, <const double*>keys, n)
        for i in range(n):
            keys[i] = items[i].key
            links[items[i].index] = first + i
    release(context, mark)
    return 0
