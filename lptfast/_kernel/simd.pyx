"""The parts of the sort, the pools and the LP that use vectors, and the choice among those."""

from libc.stdint cimport UINT32_MAX, UINT64_MAX, int32_t, uint32_t, uintptr_t
from libc.string cimport memset

from lptfast._kernel.intrinsics cimport bit_length, bits, rarely
from lptfast._kernel.sort_keys cimport Digit, fit_digit


cdef extern from "vectors.h" nogil:
    ctypedef struct Vectors "lpt_vectors":
        Py_ssize_t block
        void (*span)(const double*, Py_ssize_t, uint64_t*, uint64_t*) noexcept nogil
        void (*pack)(
            const double*, Py_ssize_t, uint64_t, int, uint64_t, int, uint32_t*
        ) noexcept nogil
        void (*sort_block)(uint32_t*) noexcept nogil
        void (*sort_bitonic_block)(uint32_t*) noexcept nogil
        void (*exchange)(uint32_t*, uint32_t*) noexcept nogil
        void (*mirror)(uint32_t*, uint32_t*) noexcept nogil
        Py_ssize_t (*list_early)(
            const double*, const double*, Py_ssize_t, double, double, uint32_t*
        ) noexcept nogil
        void (*add_multiple)(double*, const double*, double, Py_ssize_t) noexcept nogil
        void (*take_better)(
            int32_t*, const int32_t*, const int32_t*, int32_t, Py_ssize_t
        ) noexcept nogil

    const Vectors* lpt_avx2()
    const Vectors* lpt_avx512()

cdef enum:
    MOST_BLOCKS = 64  # the network's cost an item grows as log² n; past this, radix is quicker
    MOST_WORDS = MOST_BLOCKS * 64

# Set on import. Every choice gives the same results. NULL is the portable path.
cdef const Vectors* widest = NULL
cdef const Vectors* narrowest = NULL


def available():
    """The paths that can run here, the quickest last."""
    return ["none"] + ["avx2"] * (lpt_avx2() != NULL) + ["avx512"] * (lpt_avx512() != NULL)


def in_use():
    if widest == NULL:
        return "none"
    return "avx2" if widest == lpt_avx2() else "avx512"


def use(name):
    """Switch to an available path, while no kernel runs."""
    global widest, narrowest
    narrowest = NULL
    if name != "none":
        narrowest = lpt_avx2()
    widest = lpt_avx512() if name == "avx512" else narrowest


cdef inline const Vectors* vectors_for(Py_ssize_t n) noexcept nogil:
    # Some CPUs lower their clock for AVX-512, which costs a small call more than it gains.
    return widest if n > 256 else narrowest


cdef void widen_span(
    const double* values, Py_ssize_t n, uint64_t* top, uint64_t* bottom
) noexcept nogil:
    """Raise `top` to the values' greatest key, and lower `bottom` to their least key less one."""
    cdef const Vectors* vectors = vectors_for(n)
    if vectors != NULL:
        vectors.span(values, n, top, bottom)
        return
    cdef uint64_t high = top[0], low = bottom[0]
    cdef Py_ssize_t i
    for i in range(n):
        high = max(high, bits(values[i]))
        low = min(low, bits(values[i]) - 1)
    top[0] = high
    bottom[0] = low


cdef void run_network(const Vectors* vectors, uint32_t* words, Py_ssize_t n) noexcept nogil:
    """Batcher's bitonic sort, in the form whose every exchange sends the lesser word down.

    The last block is filled up. Further ones would hold the greatest words and never move, so they
    are left out.
    """
    cdef Py_ssize_t i, distance, run = 1, block = vectors.block
    cdef Py_ssize_t n_blocks = (n + block - 1) >> (bit_length(block) - 1)
    for i in range(n, n_blocks * block):
        words[i] = UINT32_MAX
    for i in range(n_blocks):
        vectors.sort_block(words + i * block)
    while run < n_blocks:
        distance = run
        while distance:
            i = distance
            while i < n_blocks:  # through the blocks whose number has the bit `distance`
                if distance == run:
                    vectors.mirror(words + (i ^ (2 * run - 1)) * block, words + i * block)
                else:
                    vectors.exchange(words + (i - distance) * block, words + i * block)
                i = (i + 1) | distance
            distance >>= 1
        for i in range(n_blocks):
            vectors.sort_bitonic_block(words + i * block)
        run *= 2


