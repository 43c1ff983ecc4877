"""Bringing every machine's finish into a window of time with few moves, within the constraints.

First whole blocks go from the late machines, and then to the early ones, as long as no machine is
pushed out of the window. What that leaves outside is repaired by exchanges between two machines.
Each of those lowers the total load by which the machines miss the window.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below
from lptfast._solver.base.goal cimport least_load, most_load
from lptfast._solver.constrained.machine_trees cimport Forest, choose, note_load, open_forest
from lptfast._solver.constrained.partners cimport neighbour
from lptfast._solver.constrained.state cimport (
    COST,
    MOVES,
    NOWHERE,
    State,
    fits_instead,
    lift,
    open_state,
    price,
    put,
    short_list,
)

import numpy as np


cdef enum:
    # Looks at a pair of blocks, in search of one exchange.
    CHOOSY_LOOKS = 1024  # after which one will do that repairs the machine
    MOST_LOOKS = 8192
    MOST_PARTNERS = 512
    LOOKS_AN_ITEM = 100  # in all, for each block and machine
    MORE_LOOKS = 1 << 20

cdef double FEE = 0.25  # of an exchange that costs nothing, in average moves


cdef struct Trade:
    Py_ssize_t giver, taker
    Py_ssize_t given, taken  # blocks; the second may be NOWHERE
    double worth
    bint repairs  # the machine for which it was sought


cdef struct Level:
    State state
    double* least  # load of each machine
    double* most
    double max_moves
    double usual_cost  # of a move
    # Each machine's blocks, largest first, as a list that ends with NOWHERE.
    int32_t* first
    int32_t* after
    int64_t looks
    uint64_t random
    Py_ssize_t machine  # that is being repaired
    Trade best


cdef inline double load_of(const Level* level, Py_ssize_t j) noexcept nogil:
    return level.state.used[j * level.state.width]


cdef inline double miss(const Level* level, Py_ssize_t j, double more) noexcept nogil:
    """By how much the machine would be outside the window with this much more load."""
    cdef double load = load_of(level, j) + more
    return max(load - level.most[j], level.least[j] - load, 0.0)


cdef inline double added(
    const State* state, Py_ssize_t block, Py_ssize_t to, int currency
) noexcept nogil:
    if block == NOWHERE:
        return 0
    return price(state, block, to, currency) - price(state, block, state.where[block], currency)


cdef int hand_on(
    Level* level, Forest* forest, const int64_t* order, double end, bint to_early
) except -1 nogil:
    """Move blocks off the late machines; or with `to_early`, off any and onto the early ones."""
    cdef State* state = &level.state
    cdef Py_ssize_t i, j, to, block, wanting = 0
    for j in range(state.m):
        if load_of(level, j) < level.least[j] if to_early else load_of(level, j) > level.most[j]:
            wanting += 1
        elif to_early:
            forest.finishes[j] = INFINITY
    for i in range(state.n):
        block = order[i]
        j = state.where[block]
        tick(forest.context, 4)
        if wanting == 0:
            break
        if not (to_early or load_of(level, j) > level.most[j]):
            continue
        if not 0 < state.goal.sizes[block] <= load_of(level, j) - level.least[j]:
            continue
        to = choose(forest, block, True, end)
        if to == NOWHERE or state.spent[MOVES] + added(state, block, to, MOVES) > level.max_moves:
            continue
        lift(state, block)
        put(state, block, to)
        note_load(forest, to)
        if not to_early:
            wanting -= load_of(level, j) <= level.most[j]
        elif load_of(level, to) >= level.least[to]:
            forest.finishes[to] = INFINITY
            wanting -= 1
    return 0


cdef inline void try_trade(
    Level* level, Py_ssize_t giver, Py_ssize_t taker, Py_ssize_t given, Py_ssize_t taken
) noexcept nogil:
    """Its worth is the repairs that it makes, with a share for a part of one, over its cost."""
    cdef const State* state = &level.state
    cdef double net = state.goal.sizes[given] - (0 if taken == NOWHERE else state.goal.sizes[taken])
    cdef double[2] before = [miss(level, giver, 0), miss(level, taker, 0)]
    cdef double[2] after = [miss(level, giver, -net), miss(level, taker, net)]
    cdef int own = taker == level.machine
    cdef double worth = (before[0] + before[1] - after[0] - after[1]) / before[own]
    level.looks += 1
    if worth < 1e-3 and (after[own] > 0 or after[1 - own] > before[1 - own]):
        return
    worth = min(worth, 1.0) + (after[own] == 0) + (before[1 - own] > 0) - (after[1 - own] > 0)
    worth = max(worth, 1e-3)
    if worth <= level.best.worth * FEE:
        return
    cdef double cost = added(state, given, taker, COST) + added(state, taken, giver, COST)
    worth /= FEE + max(cost, 0.0) / level.usual_cost
    if worth <= level.best.worth or not fits_instead(state, given, taker, taken):
        return
    if taken != NOWHERE and not fits_instead(state, taken, giver, given):
        return
    cost = added(state, given, taker, MOVES) + added(state, taken, giver, MOVES)
    if state.spent[MOVES] + cost <= level.max_moves:
        level.best = Trade(giver, taker, given, taken, worth, after[own] == 0)


cdef void try_partner(Level* level, Py_ssize_t k) noexcept nogil:
    """Each block alone, and for those that would come closest to making both finish together."""
    cdef const State* state = &level.state
    cdef Py_ssize_t giver = level.machine, taker = k
    if load_of(level, giver) < level.least[giver]:
        giver, taker = taker, giver
    level.looks += 1
    if load_of(level, giver) <= level.least[giver] or load_of(level, taker) >= level.most[taker]:
        return
    cdef double one = state.goal.speeds[giver], two = state.goal.speeds[taker]
    cdef double even = (load_of(level, giver) * two - load_of(level, taker) * one) / (one + two)
    cdef int32_t given = level.first[giver], taken = level.first[taker], larger = NOWHERE
    while given != NOWHERE:
        try_trade(level, giver, taker, given, NOWHERE)
        if larger != NOWHERE:
            try_trade(level, giver, taker, given, larger)
        while taken != NOWHERE:
            try_trade(level, giver, taker, given, taken)
            if state.goal.sizes[given] - state.goal.sizes[taken] >= even:
                break
            larger, taken = taken, level.after[taken]
        given = level.after[given]


cdef void try_mates(Level* level) noexcept nogil:
    """Each block for another of its label, which is its only way into that one's zone."""
    cdef const State* state = &level.state
    cdef Py_ssize_t j = level.machine, block = level.first[j]
    cdef int64_t i, at, mate, last_look = level.looks + MOST_LOOKS
    while block != NOWHERE and level.looks < last_look:
        for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
            for at in range(
                state.members.starts[state.labels.items[i]],
                state.members.starts[state.labels.items[i] + 1],
            ):
                mate = state.members.items[at]
                if state.where[mate] != j:
                    try_trade(level, j, state.where[mate], block, mate)
        block = level.after[block]


