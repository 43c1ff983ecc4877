# One expert gives a replica to another. That changes the load of each device that keeps either,
# without a move there.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport allocate
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below
from lptfast.experts._state cimport VACANT, State, experts_by_size, integers, share
from lptfast.experts._cover cimport Cover, level_of, price, shift
from lptfast.experts._holes cimport KEPT, NONE, Choice, Holes, adopt, choose, may_keep, taken
from lptfast.experts._past cimport Past

cdef enum:
    CANDIDATES = 24  # experts that are weighed for one trade


cdef struct Market:
    # Each expert's range of counts, and the experts that have a choice.
    int32_t* fewest
    int32_t* most
    int32_t* traders
    int32_t n_traders
    double* sizes  # that the experts' replicas have with those counts
    int32_t n_sizes


cdef struct Recount:  # one replica more or less
    int32_t expert
    int32_t dropped  # the slot that gives up its replica, or NONE if the pool does
    float cost


cdef inline int open_market(Market* market, State* state, const Past* past) except -1 nogil:
    """Any expert may lose a replica. Those with several, and the largest eighth, may gain one."""
    cdef int32_t i, expert, count, n = state.n_experts
    cdef Item* order = experts_by_size(state)
    market.sizes = <double*>allocate(state.context, 3 * n, sizeof(double))
    market.fewest = integers(state.context, 3 * n, 0)
    market.most, market.traders = market.fewest + n, market.fewest + 2 * n
    market.n_traders = market.n_sizes = 0
    for i in range(n):
        expert = order[i].index
        count = state.counts[expert]
        market.fewest[expert], market.most[expert] = max(count - 1, 1), count
        if count < state.n_devices and state.n_slots > n:
            market.most[expert] += 8 * i < n or max(count, past.counts[expert]) > 1
        if market.fewest[expert] < market.most[expert]:
            market.traders[market.n_traders] = expert
            market.n_traders += 1
        for count in range(market.fewest[expert], market.most[expert] + 1):
            market.sizes[market.n_sizes] = share(state, expert, count)
            market.n_sizes += 1
    return 0


cdef inline Choice evict(const Holes* holes, int32_t slot) noexcept nogil:
    """Make a kept slot its device's last hole. The cost is infinite if that cannot be."""
    cdef const Cover* cover = &holes.cover
    cdef int32_t device = slot // holes.state.width, last = holes.last[device]
    cdef double room = holes.spare[device] + taken(holes, slot, KEPT)
    cdef float cost = 1
    if last != NONE:
        if not may_keep(holes, last):
            return Choice(slot, 0, INFINITY)
        room -= taken(holes, last, KEPT)
        cost = price(cover, holes.rooms[last], holes.levels[holes.past.experts[last]])
    if room < cover.rungs[0]:
        return Choice(slot, 0, INFINITY)
    cdef int32_t level = level_of(cover, room)
    return Choice(slot, level, cost + price(cover, holes.levels[holes.past.experts[slot]], level))


