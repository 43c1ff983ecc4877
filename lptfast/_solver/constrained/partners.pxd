# Whom the weighted search brings together for an exchange. A look takes some of its `moves`.

from libc.stdint cimport int64_t, uint64_t

from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._solver.base.exchange cimport Link
from lptfast._solver.constrained.state cimport (
    NOWHERE,
    State,
    mates,
    may_take,
    short_list,
    suits_zone,
)


cdef enum:
    LOOKS_A_MOVE = 128  # at a machine or a block, in search of one that suits
    LEADS = 12


cdef inline Py_ssize_t next_without(
    const State* state, Py_ssize_t label, Py_ssize_t k, int64_t* moves
) noexcept nogil:
    """From machine k on, the first whose zone lacks this label; or k."""
    cdef Py_ssize_t looks = 0
    while looks < state.m and mates(state, label, k):
        k, looks = k + 1 if k + 1 < state.m else 0, looks + 1
    moves[0] -= looks // LOOKS_A_MOVE
    return k


cdef inline Py_ssize_t next_taker(
    const State* state, Py_ssize_t block, Py_ssize_t k, int64_t* moves
) noexcept nogil:
    """Machine k, or else another to which the block may move; or NOWHERE."""
    cdef const int64_t* listed
    cdef Py_ssize_t looks = 0, at = k, count = short_list(state, block, &listed)
    if count < 0:
        count = state.m
    else:
        at = k % count
    while k == state.where[block] or not may_take(state, block, k):
        if looks == count:
            k = NOWHERE
            break
        at, looks = at + 1 if at + 1 < count else 0, looks + 1
        k = at if listed == NULL else listed[at]
    moves[0] -= looks // LOOKS_A_MOVE
    return k


cdef inline Py_ssize_t clashing(
    const State* state, Py_ssize_t label, uint64_t* random, int64_t* moves
) noexcept nogil:
    """A block that shares its zone with another of this label."""
    cdef int64_t first = state.members.starts[label]
    cdef int64_t count = state.members.starts[label + 1] - first
    cdef int64_t i = random_below(random, count), looks = 0
    while mates(state, label, state.where[state.members.items[first + i]]) < 2:
        i, looks = (i + 1) % count, looks + 1
    moves[0] -= looks // LOOKS_A_MOVE
    return state.members.items[first + i]


cdef inline Py_ssize_t neighbour(const State* state, Py_ssize_t j, uint64_t* random) noexcept nogil:
    """Any machine in the zone of this one. There must be zones."""
    cdef const int64_t* starts = state.zone_machines.starts + state.zones[j]
    return state.zone_machines.items[starts[0] + random_below(random, starts[1] - starts[0])]


cdef inline Py_ssize_t mate_in_zone(
    const State* state, Py_ssize_t block, Py_ssize_t k, int64_t* moves
) noexcept nogil:
    """One with a label of this block in the zone of machine k; or NOWHERE."""
    cdef int64_t i, at, label
    for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
        label = state.labels.items[i]
        moves[0] -= (state.members.starts[label + 1] - state.members.starts[label]) // LOOKS_A_MOVE
        for at in range(state.members.starts[label], state.members.starts[label + 1]):
            if state.zones[state.where[state.members.items[at]]] == state.zones[k]:
                return state.members.items[at]
    return NOWHERE


cdef inline Py_ssize_t past_zones(
    const State* state, const Link* links, Py_ssize_t k, Py_ssize_t* lead, Py_ssize_t* mate,
    uint64_t* random, int64_t* moves,
) noexcept nogil:
    """Machine k, unless a block of its label keeps the lead out of that zone.

    It is then a machine of the lead's own zone, or that of a smaller `mate`, which chance would
    seldom offer. For want of one, the lead passes to the next few blocks of its machine.
    """
    if suits_zone(state, lead[0], k):
        return k
    cdef Py_ssize_t other, block = lead[0], j = state.where[block]
    if next_random(random) & 1:
        for _ in range(LEADS):
            other = mate_in_zone(state, block, k, moves)
            if other != NOWHERE and state.goal.sizes[other] < state.goal.sizes[block]:
                if may_take(state, block, state.where[other]) and may_take(state, other, j):
                    lead[0], mate[0] = block, other
                    return state.where[other]
            block = links[block].after
    other = neighbour(state, j, random)
    return other if other != j and may_take(state, lead[0], other) else k
