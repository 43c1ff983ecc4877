# Fewer moves within the same limit, by annealing over which slots change.
#
# Under a tight limit most devices change one slot, and replicas pass along chains that no single
# swap improves. So a device may leave one slot open, as a hole with the room that its other slots
# leave, and the replicas without a slot wait in a pool. They can be seated if the largest fits the
# largest hole, the second the second, and so on. Each hole counts as a move, and what the replicas
# exceed their holes by is penalised. A step takes a replica home, puts one in the pool, or both.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.intrinsics cimport bit_length
from lptfast._kernel.splitmix cimport random_below
from lptfast.experts._state cimport (
    VACANT,
    State,
    holds,
    integers,
    mean_load,
    size_of,
    spend,
    survey,
)
from lptfast.experts._pairs cimport count_above
from lptfast.experts._past cimport Past, recall

cdef enum:
    PENALTY = 16  # moves, for an excess as large as the limit is above the mean load
    MOST_HOLES = 56  # the steps grow with the cube of the holes, up to this number


cdef struct Ladder:  # sorted values, largest first, and a change that is being tried
    double* values
    double* trial
    Py_ssize_t leaves  # the place of the value that goes, or the old count
    Py_ssize_t enters  # the new place of the value that comes, or the new count
    double new


cdef struct Holes:
    State* state
    const int32_t* previous  # without second copies on a device
    double limit
    double* shares  # the size of each expert's replicas
    int32_t* seats  # the expert in each slot; a hole is a device's last slot
    double* loads  # of each device, without its hole
    int32_t* pooled  # replicas of each expert
    int32_t count  # of holes, and of pooled replicas
    Ladder rooms
    Ladder sizes
    double excess
    int32_t saved  # moves, since the start


cdef inline void propose(
    Ladder* ladder, Py_ssize_t n, bint drops, double old, bint adds, double new
) noexcept nogil:
    """Try the `n` values without `old` and with `new`, as asked."""
    ladder.leaves = count_above(ladder.values, n, old) if drops else n
    ladder.enters = count_above(ladder.values, n, new) if adds and n else n
    ladder.enters -= ladder.enters > ladder.leaves
    ladder.new = new


cdef inline double proposed(const Ladder* ladder, Py_ssize_t i) noexcept nogil:
    if i == ladder.enters:
        return ladder.new
    i -= i > ladder.enters
    return ladder.values[i + (i >= ladder.leaves)]


cdef inline bint exceeds(
    const Holes* holes, Py_ssize_t a, Py_ssize_t b, Py_ssize_t count, double most
) noexcept nogil:
    """Whether the proposal's excess is too great already around and between two places."""
    cdef double over, excess = 0
    cdef Py_ssize_t i
    for i in range(max(min(a, b) - 1, 0), min(max(a, b) + 1, count)):
        over = proposed(&holes.sizes, i) - proposed(&holes.rooms, i)
        excess += (over + abs(over)) / 2
    return excess > most


