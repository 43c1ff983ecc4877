"""Steepest descent: the swap or move off the latest machine after which both finish earliest.

The partners are the leaves of a tree: the blocks, largest first, and then a free place of size 0 on
each machine. A node knows the least finish that a machine below it has without that partner, and
their greatest speed; its last leaf has its least size. That bounds both finishes after a swap.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.tolerance cimport TOLERANCE
from lptfast._solver.base.exchange cimport Link, Ring, join, leave, turn
from lptfast._solver.constrained.state cimport (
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


cdef enum:
    # Constraints can leave the bounds useless. These keep the work linear in spite of that.
    VISITS_A_BLOCK = 2048  # in search of one partner
    FREE_PLACES_A_BLOCK = 40  # among those visits; they look best, but may all be of no use
    VISITS_A_SWAP = 1024  # after which one will do that ends both machines in time
    VISITS_AN_ITEM = 150  # in all, for each block and machine
    MORE_VISITS = 1 << 21


cdef struct Node:
    double rest
    double speed


cdef struct Descent:
    State state
    Ring* rings  # of each machine's blocks
    Link* links
    Node* nodes  # the root is 1
    Py_ssize_t n_leaves
    double* finishes  # a tournament of the machines: machine j is at m + j, and the latest at 1
    double end, max_moves
    int64_t visits
    int64_t last_visit, last_choosy_visit  # for this block, and for this swap
    Py_ssize_t block  # that is on offer
    int free_places  # that it may still try
    # The best swap so far, and the later of its two finishes.
    Py_ssize_t given, taken
    double best


cdef inline double size_of(const State* state, Py_ssize_t leaf) noexcept nogil:
    return state.goal.sizes[leaf] if leaf < state.n else 0


cdef inline Py_ssize_t machine_of(const State* state, Py_ssize_t leaf) noexcept nogil:
    return state.where[leaf] if leaf < state.n else leaf - state.n


cdef inline double finish_with(const State* state, Py_ssize_t j, double more) noexcept nogil:
    return (state.used[j * state.width] + more) / state.goal.speeds[j]


cdef inline Node leaf_node(const State* state, Py_ssize_t leaf) noexcept nogil:
    cdef Py_ssize_t i, j = machine_of(state, leaf)
    for i in range(j * state.width + 1, (j + 1) * state.width if leaf >= state.n else 0):
        if state.used[i] == state.limits[i] > 0:  # a full machine has no free place
            return Node(INFINITY, 0)
    return Node(finish_with(state, j, -size_of(state, leaf)), state.goal.speeds[j])


cdef inline bint gather(Node* nodes, Py_ssize_t node) noexcept nogil:
    """Make a node agree with its children; return whether that changes it."""
    cdef Node old = nodes[node]
    nodes[node].rest = min(nodes[2 * node].rest, nodes[2 * node + 1].rest)
    nodes[node].speed = max(nodes[2 * node].speed, nodes[2 * node + 1].speed)
    return nodes[node].rest != old.rest or nodes[node].speed != old.speed


cdef void update_leaf(Descent* descent, Py_ssize_t leaf) noexcept nogil:
    cdef Py_ssize_t node = descent.n_leaves + leaf
    descent.nodes[node] = leaf_node(&descent.state, leaf)
    while node > 1 and gather(descent.nodes, node // 2):
        node //= 2
    descent.visits += 4


cdef void set_finish(Descent* descent, Py_ssize_t j, double finish) noexcept nogil:
    cdef Py_ssize_t node = descent.state.m + j
    descent.finishes[node] = finish
    while node > 1:
        node //= 2
        descent.finishes[node] = max(descent.finishes[2 * node], descent.finishes[2 * node + 1])


cdef Py_ssize_t latest(const Descent* descent) noexcept nogil:
    cdef Py_ssize_t node = 1
    while node < descent.state.m:
        node = 2 * node + (descent.finishes[2 * node + 1] > descent.finishes[2 * node])
    return node - descent.state.m


cdef void update_machine(Descent* descent, Py_ssize_t j) noexcept nogil:
    for _ in range(descent.rings[j].count):
        update_leaf(descent, turn(&descent.rings[j], descent.links))
    update_leaf(descent, descent.state.n + j)
    set_finish(descent, j, finish_with(&descent.state, j, 0))


cdef int open_descent(Context* context, Descent* descent, const int64_t* machines) except -1 nogil:
    cdef State* state = &descent.state
    cdef Py_ssize_t i, n = state.n, m = state.m
    descent.n_leaves, descent.visits = 1, 0
    while descent.n_leaves < n + m:
        descent.n_leaves *= 2
    descent.rings = <Ring*>allocate(context, m, sizeof(Ring))
    descent.links = <Link*>allocate(context, n, sizeof(Link))
    descent.nodes = <Node*>allocate(context, 2 * descent.n_leaves, sizeof(Node))
    descent.finishes = <double*>allocate(context, 2 * m, sizeof(double))
    memset(descent.rings, 0, m * sizeof(Ring))
    memset(descent.finishes, 0, 2 * m * sizeof(double))
    for i in range(n):
        put(state, i, machines[i])
        join(&descent.rings[machines[i]], descent.links, <int32_t>i)
        tick(context, 16)
    for i in range(2 * descent.n_leaves):
        descent.nodes[i] = Node(INFINITY, 0)
    for i in range(n + m):
        descent.nodes[descent.n_leaves + i] = leaf_node(state, i)
        tick(context, 4)
    for i in range(descent.n_leaves - 1, 0, -1):
        gather(descent.nodes, i)
    for i in range(m):
        set_finish(descent, i, finish_with(state, i, 0))
        tick(context, 16)
    return 0


cdef void try_partner(Descent* descent, Py_ssize_t leaf) noexcept nogil:
    cdef const State* state = &descent.state
    cdef Py_ssize_t block = descent.block, other = leaf if leaf < state.n else NOWHERE
    cdef Py_ssize_t j = state.where[block], k = machine_of(state, leaf)
    cdef double net = state.goal.sizes[block] - size_of(state, leaf)
    cdef double finish = max(finish_with(state, j, -net), finish_with(state, k, net))
    descent.visits += 2
    if finish >= descent.best or not fits_instead(state, block, k, other):
        return
    cdef double moves = price(state, block, k, MOVES) - price(state, block, j, MOVES)
    if other != NOWHERE:
        if not fits_instead(state, other, j, block):
            return
        moves += price(state, other, j, MOVES) - price(state, other, k, MOVES)
    if state.spent[MOVES] + moves <= descent.max_moves:
        descent.best, descent.given, descent.taken = finish, block, leaf


cdef inline double bound(const Descent* descent, Py_ssize_t node, Py_ssize_t last) noexcept nogil:
    cdef const State* state = &descent.state
    cdef double size = state.goal.sizes[descent.block]
    if descent.nodes[node].speed == 0:
        return INFINITY
    return max(
        finish_with(state, state.where[descent.block], size_of(state, last) - size),
        descent.nodes[node].rest + size / descent.nodes[node].speed,
    )


cdef inline bint goes_on(const Descent* descent) noexcept nogil:
    if descent.best <= descent.end and descent.given != NOWHERE:
        return descent.visits < descent.last_choosy_visit
    return descent.visits < descent.last_visit


cdef void descend(
    Descent* descent, Py_ssize_t node, Py_ssize_t leaf, Py_ssize_t span
) noexcept nogil:
    if leaf >= descent.state.n and descent.free_places == 0:
        return
    if span == 1:
        descent.free_places -= leaf >= descent.state.n
        try_partner(descent, leaf)
        return
    descent.visits += 2
    cdef Py_ssize_t half = span // 2
    cdef double[2] bounds
    bounds[0] = bound(descent, 2 * node, leaf + half - 1)
    bounds[1] = bound(descent, 2 * node + 1, leaf + span - 1)
    cdef int side = bounds[1] <= bounds[0]
    for _ in range(2):
        if bounds[side] < descent.best and goes_on(descent):
            descend(descent, 2 * node + side, leaf + side * half, half)
        side = 1 - side


cdef void try_mates(Descent* descent, Py_ssize_t block) noexcept nogil:
    """The only way into a zone that has the block's label, which the tree would seldom find."""
    cdef const State* state = &descent.state
    cdef int64_t i, at, label
    for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
        label = state.labels.items[i]
        for at in range(state.members.starts[label], state.members.starts[label + 1]):
            if state.where[state.members.items[at]] != state.where[block] and goes_on(descent):
                try_partner(descent, state.members.items[at])