cdef inline Recount estimate(Holes* holes, int32_t expert, int32_t step) noexcept nogil:
    """Price the parts of a recount one by one, as if they did not meet. Nothing changes."""
    cdef const Cover* cover = &holes.cover
    cdef const Past* past = holes.past
    cdef Recount recount = Recount(expert, NONE, 0)
    cdef double old_size = holes.sizes[expert]
    cdef double size = share(holes.state, expert, holes.counts[expert] + step)
    cdef int32_t old_level = holes.levels[expert], level = level_of(cover, size)
    cdef int32_t slot = past.first[expert], pooled = holes.pooled[expert]
    cdef float cost
    if step < 0 and pooled == 0:
        recount.cost = INFINITY
        while slot != VACANT:
            if holes.rooms[slot] == KEPT:
                cost = evict(holes, slot).cost
                if cost < recount.cost:
                    recount.dropped, recount.cost = slot, cost
            slot = past.after[slot]
    elif step < 0:
        holes.pooled[expert] -= 1
    recount.cost += cover.gains[level] if step > 0 else -cover.gains[old_level]
    recount.cost += <float>holes.pooled[expert] * price(cover, level, old_level)
    holes.sizes[expert], holes.levels[expert], slot = size, level, past.first[expert]
    while slot != VACANT:
        if holes.rooms[slot] == KEPT and slot != recount.dropped:
            recount.cost += choose(holes, slot // holes.state.width, old_size - size, NONE).cost
        slot = past.after[slot]
    holes.sizes[expert], holes.levels[expert], holes.pooled[expert] = old_size, old_level, pooled
    holes.state.work += (1 + past.counts[expert]) * holes.state.width
    return recount


cdef inline float resize(Holes* holes, int32_t expert, int32_t step) noexcept nogil:
    """Give an expert the size for another count, and return the cost, which may be infinite."""
    holes.counts[expert] += step
    cdef double extra = holes.sizes[expert]
    cdef int32_t device, old_level = holes.levels[expert], slot = holes.past.first[expert]
    holes.sizes[expert] = share(holes.state, expert, holes.counts[expert])
    holes.levels[expert] = level_of(&holes.cover, holes.sizes[expert])
    extra -= holes.sizes[expert]
    cdef Choice choice
    cdef float cost = 0
    for _ in range(holes.pooled[expert]):
        cost += shift(&holes.cover, holes.levels[expert], old_level)
    while slot != VACANT:
        if holes.rooms[slot] == KEPT:
            device = slot // holes.state.width
            choice = choose(holes, device, extra, NONE)
            if choice.cost == INFINITY:
                return INFINITY
            holes.spare[device] += extra
            cost += adopt(holes, device, choice)
        slot = holes.past.after[slot]
    return cost


cdef inline float make_trade(Holes* holes, Recount donor, int32_t taker) noexcept nogil:
    """Return the cost. If it is infinite, the holes are left in disorder."""
    cdef double size = share(holes.state, taker, holes.counts[taker] + 1)
    cdef float cost = 0
    if donor.dropped != NONE:
        cost = adopt(holes, donor.dropped // holes.state.width, evict(holes, donor.dropped))
    holes.pooled[donor.expert] -= 1
    cost += shift(&holes.cover, level_of(&holes.cover, size), holes.levels[donor.expert])
    cost += resize(holes, taker, 1)
    if cost == INFINITY:
        return cost
    holes.pooled[taker] += 1
    return cost + resize(holes, donor.expert, -1)


cdef inline void try_trade(
    Holes* holes, const Market* market, char* backup, uint64_t* random
) noexcept nogil:
    """Of some random experts, let the best donor give a replica to the best taker, if it pays.

    `backup` has room for the blocks of the holes and of their cover.
    """
    cdef Recount recount, donor = Recount(VACANT, NONE, INFINITY), taker = donor
    cdef int32_t expert
    for _ in range(min(market.n_traders, <int32_t>CANDIDATES)):
        expert = market.traders[random_below(random, market.n_traders)]
        if holes.counts[expert] > market.fewest[expert]:
            recount = estimate(holes, expert, -1)
            if recount.cost < donor.cost:
                donor = recount
        if holes.counts[expert] < market.most[expert]:
            recount = estimate(holes, expert, 1)
            if recount.cost < taker.cost:
                taker = recount
    if donor.cost + taker.cost > <float>0.5 or donor.expert == taker.expert:
        return
    cdef Holes before = holes[0]
    memcpy(backup, holes.sizes, holes.n_bytes)
    memcpy(backup + holes.n_bytes, holes.cover.surplus, holes.cover.n_bytes)
    if make_trade(holes, donor, taker.expert) > <float>-0.25:  # less may be noise in the prices
        holes[0] = before
        memcpy(holes.sizes, backup, holes.n_bytes)
        memcpy(holes.cover.surplus, backup + holes.n_bytes, holes.cover.n_bytes)
