# Whether replicas fit holes, one each, and the price of a shortage.
#
# The sizes that a replica may have are the rungs of a ladder, and the level of a size or of a
# hole's room is the number of rungs up to it. A rung's surplus is the holes that reach it less the
# replicas that do. All replicas fit just if no surplus is negative (Hall's condition).
#
# Each rung has a Lagrange multiplier and a quadratic penalty for a shortage, both in moves. Their
# prefix sums price a change in O(1); making one takes O(rungs). Prices only guide the search, so
# single precision will do; whether the replicas fit is decided exactly.

from libc.stdint cimport int32_t

from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.experts._state cimport integers

cdef enum:
    BUCKETS = 8  # for each rung, in the table that finds levels
    MOST_PENALTY = 100  # moves, for a rung that is one short


cdef struct Cover:
    int32_t n_rungs
    double* rungs  # rising
    int32_t* buckets  # the number of rungs in all earlier buckets
    double per_bucket  # buckets in a unit of size
    float* spans  # from the rung below, in units of the room that a move is worth
    float* multipliers
    float* penalties
    # One block of `n_bytes`:
    float* surplus  # whole numbers
    float* gains  # by level: of one more hole that reaches so far
    float* losses  # and of one less
    size_t n_bytes
    int32_t n_short  # rungs with a negative surplus


cdef inline Py_ssize_t bucket_of(const Cover* cover, double size) noexcept nogil:
    return <Py_ssize_t>(min(size, cover.rungs[cover.n_rungs - 1]) * cover.per_bucket)


cdef inline int32_t level_of(const Cover* cover, double size) noexcept nogil:
    """Of a size that is not negative."""
    cdef Py_ssize_t bucket = bucket_of(cover, size)
    cdef int32_t middle, low = cover.buckets[bucket], high = cover.buckets[bucket + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if cover.rungs[middle] <= size:
            low = middle
        else:
            high = middle
    return low + (cover.rungs[low] <= size)


cdef inline int open_cover(
    Cover* cover, Context* context, const double* sizes, int32_t n_sizes, double unit
) except -1 nogil:
    """With no holes and no replicas. A move is worth about `unit` of room."""
    cdef Item* order = sort_descending(context, sizes, n_sizes)
    cdef int32_t i, n = 0
    cover.rungs = <double*>allocate(context, n_sizes, sizeof(double))
    for i in range(n_sizes - 1, -1, -1):
        if n == 0 or sizes[order[i].index] > cover.rungs[n - 1]:
            cover.rungs[n] = sizes[order[i].index]
            n += 1
    cover.n_rungs, cover.n_short = n, 0
    cover.per_bucket = BUCKETS * n / max(cover.rungs[n - 1], 1.0)
    cover.buckets = integers(context, BUCKETS * n + 2, 0)
    for i in range(n):
        cover.buckets[bucket_of(cover, cover.rungs[i]) + 1] += 1
    for i in range(BUCKETS * n + 1):
        cover.buckets[i + 1] += cover.buckets[i]

    cover.spans = <float*>allocate(context, 6 * n + 2, sizeof(float))
    cover.multipliers, cover.penalties = cover.spans + n, cover.spans + 2 * n
    cover.surplus = cover.spans + 3 * n
    cover.gains, cover.losses = cover.spans + 4 * n, cover.spans + 5 * n + 1
    cover.n_bytes = (3 * n + 2) * sizeof(float)
    cdef double span
    for i in range(n):
        span = (cover.rungs[i] - cover.rungs[i - 1]) / unit if i else 0
        cover.spans[i] = <float>min(max(span, 1.0 / 256), 4.0)
        cover.multipliers[i] = cover.spans[i] * <float>0.5
        cover.penalties[i] = cover.spans[i] * <float>0.25
        cover.surplus[i] = 0
    cover.gains[0] = cover.losses[0] = 0
    return 0


cdef inline float positive(float value) noexcept nogil:
    return (value + abs(value)) * <float>0.5


cdef inline void add_up(Cover* cover, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    """Renew the prefix sums from one level to another."""
    cdef float gain = cover.gains[low], loss = cover.losses[low]
    cdef Py_ssize_t i
    for i in range(low, high):
        cover.gains[i + 1] = cover.multipliers[i] + cover.penalties[i] * positive(-cover.surplus[i])
        cover.losses[i + 1] = (
            cover.multipliers[i] + cover.penalties[i] * positive(<float>1 - cover.surplus[i])
        )
    for i in range(low + 1, high + 1):
        gain += cover.gains[i]
        loss += cover.losses[i]
        cover.gains[i], cover.losses[i] = gain, loss


cdef inline void reprice(Cover* cover, bint insist) noexcept nogil:
    """Step the multipliers along the subgradient. To insist, raise the short rungs' penalties."""
    cdef int32_t n_short = 0
    cdef Py_ssize_t i
    for i in range(cover.n_rungs):
        cover.multipliers[i] = positive(
            cover.multipliers[i] - <float>0.1 * cover.spans[i] * cover.surplus[i]
        )
        n_short += cover.surplus[i] < 0
    if insist:
        for i in range(cover.n_rungs):
            if cover.surplus[i] < 0:
                cover.penalties[i] = min(cover.penalties[i] * <float>1.25, <float>MOST_PENALTY)
    cover.n_short = n_short
    add_up(cover, 0, cover.n_rungs)


cdef inline float price(const Cover* cover, Py_ssize_t old, Py_ssize_t new) noexcept nogil:
    """Of a hole's change of level, or of a replica's change the other way."""
    cdef const float* sums = cover.gains + (new < old) * (cover.n_rungs + 1)
    return sums[old] - sums[new]


cdef inline float price_both(
    const Cover* cover, int32_t old, int32_t new, int32_t other_old, int32_t other_new
) noexcept nogil:
    """Of two changes, which cancel where they run against each other."""
    return (
        price(cover, min(old, other_old), min(new, other_new))
        + price(cover, max(old, other_old), max(new, other_new))
    )


cdef inline float shift(Cover* cover, Py_ssize_t old, Py_ssize_t new) noexcept nogil:
    """Make the change, and return its price."""
    if old == new:
        return 0
    cdef Py_ssize_t i, low = min(old, new), high = max(old, new)
    cdef float cost = price(cover, old, new), step = 1 if new > old else -1
    cdef float gain = cover.gains[high], loss = cover.losses[high]
    cdef int32_t more_short = 0
    for i in range(low, high):
        more_short += (cover.surplus[i] + step < 0) - (cover.surplus[i] < 0)
        cover.surplus[i] += step
    cover.n_short += more_short
    add_up(cover, low, high)
    gain, loss = cover.gains[high] - gain, cover.losses[high] - loss
    for i in range(high + 1, cover.n_rungs + 1):
        cover.gains[i] += gain
        cover.losses[i] += loss
    return cost
