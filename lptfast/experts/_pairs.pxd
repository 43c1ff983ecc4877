# The search over replica counts where a device has two slots.
#
# The best pairs are then the largest replica with the smallest, and so on inwards, so counts can
# be judged from the sorted sizes alone. A move gives one expert's slot to another. The cost is the
# sum of the squares by which pairs exceed a target, since most moves leave the makespan as it is.
#
# That cost is convex in the number of replicas of each size. Its slope gives each size a price,
# and a move seldom gains more than the prices say, which rules out most moves untried.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below
from lptfast.experts._state cimport State, experts_by_size, integers, mean_load, share, spend

cdef enum:
    N_PRICES = 256
    HEAT = 8  # at first, a move may add what this number of average pairs cost


cdef struct Pairs:
    State* state
    double* sizes  # of all replicas, largest first
    double* trial  # the same after a move
    double* spare
    int32_t* donors  # the experts with more than one replica
    int32_t n_donors
    double target
    double cost
    double scale  # from a size to its place in `prices`
    double[N_PRICES + 1] prices


cdef inline int open_pairs(Pairs* pairs, State* state) except -1 nogil:
    pairs.state = state
    pairs.sizes = <double*>allocate(state.context, 3 * state.n_slots, sizeof(double))
    pairs.trial = pairs.sizes + state.n_slots
    pairs.spare = pairs.trial + state.n_slots
    pairs.donors = integers(state.context, state.n_experts, 0)
    cdef Item* order = experts_by_size(state)
    cdef int32_t i, rank = 0
    for i in range(state.n_experts):
        for _ in range(state.counts[order[i].index]):
            pairs.sizes[rank] = from_bits(order[i].key)
            rank += 1
    return 0


cdef inline Py_ssize_t count_above(const double* sizes, Py_ssize_t n, double size) noexcept nogil:
    cdef Py_ssize_t half, first = 0
    while n > 1:
        half = n >> 1
        first += half * (sizes[first + half - 1] > size)
        n -= half
    return first + (sizes[first] > size)


cdef inline void recount(
    const State* state, const double* sizes, Py_ssize_t n, int32_t expert, int step, double* result
) noexcept nogil:
    """The `n` sorted sizes, after the expert's count changes by `step`."""
    cdef int32_t i, old = state.counts[expert], new = old + step
    cdef double size = share(state, expert, new)
    cdef Py_ssize_t leaves = count_above(sizes, n, share(state, expert, old))
    cdef Py_ssize_t enters = count_above(sizes, n, size)
    cdef size_t each = sizeof(double)
    if enters <= leaves:
        memcpy(result, sizes, enters * each)
        memcpy(result + enters + new, sizes + enters, (leaves - enters) * each)
        memcpy(result + leaves + new, sizes + leaves + old, (n - leaves - old) * each)
    else:
        memcpy(result, sizes, leaves * each)
        memcpy(result + leaves, sizes + leaves + old, (enters - leaves - old) * each)
        memcpy(result + enters + step, sizes + enters, (n - enters) * each)
        enters -= old
    for i in range(new):
        result[enters + i] = size


cdef inline const double* pair_up(Pairs* pairs, const double* sizes) noexcept nogil:
    """The sorted sizes, in an order in which each pairs with its mirror image.

    One expert's replicas may lie across the middle and so meet each other. They then move up to
    end there, which gives them the middle ones of all other replicas.
    """
    cdef const State* state = pairs.state
    cdef Py_ssize_t i, middle = state.n_devices, first = middle, end = middle
    cdef double size = sizes[middle]
    if sizes[middle - 1] != size:
        return sizes
    while first and sizes[first - 1] == size:
        first -= 1
    while end < state.n_slots and sizes[end] == size:
        end += 1
    cdef int32_t count = <int32_t>(end - first)
    for i in range(state.n_experts):
        if state.counts[i] == count and share(state, i, count) == size:
            break
    else:  # several experts have that size, and can pair with each other
        return sizes
    memcpy(pairs.spare, sizes, state.n_slots * sizeof(double))
    memcpy(pairs.spare + middle, sizes + middle - count, (end - middle) * sizeof(double))
    for i in range(middle - count, middle):
        pairs.spare[i] = size
    return pairs.spare


cdef inline double excess(const Pairs* pairs, const double* sizes, Py_ssize_t i) noexcept nogil:
    cdef double over = sizes[i] + sizes[pairs.state.n_slots - 1 - i] - pairs.target
    return (over + abs(over)) / 2


cdef inline double cost_of(Pairs* pairs, const double* sizes, double limit) noexcept nogil:
    """The cost, or some number above `limit` if the cost is."""
    cdef double over, cost = 0
    cdef Py_ssize_t i
    sizes = pair_up(pairs, sizes)
    for i in range(pairs.state.n_devices):
        over = excess(pairs, sizes, i)
        cost += over * over
        if cost > limit:
            break
    return cost