cdef inline int32_t* link_to(Level* level, Py_ssize_t j, Py_ssize_t block) noexcept nogil:
    """The place in a machine's list where the block is, or belongs."""
    cdef int32_t* link = &level.first[j]
    while link[0] != NOWHERE and link[0] < block:
        link = &level.after[link[0]]
    return link


cdef void shift(Level* level, Py_ssize_t block, Py_ssize_t to) noexcept nogil:
    cdef int32_t* link = link_to(level, level.state.where[block], block)
    link[0] = level.after[block]
    link = link_to(level, to, block)
    level.after[block], link[0] = link[0], <int32_t>block
    lift(&level.state, block)
    put(&level.state, block, to)


cdef Py_ssize_t any_partner(Level* level, Py_ssize_t j) noexcept nogil:
    """At random, but often one to which the constraints let a block of this machine go."""
    cdef const State* state = &level.state
    cdef const int64_t* listed
    cdef Py_ssize_t count, block = level.first[j]
    if state.zones != NULL and random_below(&level.random, 2):
        return neighbour(state, j, &level.random)
    if block != NOWHERE and short_list(state, block, &listed) >= 0:
        for _ in range(random_below(&level.random, 32)):
            block = level.first[j] if level.after[block] == NOWHERE else level.after[block]
        count = short_list(state, block, &listed)
        if count > 0:
            return listed[random_below(&level.random, count)]
    return random_below(&level.random, state.m)