cdef inline int exchange(
    Holes* holes, int32_t device, int32_t comer, int32_t slot, double allowance
) except -1 nogil:
    """Seat a pooled expert, pool the one in a slot, or both, if that adds at most this excess.

    `comer` is VACANT just if the device has no hole. `slot` may be VACANT if it has one.
    """
    cdef State* state = holes.state
    cdef int32_t goer = VACANT if slot == VACANT else holes.seats[slot]
    cdef int32_t i, last = (device + 1) * state.width - 1
    cdef bint comes = comer != VACANT, goes = goer != VACANT
    cdef double gained = holes.shares[comer] if comes else 0
    cdef double lost = holes.shares[goer] if goes else 0
    cdef double excess = 0, load = holes.loads[device] + gained - lost
    cdef double most = holes.excess + allowance
    cdef int32_t count = holes.count + goes - comes
    cdef Ladder* sizes = &holes.sizes
    cdef Ladder* rooms = &holes.rooms
    propose(sizes, holes.count, comes, gained, goes, lost)
    propose(rooms, holes.count, comes, holes.limit - holes.loads[device], goes, holes.limit - load)
    spend(state, holes.count // 4)
    if (
        exceeds(holes, sizes.leaves, rooms.leaves, count, most)
        or exceeds(holes, sizes.enters, rooms.enters, count, most)
    ):
        return False
    for i in range(count):
        sizes.trial[i], rooms.trial[i] = proposed(sizes, i), proposed(rooms, i)
        excess += max(sizes.trial[i] - rooms.trial[i], 0.0)
    if excess > most:
        return False
    sizes.values, sizes.trial = sizes.trial, sizes.values
    rooms.values, rooms.trial = rooms.trial, rooms.values
    holes.count, holes.excess, holes.loads[device] = count, excess, load
    if comes:
        holes.pooled[comer] -= 1
        holes.seats[last] = comer
    if goes:
        holes.pooled[goer] += 1
        holes.seats[slot] = holes.seats[last]
        holes.seats[last] = VACANT
    return True


cdef inline int open_holes(Holes* holes, State* state, const Past* past) except -1 nogil:
    """Pool one replica of each device that has a new one. The limit is set."""
    cdef int32_t device, slot, expert, n = state.n_devices, width = state.width
    holes.state, holes.previous = state, past.experts
    holes.count, holes.excess, holes.saved = 0, 0, 0
    holes.seats = integers(state.context, state.n_slots, VACANT)
    holes.pooled = integers(state.context, state.n_experts, 0)
    holes.loads = <double*>allocate(state.context, 5 * n, sizeof(double))
    holes.rooms.values, holes.rooms.trial = holes.loads + n, holes.loads + 2 * n
    holes.sizes.values, holes.sizes.trial = holes.loads + 3 * n, holes.loads + 4 * n
    holes.shares = <double*>allocate(state.context, state.n_experts, sizeof(double))
    for expert in range(state.n_experts):
        holes.shares[expert] = size_of(state, expert)
    memcpy(holes.seats, state.experts, state.n_slots * sizeof(int32_t))
    memcpy(holes.loads, state.loads, n * sizeof(double))
    for device in range(n):
        for slot in range(device * width, (device + 1) * width):
            spend(state, 1 + width // 8)
            if not holds(past.experts, width, device, holes.seats[slot]):
                exchange(holes, device, VACANT, slot, 0)
                break
    return 0


cdef inline int32_t homecomer(const Holes* holes, int32_t device, uint64_t* random) noexcept nogil:
    """A pooled expert that the device had and now lacks, or VACANT."""
    cdef int32_t i, expert, width = holes.state.width, start = random_below(random, width)
    for i in range(start, start + width):
        expert = holes.previous[device * width + (i if i < width else i - width)]
        if expert != VACANT and holes.pooled[expert]:
            if not holds(holes.seats, width, device, expert):
                return expert
    return VACANT


cdef inline int step(Holes* holes, double heat, double price, uint64_t* random) except -1 nogil:
    """Try a random change. `price` is the excess that is as bad as a move."""
    cdef State* state = holes.state
    cdef int32_t width = state.width, device = random_below(random, state.n_devices)
    cdef int32_t comer = VACANT, slot = VACANT, saved = 0
    spend(state, 16 + width // 4)
    if holes.seats[(device + 1) * width - 1] != VACANT:
        slot = device * width + random_below(random, width)
    else:
        comer, saved = homecomer(holes, device, random), 1
        if comer == VACANT:
            return 0
        if holes.loads[device] + holes.shares[comer] > holes.limit or random_below(random, 2):
            slot = device * width + random_below(random, width - 1)
    if slot != VACANT:
        saved -= holds(holes.previous, width, device, holes.seats[slot])
    # Each further unit of heat is granted half as often.
    cdef int luck = 20 - bit_length(random_below(random, 1 << 20))
    cdef double allowance = (saved + heat * luck) * price
    if allowance >= -holes.excess and exchange(holes, device, comer, slot, allowance):
        holes.saved += saved
    return 0


cdef inline int seat_pool(const Holes* holes, int32_t* experts) except -1 nogil:
    """Write out the seats with the holes filled; return False if that would double an expert.

    Largest first, so any hole that a replica fits would do for all later ones too.
    """
    cdef State* state = holes.state
    cdef int32_t device, expert, rank = 0, width = state.width
    memcpy(experts, holes.seats, state.n_slots * sizeof(int32_t))
    while rank < state.n_slots:
        expert = state.experts[state.ranked[rank].slot]
        rank += state.counts[expert]
        device = 0
        for _ in range(holes.pooled[expert]):
            while (
                experts[(device + 1) * width - 1] != VACANT
                or holes.shares[expert] > holes.limit - holes.loads[device]
                or holds(experts, width, device, expert)
            ):
                device += 1
                if device == state.n_devices:
                    spend(state, state.n_slots)
                    return False
            experts[(device + 1) * width - 1] = expert
        spend(state, 1 + device // 2)
    return True


cdef inline int save_moves(State* state, const int32_t* previous, double limit) except -1 nogil:
    """Keep a state's counts, and its loads within the limit, with fewer moves if any are found."""
    if not 1 < state.width < state.n_experts:
        return 0
    cdef void* mark = state.context.blocks
    cdef Past past
    cdef Holes holes
    recall(&past, state, previous)
    holes.limit = limit
    open_holes(&holes, state, &past)
    cdef int32_t* best = integers(state.context, state.n_slots, VACANT)
    cdef int32_t* trial = integers(state.context, state.n_slots, VACANT)
    cdef int32_t most = 0, scale = min(holes.count, <int32_t>MOST_HOLES)
    cdef int64_t budget = <int64_t>(scale * scale * scale // 4) * (16 + holes.count // 4)
    cdef int64_t end = state.work + budget
    cdef double price = max(limit - mean_load(state), 1.0) / PENALTY
    cdef uint64_t random = 0
    while state.work < end:
        step(&holes, 0.1 + 0.17 * (end - state.work) / budget, price, &random)
        if holes.saved > most and holes.excess == 0 and seat_pool(&holes, trial):
            best, trial, most = trial, best, holes.saved
    if most:
        memcpy(state.experts, best, state.n_slots * sizeof(int32_t))
        survey(state)
    release(state.context, mark)
    return 0
