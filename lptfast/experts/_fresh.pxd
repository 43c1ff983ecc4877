# A placement from nothing: greedy counts, LPT, and then swaps that relieve the busiest device.
# Where those end well above the lower bound, random kicks to the slots and the counts follow.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.context cimport release
from lptfast._kernel.splitmix cimport random_below
from lptfast.experts._state cimport (
    VACANT,
    State,
    Replica,
    busiest,
    copy_state,
    fill,
    holds,
    makespan,
    may_swap,
    mean_load,
    open_like,
    spend,
    survey,
    swap,
)
from lptfast.experts._counts cimport settle_counts
from lptfast.experts._pairs cimport search_counts

cdef enum:
    MOST_STEPS = 1000  # of a search, for each slot
    SMALL = 256  # slots: a node with fewer is searched for as long as one with this number
    TRIES = 8  # for each change that a kick is to make


cdef inline double descend(State* state, double enough) except -1 nogil:
    """Make the best swap for the busiest device while there is one; return the makespan."""
    cdef Replica* end = state.ranked + state.n_slots
    cdef Replica* large
    cdef Replica* small
    cdef Replica* best_large = NULL
    cdef Replica* best_small = NULL
    cdef double top, lightest, shift, gain, best
    cdef int32_t device, slot
    while True:
        device = busiest(state, &lightest)
        top, best = state.loads[device], 0
        if top <= enough:
            return top
        for slot in range(device * state.width, (device + 1) * state.width):
            large = state.ranked + state.ranks[slot]
            small = large + 1
            while small < end:
                shift = large.size - small.size
                if top - lightest - shift <= best:
                    break
                gain = min(shift, top - state.loads[small.device] - shift)
                if gain > best and may_swap(state, large, small):
                    best, best_large, best_small = gain, large, small
                small += 1
            spend(state, 4 + (small - large))
        spend(state, state.n_devices // 2)
        if best == 0:
            return top
        swap(state, best_large, best_small)


cdef inline int32_t pick_slot(const State* state, int32_t device, uint64_t* random) noexcept nogil:
    """Half of the time, one of that device."""
    if random_below(random, 2):
        return random_below(random, state.n_slots)
    return device * state.width + random_below(random, state.width)


cdef inline int kick_slots(State* state, int32_t device, int n, uint64_t* random) except -1 nogil:
    """Make up to `n` random swaps."""
    cdef Replica* a
    cdef Replica* b
    for _ in range(TRIES * n):
        a = state.ranked + state.ranks[pick_slot(state, device, random)]
        b = state.ranked + random_below(random, state.n_slots)
        spend(state, 4 + state.width)
        if may_swap(state, a, b):
            swap(state, a, b)
            n -= 1
            if n == 0:
                break
    return 0


cdef inline int kick_counts(State* state, int32_t device, int n, uint64_t* random) except -1 nogil:
    """Give up to `n` slots of spare replicas to other experts, often all to the same."""
    cdef int32_t slot, taker = VACANT
    for _ in range(TRIES * n):
        slot = pick_slot(state, device, random)
        while state.counts[state.experts[slot]] == 1:
            slot = (slot + 1) % state.n_slots
        if taker == VACANT or random_below(random, 3) == 0:
            taker = state.experts[pick_slot(state, device, random)]
        spend(state, 4 + state.width)
        if not holds(state.experts, state.width, slot // state.width, taker):
            state.counts[state.experts[slot]] -= 1
            state.counts[taker] += 1
            state.experts[slot] = taker
            n -= 1
            if n == 0:
                break
    return survey(state)


cdef inline double good_enough(double bound) noexcept nogil:
    return bound * 1.0001


cdef inline int64_t effort(const State* state, double reached, double bound) noexcept nogil:
    """The steps that a search deserves: in proportion to what it may gain, up to 2.5%."""
    cdef double part = min((reached - bound) / bound / 0.025, 1.0)
    return <int64_t>(part * MOST_STEPS * max(state.n_slots, <int32_t>SMALL))


cdef inline int pack_anew(State* state) except -1 nogil:
    cdef int32_t slot
    for slot in range(state.n_slots):
        state.experts[slot] = VACANT
    return fill(state)


cdef inline int search(State* state, double reached, double bound) except -1 nogil:
    """Improve on a state whose makespan is `reached`, towards `bound`."""
    cdef void* mark = state.context.blocks
    cdef double lightest, lowest = reached, enough = good_enough(bound)
    cdef State best
    open_like(&best, state)
    copy_state(&best, state)
    if state.width == 2:
        search_counts(state, 0, effort(state, lowest, bound))
        pack_anew(state)
        reached = descend(state, enough)
        if state.n_slots < SMALL // 4:  # only there do kicks add much to that search
            state.work = 0

    cdef uint64_t random = 0
    cdef int32_t device, strength, failures = 0
    while True:
        failures = 0 if reached < lowest else failures + 1
        if reached <= lowest:
            lowest = reached
            copy_state(&best, state)
        else:
            copy_state(state, &best)
        if lowest <= enough or state.work >= effort(state, lowest, bound):
            break
        spend(state, state.n_slots // 2)
        device = busiest(state, &lightest)
        strength = 1 + random_below(&random, min(2 + failures // 8, 8))
        if state.n_slots > state.n_experts and random_below(&random, 3) == 0:
            kick_counts(state, device, strength, &random)
        else:
            kick_slots(state, device, strength, &random)
        reached = descend(state, enough)
    release(state.context, mark)
    return 0


cdef inline double lower_bound(const State* state) noexcept nogil:
    """Of a state with the greedy counts, than which none give a smaller largest replica."""
    return max(mean_load(state), state.ranked[0].size, 1.0)


cdef inline int draft(State* state) except -1 nogil:
    """Fill a newly opened state, without a search."""
    cdef int32_t i
    if state.width >= state.n_experts:  # devices that are all alike have equal loads
        for i in range(state.n_slots):
            state.experts[i] = i % state.width % state.n_experts
        return survey(state)
    for i in range(state.n_experts):
        state.counts[i] = 1
    settle_counts(state)
    pack_anew(state)
    descend(state, good_enough(lower_bound(state)))
    return 0


cdef inline int polish(State* state, double floor) except -1 nogil:
    """Improve on a draft. A makespan below `floor` is not worth a search."""
    if state.width == 1 or state.width >= state.n_experts:
        return 0
    if state.width == 2 and state.n_slots == state.n_experts:  # there too a draft is optimal
        return 0
    cdef double reached = makespan(state), bound = max(lower_bound(state), floor)
    if reached > good_enough(bound):
        search(state, reached, bound)
    return 0
