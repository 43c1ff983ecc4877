# A placement as the slots that change, without saying yet which replica goes to which.
#
# A slot either keeps its previous expert or is a hole, which counts as a move. The replicas that
# are not kept wait in a pool. One hole of a device is its last: it has all the room that the limit
# leaves. Any others have the room of a rung. So no device is ever above the limit, and what a
# search has to bring about is that the pool fits the holes.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.experts._state cimport VACANT, State, holds, integers, share, spend
from lptfast.experts._cover cimport Cover, level_of, price, price_both, shift
from lptfast.experts._past cimport Past

cdef enum:
    KEPT = -1  # in place of a hole's level
    NONE = -1  # in place of a slot


cdef struct Holes:
    State* state
    const Past* past
    Cover cover
    int32_t moves
    # One block of `n_bytes`:
    double* sizes  # of each expert's replicas
    double* spare  # of each device: the limit, less all but its last hole
    int32_t* levels  # of each expert's replicas
    int32_t* counts  # of each expert's replicas
    int32_t* pooled  # of those
    int32_t* rooms  # each slot's level as a hole, or KEPT
    int32_t* last  # each device's last hole, or NONE if it has no hole
    size_t n_bytes


cdef struct Choice:  # of a device's last hole
    int32_t slot  # or NONE
    int32_t level
    float cost  # in moves; infinite if the device cannot keep to the limit


cdef inline bint may_keep(const Holes* holes, int32_t slot) noexcept nogil:
    """Whether a hole's previous expert is in the pool."""
    return holes.past.experts[slot] != VACANT and holes.pooled[holes.past.experts[slot]] > 0


cdef inline Choice choose(
    const Holes* holes, int32_t device, double extra, int32_t barred
) noexcept nogil:
    """The cheapest last hole other than `barred`, if the device had `extra` room."""
    cdef const Cover* cover = &holes.cover
    cdef const int32_t* previous = holes.past.experts
    cdef int32_t slot, level, last = holes.last[device], old_room = 0, old_size = 0
    cdef double room, spare = holes.spare[device] + extra
    cdef Choice best = Choice(last, 0, INFINITY)
    cdef float cost, move = 1
    if last != NONE:
        old_room, move = holes.rooms[last], 0
        if spare >= cover.rungs[0]:
            best.level = level_of(cover, spare) if extra else old_room
            best.cost = price(cover, old_room, best.level)
        if not may_keep(holes, last):
            return best
        old_size = holes.levels[previous[last]]
        spare -= holes.sizes[previous[last]]
    if spare >= 0:
        cost = move - <float>1 + price(cover, old_room, old_size)
        if cost <= best.cost:
            best = Choice(NONE, 0, cost)
    for slot in range(device * holes.state.width, (device + 1) * holes.state.width):
        if holes.rooms[slot] != KEPT or slot == barred:
            continue
        room = spare + holes.sizes[previous[slot]]
        if room >= cover.rungs[0]:
            level = level_of(cover, room)
            cost = move + price_both(cover, old_room, old_size, holes.levels[previous[slot]], level)
            if cost < best.cost:
                best = Choice(slot, level, cost)
    return best


cdef inline float set_room(Holes* holes, int32_t slot, int32_t room) noexcept nogil:
    """Open, close or resize a hole, and return the cost. The device's spare room is not set."""
    cdef int32_t expert = holes.past.experts[slot], old = holes.rooms[slot]
    cdef int32_t opens = (room != KEPT) - (old != KEPT)
    holes.rooms[slot] = room
    if opens:
        holes.pooled[expert] += opens
        holes.moves += opens
    holes.state.work += holes.cover.n_rungs // 8
    return <float>opens + shift(
        &holes.cover,
        holes.levels[expert] if old == KEPT else old,
        holes.levels[expert] if room == KEPT else room,
    )


cdef inline double taken(const Holes* holes, int32_t slot, int32_t room) noexcept nogil:
    """The part of the limit that a slot takes with this room, unless it is a last hole."""
    return holes.sizes[holes.past.experts[slot]] if room == KEPT else holes.cover.rungs[room - 1]


cdef inline float adopt(Holes* holes, int32_t device, Choice choice) noexcept nogil:
    """Return the cost."""
    cdef int32_t slot, last = holes.last[device], width = holes.state.width
    cdef float cost = 0
    if last != choice.slot:
        if last != NONE:
            holes.spare[device] -= taken(holes, last, KEPT)
            cost = set_room(holes, last, KEPT)
        if choice.slot != NONE:
            holes.spare[device] += taken(holes, choice.slot, KEPT)
        holes.last[device] = choice.slot
    if choice.slot != NONE:
        return cost + set_room(holes, choice.slot, choice.level)
    for slot in range(device * width, (device + 1) * width):
        if holes.rooms[slot] != KEPT:  # another hole becomes the last
            holes.last[device] = slot
            holes.spare[device] += taken(holes, slot, holes.rooms[slot])
            return cost + set_room(holes, slot, level_of(&holes.cover, holes.spare[device]))
    return cost


