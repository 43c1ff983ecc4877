# Fewer moves within the same limit: a local search on an augmented Lagrangian.
#
# Under a tight limit most devices change one slot, and replicas pass along chains that no single
# swap improves. So each device in turn takes the hole that is cheapest at the cover's prices, or
# none, and the prices follow the shortages. At first the penalties are mild, and experts trade
# replicas too. Then the penalties grow wherever a shortage lasts, until the pool fits the holes.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.splitmix cimport random_below
from lptfast.experts._state cimport VACANT, State, integers, size_of, spend, survey
from lptfast.experts._cover cimport open_cover, price, reprice
from lptfast.experts._holes cimport (
    KEPT,
    NONE,
    Choice,
    Holes,
    adopt,
    choose,
    may_keep,
    open_holes,
    seat_pool,
    set_room,
    taken,
)
from lptfast.experts._past cimport Past, is_new, recall
from lptfast.experts._trades cimport Market, open_market, try_trade

cdef enum:
    MOST_SWEEPS = 120  # of the mild phase
    MOST_WORK = 1 << 25  # of that phase, however large the node
    PHASES = 4  # the search gives up after this many times as long
    WIDEST = 512  # slots of a device, since a sweep can take the square of that for each


cdef inline void vary_hole(Holes* holes, int32_t slot, uint64_t* random) noexcept nogil:
    """Open, close or resize a hole beside its device's last, at random, if that pays."""
    cdef int32_t n_rungs = holes.cover.n_rungs
    cdef int32_t device = slot // holes.state.width, last = holes.last[device]
    if last == NONE or slot == last:
        return
    cdef int32_t room, old = holes.rooms[slot], expert = holes.past.experts[slot]
    if old != KEPT and random_below(random, 2):  # it does not matter which hole has which room
        holes.rooms[slot], holes.rooms[last], holes.last[device] = holes.rooms[last], old, slot
        slot, expert = last, holes.past.experts[last]
    room = 1 + random_below(random, n_rungs)
    cdef float cost
    if old == KEPT:
        cost = <float>1 + price(&holes.cover, holes.levels[expert], room)
    elif may_keep(holes, slot) and random_below(random, 2):
        room, cost = KEPT, price(&holes.cover, old, holes.levels[expert]) - <float>1
    else:
        if random_below(random, 2):
            room = min(max(old + (room - n_rungs // 2) // 8, 1), n_rungs)
        cost = price(&holes.cover, old, room)
    cdef double extra = taken(holes, slot, old) - taken(holes, slot, room)
    cdef Choice choice = choose(holes, device, extra, slot)
    holes.state.work += holes.state.width
    if cost + choice.cost < <float>-0.25:
        holes.spare[device] += extra
        set_room(holes, slot, room)
        adopt(holes, device, choice)


cdef inline int sweep(Holes* holes, uint64_t* random) except -1 nogil:
    """Let each device choose its holes again."""
    cdef State* state = holes.state
    cdef int32_t device, slot, width = state.width
    cdef Choice choice
    for _ in range(state.n_devices // 3 + 1):
        vary_hole(holes, random_below(random, state.n_slots), random)
    for device in range(state.n_devices):
        for slot in range(device * width, (device + 1) * width):
            if (holes.rooms[slot] != KEPT) & (slot != holes.last[device]):
                for _ in range(2):
                    vary_hole(holes, slot, random)
        choice = choose(holes, device, 0, NONE)
        if choice.slot != holes.last[device]:
            adopt(holes, device, choice)
        spend(state, width)
    return 0


cdef inline double typical_gap(const State* state, const Past* past, double limit) noexcept nogil:
    """How far from the limit the devices would be on average, if no slot changed."""
    cdef double load, total = 0
    cdef int32_t device, expert
    for device in range(state.n_devices):
        load = 0
        for expert in past.experts[device * state.width : (device + 1) * state.width]:
            if expert != VACANT:
                load += size_of(state, expert)
        total += abs(limit - load)
    return max(total / state.n_devices, 1.0)


cdef inline int search(
    State* state, const Past* past, double limit, int32_t needed
) except -1 nogil:
    """Write each better placement to the state's `experts`. None has fewer moves than `needed`."""
    cdef Market market
    cdef Holes holes
    open_market(&market, state, past)
    open_cover(
        &holes.cover, state.context, market.sizes, market.n_sizes, typical_gap(state, past, limit)
    )
    open_holes(&holes, state, past, limit)
    cdef char* backup = <char*>allocate(state.context, holes.n_bytes + holes.cover.n_bytes, 1)
    cdef int32_t* trial = integers(state.context, state.n_slots, VACANT)
    cdef int32_t done = 0, fewest = holes.moves
    cdef double phase = 0, sweeps = min(2 * (fewest - needed + 2), <int32_t>MOST_SWEEPS)
    cdef int64_t start = state.work
    cdef uint64_t random = 0
    while phase < PHASES and fewest > needed:
        reprice(&holes.cover, phase >= 1)
        # Trades wait for the prices to settle, and resume if the counts seem to allow no fit.
        if 0.125 < phase < 1 or phase > 1.5:
            try_trade(&holes, &market, backup, &random)
        sweep(&holes, &random)
        if holes.cover.n_short == 0:
            if holes.moves < fewest and seat_pool(&holes, trial):
                memcpy(state.experts, trial, state.n_slots * sizeof(int32_t))
                fewest = holes.moves
            if phase >= 1 and 0 <= holes.moves - fewest <= 1:  # later fits are seldom better
                break
        done += 1
        phase = max(done / sweeps, <double>(state.work - start) / MOST_WORK)
    return 0


cdef inline int save_moves(State* state, const int32_t* previous, double limit) except -1 nogil:
    """Keep a state's loads within the limit, with fewer moves if any are found."""
    if not 1 < state.width < min(state.n_experts, <int32_t>WIDEST):
        return 0
    cdef void* mark = state.context.blocks
    cdef Past past
    recall(&past, state, previous)
    cdef int32_t i, moves = 0, vacant = 0, missing = 0
    for i in range(state.n_slots):
        moves += is_new(state, &past, i, i // state.width)
        vacant += past.experts[i] == VACANT
    for i in range(state.n_experts):
        missing += past.counts[i] == 0
    if moves > max(vacant, missing):
        # A whole number, so that sums stay exact. No load is above 2**50.
        search(state, &past, <double><int64_t>min(limit, 2.0**51), max(vacant, missing))
        survey(state)
    release(state.context, mark)
    return 0
