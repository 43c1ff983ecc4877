"""Ejection chains, which lead out of LPT's dead ends where machines have no room to spare.

A block that fits nowhere takes the place of a second, that one perhaps the place of a third, and
the last goes where there is room. A breadth-first search over the machines finds a short chain.
Where only `apart` and `max_jobs` bind, the chains are the augmenting paths of a flow from the
labels through the zones to the places. Other constraints hold too, but a chain may be missed.

Each search goes on where the last one ended, among the zones, their machines and their blocks. The
machines of a search that failed are not visited again, as no path can lead on from them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._solver.constrained.machine_trees cimport Forest, choose, note_load, open_forest
from lptfast._solver.constrained.state cimport (
    NOWHERE,
    State,
    best_home,
    fits,
    fits_instead,
    lift,
    may_take,
    open_state,
    put,
    suits_zone,
)

from lptfast._solver.constrained.groups import group_blocks

cdef enum:
    LOOKS_AN_ITEM = 200  # in one pass, for each block and machine


cdef struct Link:  # a block that could make way
    int64_t block, machine, seat
    int64_t taker  # the link whose block would take its seat


cdef struct Chains:
    Context* context
    State* state
    Forest* forest
    Py_ssize_t n_zones
    # The seats of a machine form a ring, and each has one block.
    int64_t* seated
    int64_t* next_seat
    Py_ssize_t n_seats
    # Where to go on.
    int64_t* last_seat  # of each machine, or NOWHERE
    int64_t* last_machine  # of each zone, as a place in its list
    Py_ssize_t last_zone
    int64_t* visited  # each machine: the number of the last search, or INT64_MAX after a failure
    int64_t* reached  # the machines of this search
    Link* links  # its queue; the first is the block without a machine
    Py_ssize_t search, n_reached, n_links
    bint spares_homes  # only blocks that have moved anyway make way
    int64_t looks  # that are left


cdef int64_t* zeros(Context* context, Py_ssize_t count) except NULL nogil:
    cdef void* values = allocate(context, count, sizeof(int64_t))
    return <int64_t*>memset(values, 0, count * sizeof(int64_t))


cdef int open_chains(Chains* chains) except -1 nogil:
    cdef Context* context = chains.context
    cdef Py_ssize_t j, n = chains.state.n, m = chains.state.m
    chains.seated, chains.next_seat = zeros(context, n), zeros(context, n)
    chains.last_seat, chains.last_machine = zeros(context, m), zeros(context, chains.n_zones)
    chains.visited, chains.reached = zeros(context, m), zeros(context, m)
    chains.links = <Link*>allocate(context, n, sizeof(Link))
    chains.n_seats = chains.last_zone = chains.search = 0
    for j in range(m):
        chains.last_seat[j] = NOWHERE
    return 0


cdef void add_seat(Chains* chains, Py_ssize_t block) noexcept nogil:
    """For a block that has been put on a machine. It is the next there to be looked at."""
    cdef int64_t seat = chains.n_seats
    cdef int64_t* last = chains.last_seat + chains.state.where[block]
    chains.n_seats += 1
    chains.seated[seat] = block
    if last[0] == NOWHERE:
        last[0] = seat
    chains.next_seat[seat] = chains.next_seat[last[0]]
    chains.next_seat[last[0]] = seat


cdef bint shift(Chains* chains, Py_ssize_t last, Py_ssize_t to) noexcept nogil:
    """Move the chain that ends in this link, unless its moves get in each other's way."""
    cdef State* state = chains.state
    cdef Link* links = chains.links
    cdef Py_ssize_t i = last
    while i:
        lift(state, links[i].block)
        i = links[i].taker
    i = last
    while i != NOWHERE and fits(state, links[i].block, to):
        put(state, links[i].block, to)
        i, to = links[i].taker, links[i].machine
    cdef bint moved = i == NOWHERE
    i = last
    while i:
        if moved:
            chains.seated[links[i].seat] = links[links[i].taker].block
        else:
            if state.where[links[i].block] != NOWHERE:
                lift(state, links[i].block)
            put(state, links[i].block, links[i].machine)
        i = links[i].taker
    return moved


cdef int finish(Chains* chains, Py_ssize_t last) except -1 nogil:
    """End the chain here, if some machine has room for this link's block; return whether so."""
    cdef Py_ssize_t block = chains.links[last].block
    cdef Py_ssize_t to = choose(chains.forest, block, True, INFINITY)
    chains.looks -= chains.forest.visits // 4
    if to == NOWHERE or not shift(chains, last, to):
        return False
    note_load(chains.forest, to)
    add_seat(chains, block)
    return True