cdef bint repair(Level* level, Py_ssize_t j, const Item* by_finish, Py_ssize_t rank) noexcept nogil:
    """Make the best exchange that is found for a machine of this rank, if any is.

    Every other partner is one that was about as far from the opposite end.
    """
    cdef Py_ssize_t i, k, m = level.state.m
    cdef int64_t began = level.looks
    level.machine, level.best.worth, level.best.repairs = j, 0, False
    for i in range(min(2 * m, <Py_ssize_t>MOST_PARTNERS)):
        if i & 1:
            k = any_partner(level, j)
        else:
            k = by_finish[(2 * m - 1 - rank + (i // 4 if i & 2 == 0 else -1 - i // 4)) % m].index
        if k != j:
            try_partner(level, k)
        if i >= 3 and level.looks - began > (CHOOSY_LOOKS if level.best.repairs else MOST_LOOKS):
            break
    if level.state.zones != NULL:
        try_mates(level)
    if level.best.worth == 0:
        return False
    shift(level, level.best.given, level.best.taker)
    if level.best.taken != NOWHERE:
        shift(level, level.best.taken, level.best.giver)
    return True


cdef int trade(Context* context, Level* level) except -1 nogil:
    """In rounds over the machines, from both ends inwards, while there are exchanges and looks."""
    cdef State* state = &level.state
    cdef Py_ssize_t i, j, rank, m = state.m
    cdef int64_t before, most_looks = MORE_LOOKS + LOOKS_AN_ITEM * (state.n + m)
    cdef double* finishes = <double*>allocate(context, m, sizeof(double))
    cdef const Item* by_finish
    level.first = <int32_t*>allocate(context, m, sizeof(int32_t))
    level.after = <int32_t*>allocate(context, state.n, sizeof(int32_t))
    for j in range(m):
        level.first[j] = NOWHERE
    for i in range(state.n - 1, -1, -1):
        level.after[i], level.first[state.where[i]] = level.first[state.where[i]], <int32_t>i
    cdef bint changed = True
    while changed and level.looks < most_looks:
        for j in range(m):
            finishes[j] = max(load_of(level, j), 0.0) / state.goal.speeds[j]
        by_finish, changed = sort_descending(context, finishes, m), False
        level.looks += 1024 + 8 * m
        for i in range(m):
            rank = m - 1 - i // 2 if i & 1 else i // 2
            j, before = by_finish[rank].index, level.looks
            if miss(level, j, 0) > 0 and level.looks < most_looks:
                changed |= repair(level, j, by_finish, rank)
                if state.spent[MOVES] + 2 > level.max_moves:  # few exchanges are still possible
                    most_looks = min(most_looks, level.looks + MORE_LOOKS)
            tick(context, 4 + 4 * (level.looks - before))
    return 0


def into_window(blocks, groups, assignment, double start, double end, order, double max_moves):
    """A new assignment, nearer to or within the window; and the looks that its exchanges took.

    Whole blocks move in this order. `groups` are those of `group_blocks`.
    """
    moved, order = np.array(assignment, np.int64), np.ascontiguousarray(order, np.int64)
    cdef int64_t* machines = <int64_t*>address(moved)
    cdef const int64_t* turns = <const int64_t*>address(order)
    cdef Context context = new_context()
    cdef Level level
    cdef State* state = &level.state
    cdef Forest forest
    cdef Py_ssize_t i
    cdef bint to_early
    level.max_moves, level.looks, level.random = max_moves, 0, 0
    level.usual_cost = max(blocks.move_costs[:, COST].mean(), 1e-250)
    try:
        open_state(&context, state, blocks, b"spread")
        with nogil:
            level.least = <double*>allocate(&context, state.m, sizeof(double))
            level.most = <double*>allocate(&context, state.m, sizeof(double))
            for i in range(state.m):
                level.least[i] = least_load(&state.goal, i, start)
                level.most[i] = most_load(&state.goal, i, end)
            for i in range(state.n):
                put(state, i, machines[i])
                tick(&context, 8)
        for to_early in (False, True):
            open_forest(&context, &forest, state, groups)
            with nogil:
                hand_on(&level, &forest, turns, end, to_early)
        with nogil:
            trade(&context, &level)
            memcpy(machines, state.where, state.n * sizeof(int64_t))
        return moved, level.looks
    finally:
        release(&context, NULL)