cdef void count_out(
    const uint32_t* words, Py_ssize_t n, uint32_t* sorted, int shift, int n_bits
) noexcept nogil:
    """A stable counting sort by at most ten of the bits."""
    cdef uint32_t[1024] places
    cdef uint32_t total = 0, mask = (1 << n_bits) - 1
    cdef Py_ssize_t i
    memset(places, 0, (mask + 1) * sizeof(uint32_t))
    for i in range(n):
        places[words[i] >> shift & mask] += 1
    for i in range(mask + 1):
        places[i], total = total, total + places[i]
    for i in range(n):
        sorted[places[words[i] >> shift & mask]] = words[i]
        places[words[i] >> shift & mask] += 1


cdef void sort_words(
    uint32_t* words, Py_ssize_t n, uint32_t* spare, int low_bits, int high_bits
) noexcept nogil:
    """Sort words whose low bits already rise, and which have at most 20 above those."""
    cdef const Vectors* vectors = vectors_for(n)
    if vectors != NULL:
        run_network(vectors, words, n)
    else:
        count_out(words, n, spare, low_bits, high_bits // 2)
        count_out(spare, n, words, low_bits + high_bits // 2, high_bits - high_bits // 2)


cdef bint sort_by_network(const double* values, Py_ssize_t n, Item* items) noexcept nogil:
    """Sort by a leading digit packed with the index in 32 bits, then repair what the digit missed.

    Returns False if there is no network for `n` values, or if there is too much to repair.
    """
    cdef const Vectors* vectors = vectors_for(n)
    if vectors == NULL or n > MOST_BLOCKS * vectors.block:
        return False
    cdef uint32_t[MOST_WORDS + 16] room
    cdef uint32_t* words = <uint32_t*>((<uintptr_t>&room[0] + 63) & ~<uintptr_t>63)
    cdef int index_bits = bit_length(n - 1)
    cdef uint64_t key, top = 0, bottom = UINT64_MAX
    vectors.span(values, n, &top, &bottom)
    cdef Digit digit = fit_digit(top, bottom, 31 - index_bits)
    vectors.pack(values, n, digit.top, digit.shift, digit.last, index_bits, words)
    run_network(vectors, words, n)

    cdef uint32_t index, mask = (<uint32_t>1 << index_bits) - 1
    cdef uint64_t least = UINT64_MAX
    cdef Py_ssize_t i, place, moves_left = 3 * n
    for i in range(n):
        index = words[i] & mask
        key = bits(values[index])
        place = i
        if rarely(key > least):
            while place > 0 and items[place - 1].key < key:
                items[place] = items[place - 1]
                place -= 1
            moves_left -= i - place
            if moves_left < 0:
                return False
        else:
            least = key
        items[place].key = key
        items[place].index = index
    return True


cdef Py_ssize_t list_early(
    const double* loads, const double* slopes, Py_ssize_t n, double size, double deadline,
    uint32_t* places
) noexcept nogil:
    """List the machines that finish a job of this size before the deadline; return their count."""
    cdef const Vectors* vectors = vectors_for(n)
    cdef Py_ssize_t i, done = 0, count = 0
    if vectors != NULL:
        done = n - n % 64
        count = vectors.list_early(loads, slopes, done, size, deadline, places)
    for i in range(done, n):
        if rarely((loads[i] + size) * slopes[i] < deadline):
            places[count] = <uint32_t>i
            count += 1
    return count


cdef void add_multiple(double* to, const double* row, double factor, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if narrowest != NULL:
        narrowest.add_multiple(to, row, factor, n)
        return
    for i in range(n):
        to[i] += factor * row[i]


cdef void take_better(
    int32_t* to, const int32_t* kept, const int32_t* raised, int32_t gain, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    if narrowest != NULL:
        narrowest.take_better(to, kept, raised, gain, n)
        return
    for i in range(n):
        to[i] = max(kept[i], raised[i] + gain)
