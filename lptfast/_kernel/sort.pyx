"""The one sort: non-negative doubles, largest first, equal ones in input order.

A most-significant-digit radix sort on the bits, with digits fitted to each range's least and
greatest key. A range too big for the cache is split into pieces that fit; one that fits is
spread over more buckets than it has items, which leaves little for an insertion sort to do.
Every pass is stable and takes at least five bits off the keys' span, so the time is O(n).
Up to a few thousand values go through a sorting network instead, where the CPU has the vectors.
"""

from libc.stdint cimport UINT64_MAX, uint32_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.context cimport STRIDE, allocate, release, tick
from lptfast._kernel.intrinsics cimport bit_length, bits, if_less, prefetch, rarely
from lptfast._kernel.simd cimport sort_by_network, widen_span
from lptfast._kernel.sort_keys cimport Digit, bucket_of, fit_digit

cdef enum:
    SMALL = 16  # a bucket this small is left to insertion
    CACHE_BITS = 15  # up to 2**15 items, a range and its copy fit the second-level cache
    SPLIT_BITS = 11  # more output streams than 2**11 thrash that cache

ctypedef fused Source:
    double
    Item

cdef struct Range:
    uint32_t start
    uint32_t stop

cdef struct Sorter:
    Item* items
    uint32_t* ends  # for each bucket: its count, then its next free place, at last its end
    Range* pending  # buckets that need another pass
    Py_ssize_t n_pending


cdef inline uint64_t key_at(const Source* source, Py_ssize_t i) noexcept nogil:
    if Source is double:
        return bits(source[i])
    else:
        return source[i].key


cdef inline Item item_at(const Source* source, Py_ssize_t i) noexcept nogil:
    cdef Item item
    if Source is double:
        item.key = bits(source[i])
        item.index = <uint32_t>i
        return item
    else:
        return source[i]


cdef inline int digit_bits(Py_ssize_t n) noexcept nogil:
    if n < 1 << CACHE_BITS:
        return bit_length(n) + 1
    return min(bit_length(n) - 8, <int>SPLIT_BITS)


cdef void insertion_sort(Item* items, Py_ssize_t n) noexcept nogil:
    """Sort items that are nearly in order. A move by one place costs no branch."""
    if n < 2:
        return
    cdef uint64_t last_key = items[0].key, last_index = items[0].index
    cdef uint64_t before_last = UINT64_MAX, key, index, larger
    cdef Py_ssize_t i, place
    for i in range(1, n):
        key = items[i].key
        index = items[i].index
        if rarely(key > before_last):
            place = i - 1
            while place > 0 and items[place - 1].key < key:
                items[place] = items[place - 1]
                place -= 1
            items[place].key = key
            items[place].index = <uint32_t>index
            continue
        larger = if_less(last_key, key, key, last_key)
        items[i - 1].key = larger
        items[i - 1].index = <uint32_t>if_less(last_key, key, index, last_index)
        last_index = if_less(last_key, key, last_index, index)
        last_key = if_less(last_key, key, last_key, key)
        before_last = larger
    items[n - 1].key = last_key
    items[n - 1].index = <uint32_t>last_index


cdef int find_digit(
    Context* context, const double* values, Py_ssize_t n, int n_bits, Digit* digit
) except -1 nogil:
    cdef uint64_t top = 0, below = UINT64_MAX
    cdef Py_ssize_t first = 0, length
    while first < n:
        length = min(n - first, <Py_ssize_t>STRIDE)
        widen_span(values + first, length, &top, &below)
        tick(context, length)
        first += length
    digit[0] = fit_digit(top, below, n_bits)
    return 0


cdef inline Digit copy_and_fit(const Item* items, Py_ssize_t n, Item* copy) noexcept nogil:
    cdef uint64_t top = 0, below = UINT64_MAX
    cdef Py_ssize_t i
    for i in range(n):
        copy[i] = items[i]
        top = max(top, items[i].key)
        below = min(below, items[i].key - 1)
    return fit_digit(top, below, digit_bits(n))


cdef int spread(
    Context* context, Sorter* sorter, const Source* source, Py_ssize_t start, Py_ssize_t n,
    Digit digit
) except -1 nogil:
    """Deal `source` into buckets at ``items[start:]``; sort the small ones, queue the rest."""
    cdef Item* items = sorter.items + start
    cdef uint32_t* ends = sorter.ends
    cdef uint64_t bucket, last = digit.last
    cdef uint32_t count, total = 0, fullest = 0
    cdef Py_ssize_t i, block, n_blocks = (n + STRIDE - 1) // STRIDE
    memset(ends, 0, (last + 1) * sizeof(uint32_t))
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            ends[bucket_of(digit, key_at(source, i))] += 1
        tick(context, min(n, <Py_ssize_t>STRIDE))
    for bucket in range(last + 1):
        count = ends[bucket]
        ends[bucket] = total
        total += count
        fullest |= count
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            bucket = bucket_of(digit, key_at(source, i))
            count = ends[bucket]
            ends[bucket] = count + 1
            items[count] = item_at(source, i)
            prefetch(<char*>(items + count) + 64)
        tick(context, 2 * min(n, <Py_ssize_t>STRIDE))

    if digit.shift == 0:  # each bucket holds one value
        return 0
    cdef uint32_t done = 0, begin = 0
    if fullest >= SMALL:
        for bucket in range(last):
            if ends[bucket] - begin >= SMALL:
                insertion_sort(items + done, begin - done)
                done = ends[bucket]
                sorter.pending[sorter.n_pending].start = <uint32_t>(start + begin)
                sorter.pending[sorter.n_pending].stop = <uint32_t>(start + done)
                sorter.n_pending += 1
            begin = ends[bucket]
    insertion_sort(items + done, ends[last - 1] - done)
    return 0


cdef inline bint in_order(const Item* items, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(1, n):
        if items[i - 1].key < items[i].key:
            return False
    return True


cdef Item* sort_descending(Context* context, const double* values, Py_ssize_t n) except NULL nogil:
    """The `n` values (no NaN, none with its sign bit set) as sorted items, owned by `context`."""
    cdef Sorter sorter
    cdef Py_ssize_t i, length, longest = 0
    sorter.items = <Item*>allocate(context, n, sizeof(Item))
    if n < SMALL:
        for i in range(n):
            sorter.items[i] = item_at(values, i)
        insertion_sort(sorter.items, n)
        return sorter.items
    if sort_by_network(values, n, sorter.items):
        return sorter.items

    cdef void* mark = context.blocks
    cdef int most_bits = min(bit_length(n), <int>CACHE_BITS) + 1
    sorter.ends = <uint32_t*>allocate(context, (1 << most_bits) + 1, sizeof(uint32_t))
    sorter.pending = <Range*>allocate(context, n // SMALL, sizeof(Range))
    sorter.n_pending = 0
    cdef Digit digit
    find_digit(context, values, n, digit_bits(n), &digit)
    spread(context, &sorter, values, 0, n, digit)

    for i in range(sorter.n_pending):
        longest = max(longest, <Py_ssize_t>(sorter.pending[i].stop - sorter.pending[i].start))
    cdef Item* copy = <Item*>allocate(context, longest, sizeof(Item))
    cdef Range bucket
    while sorter.n_pending:
        sorter.n_pending -= 1
        bucket = sorter.pending[sorter.n_pending]
        length = bucket.stop - bucket.start
        tick(context, length)
        if not in_order(sorter.items + bucket.start, length):
            digit = copy_and_fit(sorter.items + bucket.start, length, copy)
            spread(context, &sorter, <const Item*>copy, bucket.start, length, digit)
    release(context, mark)
    return sorter.items