cdef void offer(Descent* descent, Py_ssize_t block) noexcept nogil:
    """Look for a better swap that gives this block away."""
    cdef const int64_t* listed
    cdef Py_ssize_t i, k, count = short_list(&descent.state, block, &listed)
    descent.block, descent.last_visit = block, descent.visits + VISITS_A_BLOCK
    descent.free_places = FREE_PLACES_A_BLOCK
    if descent.state.zones != NULL:
        try_mates(descent, block)
    if count < 0:
        descend(descent, 1, 0, descent.n_leaves)
    for i in range(count):
        k = listed[i]
        if k != descent.state.where[block] and goes_on(descent):
            try_partner(descent, descent.state.n + k)
            for _ in range(min(descent.rings[k].count, <int32_t>VISITS_A_BLOCK)):
                try_partner(descent, turn(&descent.rings[k], descent.links))


cdef void shift(Descent* descent, Py_ssize_t block, Py_ssize_t to) noexcept nogil:
    leave(&descent.rings[descent.state.where[block]], descent.links, <int32_t>block)
    lift(&descent.state, block)
    put(&descent.state, block, to)
    join(&descent.rings[to], descent.links, <int32_t>block)


cdef bint improve(Descent* descent, Py_ssize_t j, int64_t most_visits) noexcept nogil:
    """Make the best swap off a machine, if there is one."""
    descent.best = finish_with(&descent.state, j, 0) * (1 - TOLERANCE)
    descent.given, descent.last_choosy_visit = NOWHERE, descent.visits + VISITS_A_SWAP
    for _ in range(descent.rings[j].count):
        if descent.visits < most_visits:
            offer(descent, turn(&descent.rings[j], descent.links))
    if descent.given == NOWHERE:
        return False
    cdef Py_ssize_t k = machine_of(&descent.state, descent.taken)
    shift(descent, descent.given, k)
    if descent.taken < descent.state.n:
        shift(descent, descent.taken, j)
    update_machine(descent, j)
    update_machine(descent, k)
    return True


def swap_off_latest(blocks, assignment, double end, double max_moves):
    """A new assignment, after swaps that violate no constraint, until all finish by `end`.

    Where the latest machine has no swap, it stops if the moves are limited. If they are not, it
    goes on with the next.
    """
    moved = assignment.copy()
    cdef int64_t* machines = <int64_t*>address(moved)
    cdef Context context = new_context()
    cdef Descent descent
    cdef int64_t before, most_visits
    cdef Py_ssize_t j
    descent.end, descent.max_moves = end, max_moves
    try:
        open_state(&context, &descent.state, blocks, b"makespan")
        most_visits = MORE_VISITS + VISITS_AN_ITEM * (descent.state.n + descent.state.m)
        with nogil:
            open_descent(&context, &descent, machines)
            while descent.finishes[1] > end and descent.visits < most_visits:
                j, before = latest(&descent), descent.visits
                if not improve(&descent, j, most_visits):
                    if max_moves < INFINITY:
                        break
                    set_finish(&descent, j, 0)
                tick(&context, 16 + 2 * (descent.visits - before))
            memcpy(machines, descent.state.where, descent.state.n * sizeof(int64_t))
        return moved
    finally:
        release(&context, NULL)
