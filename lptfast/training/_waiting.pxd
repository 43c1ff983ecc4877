# The samples that wait to top up a batch, by class of length: O(1) to add one, to remove the
# oldest of a class, and to find the longest that fits.
#
# A sample is known by its place in the epoch's order. Each class is a queue, linked through
# `after`, in which entry ``-1 - class`` points at the oldest sample. Two levels of bits mark the
# classes that have any.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.intrinsics cimport bit_length


cdef enum:
    CLASS_BITS = 12
    CLASSES = 1 << CLASS_BITS
    WORDS = CLASSES >> 6
    NONE = -1


cdef struct Waiting:
    int64_t longest  # no sample that waits is longer
    int shift  # from a length to its class
    int32_t* after
    int32_t* newest  # of each class, or its own entry in `after`
    uint64_t words
    uint64_t[WORDS] marks


cdef inline int open_waiting(
    Context* context, Waiting* waiting, Py_ssize_t n, int64_t longest
) except -1 nogil:
    cdef int32_t kind
    waiting.longest = longest
    waiting.shift = max(0, bit_length(longest) - CLASS_BITS)
    waiting.after = <int32_t*>allocate(context, n + CLASSES, sizeof(int32_t)) + CLASSES
    waiting.newest = <int32_t*>allocate(context, CLASSES, sizeof(int32_t))
    waiting.words = 0
    for kind in range(WORDS):
        waiting.marks[kind] = 0
    for kind in range(CLASSES):
        waiting.newest[kind] = -1 - kind
    return 0


cdef inline bint can_wait(const Waiting* waiting, int32_t length) noexcept nogil:
    """An empty sample would fill nothing, and one that is too long fits nowhere."""
    return 0 < length <= waiting.longest


cdef inline void add_newest(Waiting* waiting, int32_t place, int32_t length) noexcept nogil:
    cdef int32_t kind = length >> waiting.shift
    waiting.after[place] = NONE
    waiting.after[waiting.newest[kind]] = place
    waiting.newest[kind] = place
    waiting.marks[kind >> 6] |= <uint64_t>1 << (kind & 63)
    waiting.words |= <uint64_t>1 << (kind >> 6)


cdef inline void remove_oldest(Waiting* waiting, int32_t place, int32_t length) noexcept nogil:
    cdef int32_t kind = length >> waiting.shift
    cdef bint last = waiting.newest[kind] == place
    waiting.after[-1 - kind] = waiting.after[place]
    waiting.newest[kind] += last * (-1 - kind - place)
    waiting.marks[kind >> 6] ^= <uint64_t>last << (kind & 63)
    waiting.words ^= <uint64_t>(waiting.marks[kind >> 6] == 0) << (kind >> 6)


cdef inline int32_t oldest_up_to(const Waiting* waiting, int32_t kind) noexcept nogil:
    """The oldest sample of the highest class up to `kind` that has any, or NONE."""
    cdef int word = kind >> 6
    cdef uint64_t below = waiting.marks[word] & ((<uint64_t>2 << (kind & 63)) - 1)
    if not below:
        below = waiting.words & ((<uint64_t>1 << word) - 1)
        if not below:
            return NONE
        word = bit_length(below) - 1
        below = waiting.marks[word]
    return waiting.after[-64 * word - bit_length(below)]


cdef inline int32_t best_fit(
    const Waiting* waiting, const int32_t* lengths, int64_t room
) noexcept nogil:
    """Of the oldest samples of the classes, the longest that fits in a `room` above 0, or NONE."""
    cdef int32_t kind = <int32_t>(min(room, waiting.longest) >> waiting.shift)
    cdef int32_t place = oldest_up_to(waiting, kind)
    if place != NONE and lengths[place] > room:
        return oldest_up_to(waiting, kind - 1) if kind else NONE
    return place
