# A node's previous placement, and the moves that restore it. A replica has moved if its device did
# not hold that expert before. Which of the device's slots it has does not matter here.

from libc.stdint cimport int32_t

from lptfast.experts._state cimport (
    VACANT,
    State,
    Replica,
    fill,
    holds,
    integers,
    may_swap,
    spend,
    survey,
    swap,
)


cdef struct Past:
    int32_t* experts  # in each slot, without second copies on a device
    int32_t* counts  # of each expert in those
    # Each expert's slots, as a falling list that ends with VACANT.
    int32_t* first
    int32_t* after


cdef inline int recall(Past* past, const State* state, const int32_t* previous) except -1 nogil:
    past.experts = integers(state.context, state.n_slots, VACANT)
    past.after = integers(state.context, state.n_slots, VACANT)
    past.first = integers(state.context, state.n_experts, VACANT)
    past.counts = integers(state.context, state.n_experts, 0)
    cdef int32_t slot, expert
    for slot in range(state.n_slots):
        expert = previous[slot]
        if expert == VACANT or past.first[expert] >= slot - slot % state.width:
            continue
        past.experts[slot] = expert
        past.after[slot], past.first[expert] = past.first[expert], slot
        past.counts[expert] += 1
    return 0


cdef inline bint is_new(
    const State* state, const Past* past, int32_t slot, int32_t device
) noexcept nogil:
    """Whether the expert in a slot would be new to a device."""
    cdef int32_t expert = state.experts[slot], old = past.first[expert]
    if past.counts[expert] > state.width:  # the shorter way
        return not holds(past.experts, state.width, device, expert)
    while old >= (device + 1) * state.width:
        old = past.after[old]
    return old < device * state.width


cdef inline int added_moves(
    const State* state, const Past* past, const Replica* a, const Replica* b
) noexcept nogil:
    """By a swap: from -2 to 2."""
    return (
        is_new(state, past, a.slot, b.device) + is_new(state, past, b.slot, a.device)
        - is_new(state, past, a.slot, a.device) - is_new(state, past, b.slot, b.device)
    )


cdef inline int restore(State* state, const Past* past) except -1 nogil:
    """Seat the state's counts, with as many replicas as can be where they were."""
    cdef int32_t expert, slot, kept
    for slot in range(state.n_slots):
        state.experts[slot] = VACANT
    for expert in range(state.n_experts):
        slot, kept = past.first[expert], 0
        while slot != VACANT and kept < state.counts[expert]:
            state.experts[slot] = expert
            slot, kept = past.after[slot], kept + 1
    return fill(state)


cdef inline int send_back(
    State* state, const Past* past, Replica* replica, double limit
) except -1 nogil:
    """Swap a replica to a device that held its expert, if that saves a move within the limit."""
    cdef int32_t slot, device, old = past.first[state.experts[replica.slot]]
    cdef Replica* other
    while old != VACANT:
        device = old // state.width
        for slot in range(device * state.width, (device + 1) * state.width):
            other = state.ranked + state.ranks[slot]
            spend(state, 4)
            if (
                state.loads[device] + replica.size - other.size <= limit
                and state.loads[replica.device] + other.size - replica.size <= limit
                and added_moves(state, past, replica, other) < 0
                and may_swap(state, replica, other)
            ):
                swap(state, replica, other)
                return True
        old = past.after[old]
    return False


cdef inline int32_t undo_needless(State* state, const Past* past, double limit) except -1 nogil:
    """Take back the moves that the limit does not call for; return how many are left."""
    cdef int32_t rank, moves = 0
    cdef Replica* replica
    cdef bint again = True
    while again:
        moves, again = 0, False
        for rank in range(state.n_slots):
            replica = state.ranked + rank
            spend(state, 2)
            if is_new(state, past, replica.slot, replica.device):
                moves += 1
                again |= send_back(state, past, replica, limit)
    return moves


cdef inline int follow(State* state, const Past* past, const State* fresh) except -1 nogil:
    """Give each device of `fresh` to one that held many of its experts, the best matches first."""
    cdef int32_t n = state.n_devices, width = state.width
    cdef int32_t* shared = integers(state.context, n, 0)
    cdef int32_t* hope = integers(state.context, n, width)  # at least the best overlap left
    cdef int32_t* taken = integers(state.context, n, False)
    cdef int32_t wanted, source, slot, old, device, match
    for wanted in range(width, -1, -1):
        for source in range(n):
            if hope[source] != wanted:
                continue
            for slot in range(source * width, (source + 1) * width):
                old = past.first[fresh.experts[slot]]
                while old != VACANT:
                    shared[old // width] += 1
                    old = past.after[old]
            match, hope[source] = 0, -1
            for device in range(n):
                if not taken[device] and shared[device] > hope[source]:
                    match, hope[source] = device, shared[device]
                shared[device] = 0
            if hope[source] == wanted:
                taken[match] = True
                for slot in range(width):
                    state.experts[match * width + slot] = fresh.experts[source * width + slot]
            spend(state, n + width)
    return survey(state)


cdef inline int match_devices(
    State* state, const int32_t* previous, const State* fresh
) except -1 nogil:
    """Fill the state with the devices of `fresh`, in the order that is most like `previous`."""
    cdef Past past
    recall(&past, state, previous)
    return follow(state, &past, fresh)
