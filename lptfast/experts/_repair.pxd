# From a previous placement to one whose loads are at most a limit, moving few replicas.
#
# The previous counts are tried first, and then ever more of the changes that lead to counts known
# to be good. Each try keeps what it can, fills the rest by LPT and swaps. The last resort is the
# fresh placement, with its devices matched to the previous ones.

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t
from libc.string cimport memcpy

from lptfast.experts._state cimport (
    VACANT,
    State,
    Replica,
    busiest,
    copy_state,
    integers,
    makespan,
    may_swap,
    open_like,
    share,
    size_of,
    spend,
    survey,
    swap,
)
from lptfast.experts._counts cimport settle_counts
from lptfast.experts._fresh cimport MOST_STEPS
from lptfast.experts._pairs cimport search_counts
from lptfast.experts._past cimport Past, added_moves, follow, recall, restore, undo_needless


cdef inline int relieve(State* state, const Past* past, double limit) except -1 nogil:
    """Swap until no load is above the limit; return whether that came about.

    Each swap is the one that takes most off the busiest device's excess for the moves it adds.
    It leaves both devices below the greater of their loads, so the swaps end.
    """
    cdef Replica* large
    cdef Replica* small
    cdef Replica* best_large = NULL
    cdef Replica* best_small = NULL
    cdef double top, lightest, other, shift, gain, relief, worth, best
    cdef int32_t device, slot, rank
    while True:
        device = busiest(state, &lightest)
        top, best = state.loads[device], 0
        if top <= limit:
            return True
        for slot in range(device * state.width, (device + 1) * state.width):
            large = state.ranked + state.ranks[slot]
            for rank in range(state.ranks[slot] + 1, state.n_slots):
                small = state.ranked + rank
                shift, other = large.size - small.size, state.loads[small.device]
                if shift >= top - lightest:
                    break
                spend(state, 4)
                gain = min(shift, top - other - shift)
                if gain <= 0:
                    continue
                relief = min(shift, top - limit) - min(shift, max(other + shift - limit, 0.0))
                worth = relief * (2 if relief == top - limit else 1) + gain / 64
                if worth > best and may_swap(state, large, small):
                    worth /= max(1 + added_moves(state, past, large, small), 1)
                    if worth > best:
                        best, best_large, best_small = worth, large, small
        spend(state, state.n_devices)
        if best == 0:
            return False
        swap(state, best_large, best_small)


cdef inline int inherit_counts(State* state, const Past* past) except -1 nogil:
    """The previous counts, with a replica for each missing expert and no slot left vacant."""
    cdef int32_t expert
    for expert in range(state.n_experts):
        state.counts[expert] = max(past.counts[expert], 1)
    return settle_counts(state)


cdef inline int approach(State* state, const int32_t* goal, int32_t changes) except -1 nogil:
    """Bring the counts nearer the goal, largest replicas first; return whether they reach it."""
    cdef int32_t expert, count, donor, taker
    cdef double largest, smallest
    while True:
        donor, taker, largest, smallest = VACANT, VACANT, -1, INFINITY
        for expert in range(state.n_experts):
            count = state.counts[expert]
            if count < goal[expert] and size_of(state, expert) > largest:
                taker, largest = expert, size_of(state, expert)
            elif count > goal[expert] and share(state, expert, count - 1) < smallest:
                donor, smallest = expert, share(state, expert, count - 1)
        if taker == VACANT or changes == 0:
            return taker == VACANT
        state.counts[donor] -= 1
        state.counts[taker] += 1
        changes -= 1
        spend(state, state.n_experts)


cdef inline int32_t try_counts(
    State* state, const Past* past, const int32_t* goal, double limit, State* best
) except -1 nogil:
    """Try counts on the way to the goal. Return the fewest moves, or INT32_MAX if all fail."""
    cdef int32_t moves, changes = 0, fewest = INT32_MAX
    cdef bint arrived = False
    while not arrived and changes < fewest:
        inherit_counts(state, past)
        arrived = approach(state, goal, changes)
        restore(state, past)
        if relieve(state, past, limit):
            moves = undo_needless(state, past, limit)
            if moves >= fewest:
                break
            fewest = moves
            copy_state(best, state)
        changes += 1 + changes // 2
    return fewest


cdef inline int keep_or_copy(
    State* state, const Past* past, const int32_t* previous, const State* fresh, double limit
) except -1 nogil:
    """`repair`, where every device is to hold every expert."""
    cdef int32_t slot, distinct = 0
    cdef bint vacancy = False
    for slot in range(state.n_slots):
        distinct += past.experts[slot] != VACANT
        vacancy |= previous[slot] == VACANT
    if distinct == state.n_experts * state.n_devices and not vacancy:
        memcpy(state.experts, previous, state.n_slots * sizeof(int32_t))
        survey(state)
        if makespan(state) <= limit:
            return True
    copy_state(state, fresh)
    return makespan(state) <= limit


cdef inline int repair(
    State* best, const int32_t* previous, const State* fresh, double limit
) except -1 nogil:
    """Fill `best`; return whether its loads are within the limit, as they are if `fresh`'s are."""
    cdef State state
    cdef Past past
    open_like(&state, best)
    recall(&past, &state, previous)
    if state.width >= state.n_experts:
        return keep_or_copy(best, &past, previous, fresh, limit)
    cdef int32_t fewest = INT32_MAX
    cdef int32_t* nearby
    if state.width == 2:  # where fresh counts differ widely, however little the loads do
        inherit_counts(&state, &past)
        search_counts(&state, limit, MOST_STEPS * state.n_slots)
        nearby = integers(state.context, state.n_experts, 0)
        memcpy(nearby, state.counts, state.n_experts * sizeof(int32_t))
        fewest = try_counts(&state, &past, nearby, limit, best)
    if fewest == INT32_MAX:
        fewest = try_counts(&state, &past, fresh.counts, limit, best)
    if fewest > state.n_slots // 4 and makespan(fresh) <= limit:
        follow(&state, &past, fresh)
        if undo_needless(&state, &past, limit) < fewest:
            copy_state(best, &state)
        return True
    return fewest < INT32_MAX
