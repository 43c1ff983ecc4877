# SplitMix64 (Steele, Lea and Flood, 2014): integer arithmetic only, so the same on every CPU.

from libc.stdint cimport uint64_t


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Py_ssize_t random_below(uint64_t* state, Py_ssize_t count) noexcept nogil:
    """From 0 to ``count - 1``, for a count below 2**32."""
    return <Py_ssize_t>(((next_random(state) >> 32) * <uint64_t>count) >> 32)