cdef inline double fullest_pair(Pairs* pairs) noexcept nogil:
    cdef const double* sizes = pair_up(pairs, pairs.sizes)
    cdef double most = 0
    cdef Py_ssize_t i
    for i in range(pairs.state.n_devices):
        most = max(most, sizes[i] + sizes[pairs.state.n_slots - 1 - i])
    return most


cdef inline int recompute(Pairs* pairs) except -1 nogil:
    """Work out the cost, the donors and the prices."""
    cdef State* state = pairs.state
    cdef int32_t expert, i, rank = state.n_slots - 1
    pairs.cost = cost_of(pairs, pairs.sizes, INFINITY)
    pairs.n_donors = 0
    for expert in range(state.n_experts):
        pairs.donors[pairs.n_donors] = expert
        pairs.n_donors += state.counts[expert] > 1
    cdef double gap = (pairs.sizes[0] + 1) / N_PRICES
    pairs.scale = 1 / gap
    pairs.prices[0] = 0
    for i in range(N_PRICES):
        while rank and pairs.sizes[rank] < (i + 0.5) * gap:
            rank -= 1
        pairs.prices[i + 1] = pairs.prices[i] + 2 * gap * excess(pairs, pairs.sizes, rank)
    return spend(state, 2 * state.n_slots + N_PRICES)


cdef inline double price(const Pairs* pairs, int32_t expert, int32_t count) noexcept nogil:
    """Of all the expert's replicas, if it had `count`."""
    cdef double place = pairs.state.weights[expert] / count * pairs.scale
    cdef Py_ssize_t i = <Py_ssize_t>min(place, N_PRICES - 1.0)
    return count * (pairs.prices[i] + (place - i) * (pairs.prices[i + 1] - pairs.prices[i]))


cdef inline double price_change(const Pairs* pairs, int32_t expert, int step) noexcept nogil:
    cdef int32_t count = pairs.state.counts[expert]
    return price(pairs, expert, count + step) - price(pairs, expert, count)


cdef inline int try_move(
    Pairs* pairs, int32_t donor, int32_t taker, double allowance
) except -1 nogil:
    """Make the move if it raises the cost by less than the allowance; return whether so."""
    cdef State* state = pairs.state
    spend(state, 8)
    if taker == donor or state.counts[taker] == state.n_devices:
        return False
    if price_change(pairs, donor, -1) + price_change(pairs, taker, 1) >= allowance:
        return False
    spend(state, 32 + state.n_devices)
    recount(state, pairs.sizes, state.n_slots, donor, -1, pairs.spare)
    recount(state, pairs.spare, state.n_slots - 1, taker, 1, pairs.trial)
    state.counts[donor] -= 1
    state.counts[taker] += 1
    if cost_of(pairs, pairs.trial, pairs.cost + allowance) < pairs.cost + allowance:
        pairs.sizes, pairs.trial = pairs.trial, pairs.sizes
        return True
    state.counts[donor] += 1
    state.counts[taker] -= 1
    return False


cdef inline int search_counts(State* state, double enough, int64_t steps) except -1 nogil:
    """Improve the state's counts for this number of steps, by annealing.

    If `enough` is not 0, stop once no pair is above it, and begin by taking only moves that gain
    much, so that few are made.
    """
    if state.n_slots == state.n_experts:
        return 0
    cdef void* mark = state.context.blocks
    cdef Pairs pairs
    open_pairs(&pairs, state)
    cdef int32_t* best = integers(state.context, state.n_experts, 0)
    cdef int32_t donor, taker
    cdef double left, allowance, reached, lowest = INFINITY, mean = mean_load(state)
    cdef uint64_t random = 0
    cdef int64_t end = state.work + steps
    cdef bint moved = True
    pairs.target = enough
    while True:
        if moved:
            reached = fullest_pair(&pairs)
            if reached < lowest:
                lowest = reached
                memcpy(best, state.counts, state.n_experts * sizeof(int32_t))
                pairs.target = enough if enough else (mean + lowest) / 2
            recompute(&pairs)
        if state.work >= end or lowest <= enough:
            break
        left = <double>(end - state.work) / steps
        if enough and left > 0.5:
            allowance = pairs.cost * (1 - 2 * left)
        else:
            allowance = pairs.cost * left * HEAT / state.n_devices
        donor = pairs.donors[random_below(&random, pairs.n_donors)]
        taker = random_below(&random, state.n_experts)
        moved = try_move(&pairs, donor, taker, allowance)
    memcpy(state.counts, best, state.n_experts * sizeof(int32_t))
    release(state.context, mark)
    return 0