cdef inline int open_holes(
    Holes* holes, State* state, const Past* past, double limit
) except -1 nogil:
    """Describe the state, whose loads are within the limit. Its sizes are rungs of the cover."""
    holes.state, holes.past = state, past
    cdef Cover* cover = &holes.cover
    cdef const int32_t* previous = holes.past.experts
    cdef int32_t i, device, slot, hole, expert, n = state.n_experts, width = state.width
    holes.n_bytes = (
        (n + state.n_devices) * sizeof(double)
        + (3 * n + state.n_slots + state.n_devices) * sizeof(int32_t)
    )
    holes.sizes = <double*>allocate(state.context, holes.n_bytes, 1)
    holes.spare = holes.sizes + n
    holes.levels = <int32_t*>(holes.spare + state.n_devices)
    holes.counts, holes.pooled = holes.levels + n, holes.levels + 2 * n
    holes.rooms = holes.levels + 3 * n
    holes.last = holes.rooms + state.n_slots
    holes.moves = 0
    for expert in range(n):
        holes.counts[expert], holes.pooled[expert] = state.counts[expert], 0
        holes.sizes[expert] = share(state, expert, state.counts[expert])
        holes.levels[expert] = level_of(cover, holes.sizes[expert])
    for device in range(state.n_devices):
        holes.spare[device], holes.last[device] = limit - state.loads[device], NONE
        hole = device * width
        for slot in range(device * width, (device + 1) * width):
            holes.rooms[slot] = KEPT
        for slot in range(device * width, (device + 1) * width):
            expert = state.experts[slot]
            spend(state, width)
            if not holds(previous, width, device, expert):
                while holds(state.experts, width, device, previous[hole]):
                    hole += 1
                holes.rooms[hole], holes.last[device] = holes.levels[expert], hole
                holes.pooled[expert] += 1
                holes.moves += 1
                hole += 1
        hole = holes.last[device]
        if hole != NONE:
            holes.spare[device] += taken(holes, hole, holes.rooms[hole])
            cover.surplus[holes.rooms[hole] - 1] -= 1
            holes.rooms[hole] = level_of(cover, holes.spare[device])
            cover.surplus[holes.rooms[hole] - 1] += 1
    for i in range(cover.n_rungs - 1, 0, -1):
        cover.surplus[i - 1] += cover.surplus[i]
    return 0


cdef inline bint trade_guests(
    const Holes* holes, int32_t* experts, int32_t a, int32_t b
) noexcept nogil:
    """Swap the experts in two holes, if each fits the other and is new to its device."""
    cdef int32_t width = holes.state.width
    if (
        holes.levels[experts[a]] > holes.rooms[b] or holes.levels[experts[b]] > holes.rooms[a]
        or holds(experts, width, b // width, experts[a])
        or holds(experts, width, a // width, experts[b])
    ):
        return False
    experts[a], experts[b] = experts[b], experts[a]
    return True


cdef inline void rule_out(Holes* holes, int32_t expert, int32_t slot) noexcept nogil:
    """Count an expert as too large for a hole, so that the search looks for another."""
    cdef int32_t level = min(holes.rooms[slot] + 1, holes.cover.n_rungs)
    for _ in range(holes.pooled[expert]):
        shift(&holes.cover, level, holes.levels[expert])
    holes.levels[expert] = level


cdef inline int seat_pool(Holes* holes, int32_t* experts) except -1 nogil:
    """Write out a placement, given that the pool fits; return False if an expert is doubled.

    The largest replica gets the largest hole, and so on. Doubles then trade places with others.
    One that cannot is ruled out of its hole.
    """
    cdef State* state = holes.state
    cdef void* mark = state.context.blocks
    cdef int32_t i, j, slot, expert, n = holes.moves, width = state.width
    cdef int32_t* slots = integers(state.context, 2 * n + 1, 0)
    cdef int32_t* guests = slots + n
    cdef double* keys = <double*>allocate(state.context, 2 * n + 1, sizeof(double))
    i = j = 0
    for slot in range(state.n_slots):
        experts[slot] = holes.past.experts[slot]
        if holes.rooms[slot] != KEPT:
            slots[i], keys[i] = slot, holes.rooms[slot]
            i += 1
    for expert in range(state.n_experts):
        for _ in range(holes.pooled[expert]):
            guests[j], keys[n + j] = expert, holes.levels[expert]
            j += 1
    cdef Item* by_room = sort_descending(state.context, keys, n)
    cdef Item* by_size = sort_descending(state.context, keys + n, n)
    for i in range(n):
        experts[slots[by_room[i].index]] = guests[by_size[i].index]
    cdef bint doubled = False
    for slot in slots[:n]:
        expert, experts[slot] = experts[slot], VACANT
        doubled = holds(experts, width, slot // width, expert)
        experts[slot], i = expert, 0
        while doubled and i < n:
            doubled = not trade_guests(holes, experts, slot, slots[i])
            i += 1
        spend(state, (1 + i) * (1 + width // 4))
        if doubled:
            rule_out(holes, expert, slot)
            break
    release(state.context, mark)
    spend(state, state.n_slots + 16 * n)
    return not doubled