cdef int visit(Chains* chains, Py_ssize_t taker, Py_ssize_t j) except -1 nogil:
    """Queue the blocks of a machine that could make way. Return whether one ended the chain."""
    cdef int64_t other, last = chains.last_seat[j], seat = NOWHERE
    cdef Py_ssize_t block = chains.links[taker].block
    chains.visited[j], chains.reached[chains.n_reached] = chains.search, j
    chains.n_reached += 1
    while seat != last:
        seat = chains.next_seat[last if seat == NOWHERE else seat]
        other = chains.seated[seat]
        chains.looks -= 1
        tick(chains.context, 4)
        if chains.spares_homes and best_home(chains.state, other) == j:
            continue
        if fits_instead(chains.state, block, j, other):
            chains.links[chains.n_links] = Link(other, j, seat, taker)
            chains.n_links += 1
            if finish(chains, chains.n_links - 1):
                chains.last_seat[j] = seat
                return True
    return False


cdef int visit_zone(Chains* chains, Py_ssize_t taker, Py_ssize_t zone) except -1 nogil:
    cdef const State* state = chains.state
    cdef const int64_t* starts = state.zone_machines.starts + zone
    cdef const int64_t* machines = state.zone_machines.items + starts[0]
    cdef Py_ssize_t i, place, j, block = chains.links[taker].block, count = starts[1] - starts[0]
    if not suits_zone(state, block, machines[0]):
        return False
    for i in range(count):
        place = (chains.last_machine[zone] + 1 + i) % count
        j = machines[place]
        chains.looks -= 1
        if chains.visited[j] < chains.search and may_take(state, block, j):
            if visit(chains, taker, j):
                chains.last_machine[zone], chains.last_zone = place, zone
                return True
    tick(chains.context, count)
    return False


cdef int find_chain(Chains* chains, Py_ssize_t block) except -1 nogil:
    """Place a block that has no machine, if that can be done within the looks."""
    cdef Py_ssize_t i, taker = 0
    chains.links[0] = Link(block, NOWHERE, NOWHERE, NOWHERE)
    chains.search, chains.n_reached, chains.n_links = chains.search + 1, 0, 1
    if finish(chains, 0):
        return 0
    while taker < chains.n_links and chains.looks > 0:
        for i in range(chains.n_zones):
            if visit_zone(chains, taker, (chains.last_zone + 1 + i) % chains.n_zones):
                return 0
        chains.looks -= chains.n_zones
        tick(chains.context, 4 * chains.n_zones)
        taker += 1
    for i in range(chains.n_reached):
        chains.visited[chains.reached[i]] = INT64_MAX
    return 0


cdef int place_all(Chains* chains, bint spares_homes) except -1 nogil:
    cdef State* state = chains.state
    cdef Py_ssize_t block
    chains.spares_homes, chains.looks = spares_homes, LOOKS_AN_ITEM * <int64_t>(state.n + state.m)
    memset(chains.visited, 0, state.m * sizeof(int64_t))
    for block in range(state.n):
        if state.where[block] == NOWHERE and chains.looks > 0:
            find_chain(chains, block)
    return 0


def place_by_chains(blocks, assignment):
    """Place anew the blocks at -1, and those that do not fit beside the ones before them.

    There must be zones. The blocks for which no chain is found end at -1.
    """
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Context context = new_context()
    cdef State state
    cdef Forest forest
    cdef Chains chains
    cdef Py_ssize_t i
    chains.context, chains.state, chains.forest = &context, &state, &forest
    chains.n_zones = blocks.zones.number
    groups = group_blocks(blocks)
    try:
        open_state(&context, &state, blocks, b"makespan")
        with nogil:
            open_chains(&chains)
            for i in range(state.n):
                if machines[i] != NOWHERE and fits(&state, i, machines[i]):
                    put(&state, i, machines[i])
                    add_seat(&chains, i)
                tick(&context, 8)
        open_forest(&context, &forest, &state, groups)
        with nogil:
            if state.homes.starts[state.n]:
                place_all(&chains, True)
            place_all(&chains, False)
            for i in range(state.n):
                machines[i] = state.where[i]
    finally:
        release(&context, NULL)
