# What the sort works on: items, and the digits of their keys.

from libc.stdint cimport uint32_t, uint64_t

from lptfast._kernel.intrinsics cimport bit_length


cdef packed struct Item:
    uint64_t key  # the bits of the value
    uint32_t index  # its place in the input


cdef struct Digit:
    # Maps some keys, largest first, to the buckets 0 to `last`.
    uint64_t top
    uint64_t last
    int shift


cdef inline Digit fit_digit(uint64_t top, uint64_t below, int n_bits) noexcept nogil:
    """A digit with `last` at most 2**n_bits, given the greatest key and the least (key - 1).

    Zeros lie far below all other keys and would waste the digit. They wrap around in that
    subtraction, so the digit is fitted to the others, and zeros go to the last bucket.
    """
    cdef Digit digit
    cdef uint64_t span = top - (below + 1)
    digit.top = top
    digit.shift = max(0, bit_length(span) - n_bits)
    digit.last = (span >> digit.shift) + 1
    return digit


cdef inline uint64_t bucket_of(Digit digit, uint64_t key) noexcept nogil:
    return min((digit.top - key) >> digit.shift, digit.last)
