# An exchange of blocks between two machines: choosing it, pricing it, and making it.
#
# A cluster is the blocks on one machine that share a set-up. Moving some of one pays that set-up
# twice and moving all of it does not, so single moves seldom lead anywhere.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.splitmix cimport random_below
from lptfast._solver.base.exchange cimport Link, Ring, join, leave, turn
from lptfast._solver.constrained.setup_counts cimport Setup, users_on
from lptfast._solver.constrained.state cimport NOWHERE, State, fits, lift, new_setups, put


cdef enum:
    # A set-up with more blocks is chosen the less often, so that each costs the same on average.
    USUAL_CLUSTER = 64
    MOST_SEEN = 32  # of a machine's blocks, for a filler


cdef struct Exchange:
    State state
    uint64_t random
    Ring* rings  # of each machine's blocks
    Link* links
    int64_t steps  # of work done

    Py_ssize_t[2] machines
    Py_ssize_t[2] counts
    int32_t* blocks  # that leave the first machine, and then those that leave the second
    double[2] loads  # afterwards
    int32_t* net  # for each set-up, users that go from the first to the second; 0 between prices


cdef inline Py_ssize_t any_setup(Exchange* exchange, Py_ssize_t block) noexcept nogil:
    """One of the block's, or NOWHERE."""
    cdef const State* state = &exchange.state
    cdef int64_t first = state.setups_of.starts[block]
    cdef int64_t count = state.setups_of.starts[block + 1] - first
    if count == 0:
        return NOWHERE
    return state.setups_of.items[first + random_below(&exchange.random, count)]


cdef inline int32_t any_block(Exchange* exchange, Py_ssize_t j) noexcept nogil:
    """Of a machine that has one. Turning unevenly keeps two rings from falling into step."""
    for _ in range(random_below(&exchange.random, 3)):
        turn(&exchange.rings[j], exchange.links)
    return turn(&exchange.rings[j], exchange.links)


cdef inline void offer(Exchange* exchange, int side, Py_ssize_t block) noexcept nogil:
    exchange.blocks[exchange.counts[0] + exchange.counts[1]] = <int32_t>block
    exchange.counts[side] += 1


cdef inline void offer_cluster(
    Exchange* exchange, int side, Py_ssize_t lead, double most
) noexcept nogil:
    """The lead, and of those that share one of its set-ups as many as fit in this total size."""
    cdef const State* state = &exchange.state
    cdef Py_ssize_t setup = any_setup(exchange, lead)
    offer(exchange, side, lead)
    if setup == NOWHERE:
        return
    cdef int64_t first = state.users.starts[setup], count = state.users.starts[setup + 1] - first
    cdef int64_t block, at = random_below(&exchange.random, count)
    if at >= USUAL_CLUSTER:
        return
    at = random_below(&exchange.random, count)
    most -= state.goal.sizes[lead]
    exchange.steps += count // 2
    for _ in range(count):
        block = state.users.items[first + at]
        at = at + 1 if at + 1 < count else 0
        if state.where[block] == exchange.machines[side] and block != lead:
            if state.goal.sizes[block] <= most:
                most -= state.goal.sizes[block]
                offer(exchange, side, block)


cdef inline void offer_filler(Exchange* exchange, double most) noexcept nogil:
    """Blocks of the second machine whose set-ups the first has, up to this total size."""
    cdef const State* state = &exchange.state
    cdef Ring* ring = &exchange.rings[exchange.machines[1]]
    cdef int32_t block, seen = min(ring.count, <int32_t>MOST_SEEN)
    exchange.steps += seen
    for _ in range(seen):
        block = turn(ring, exchange.links)
        if 0 < state.goal.sizes[block] <= most:
            if new_setups(state, block, exchange.machines[0]) == 0:
                most -= state.goal.sizes[block]
                offer(exchange, 1, block)


cdef inline void price(Exchange* exchange) noexcept nogil:
    """Work out `loads` for the blocks on offer."""
    cdef const State* state = &exchange.state
    cdef Py_ssize_t i, block, total = exchange.counts[0] + exchange.counts[1]
    cdef Py_ssize_t a = exchange.machines[0], b = exchange.machines[1]
    cdef int64_t k
    cdef int32_t net, users
    cdef const Setup* setup
    cdef double moved = 0, more_a = 0, more_b = 0
    for i in range(total):
        block, net = exchange.blocks[i], 1 if i < exchange.counts[0] else -1
        moved += net * state.goal.sizes[block]
        for k in range(state.setups_of.starts[block], state.setups_of.starts[block + 1]):
            exchange.net[state.setups_of.items[k]] += net
            exchange.steps += 1
    for i in range(total):
        block = exchange.blocks[i]
        for k in range(state.setups_of.starts[block], state.setups_of.starts[block + 1]):
            net = exchange.net[state.setups_of.items[k]]
            if net:
                exchange.net[state.setups_of.items[k]] = 0
                setup = &state.setups[state.setups_of.items[k]]
                users = users_on(setup, a)
                more_a += setup.size * (<int>(users > net) - <int>(users > 0))
                users = users_on(setup, b)
                more_b += setup.size * (<int>(users + net > 0) - <int>(users > 0))
    exchange.steps += 4 + total
    exchange.loads[0] = state.used[a * state.width] - moved + more_a
    exchange.loads[1] = state.used[b * state.width] + moved + more_b


cdef inline void take_off(Exchange* exchange, Py_ssize_t block) noexcept nogil:
    leave(&exchange.rings[exchange.state.where[block]], exchange.links, <int32_t>block)
    lift(&exchange.state, block)


cdef inline void put_on(Exchange* exchange, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    put(&exchange.state, block, j)
    join(&exchange.rings[j], exchange.links, <int32_t>block)
    exchange.steps += 6


cdef inline bint make(Exchange* exchange) noexcept nogil:
    """Unless it violates a constraint, in which case all goes back."""
    cdef Py_ssize_t i, j, placed = 0, total = exchange.counts[0] + exchange.counts[1]
    for i in range(total):
        take_off(exchange, exchange.blocks[i])
    while placed < total:
        j = exchange.machines[placed < exchange.counts[0]]
        if not fits(&exchange.state, exchange.blocks[placed], j):
            break
        put_on(exchange, exchange.blocks[placed], j)
        placed += 1
    if placed == total:
        return True
    for i in range(placed):
        take_off(exchange, exchange.blocks[i])
    for i in range(total):
        put_on(exchange, exchange.blocks[i], exchange.machines[i >= exchange.counts[0]])
    return False
