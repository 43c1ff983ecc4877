# Blocks on machines: the state that the greedy rule and both searches change. `blocks.py` describes
# the arrays. A block is only put where `may_take` allows; the other constraints can be violated.

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.tolerance cimport TOLERANCE
from lptfast._solver.base.goal cimport Goal, read_goal
from lptfast._solver.constrained.setup_counts cimport Setup, count_user, open_setups, users_on


cdef enum:
    NOWHERE = -1
    # The move cost, in two currencies: jobs moved, and their cost.
    MOVES = 0
    COST = 1


cdef struct Lists:
    const int64_t* starts
    const int64_t* items


cdef struct State:
    Goal goal
    Py_ssize_t n, m, width, n_labels, n_setups
    const double* needs  # n x width; the first is the size
    const double* limits  # m x width; the first is infinite
    const double* largest
    const double* reach
    Lists sets  # of machines, that each block is held to; the smallest is first
    Py_ssize_t n_rows
    const uint8_t* table  # n_rows x m: the first sets
    Lists lists  # the other sets
    Lists labels  # of each block
    Lists members  # of each label
    const int64_t* zones  # of each machine; NULL where each machine is its own
    Lists zone_machines
    Lists setups_of  # each block
    Lists users  # of each set-up
    Lists homes  # of each block, best first
    const double* savings  # two for each entry of `homes`
    const double* move_costs  # n x 2

    int64_t* where
    double* used  # m x width; a load includes the machine's set-ups
    Setup* setups
    double[2] spent
    # A large label counts its blocks in each zone. For a small one they are looked up.
    int32_t** tallies


cdef inline Lists read_lists(object lists) except *:
    return Lists(<const int64_t*>address(lists.starts), <const int64_t*>address(lists.items))


cdef inline int open_state(
    Context* context, State* state, object blocks, bytes objective
) except -1:
    """An empty state. The caller keeps `blocks` alive."""
    read_goal(&state.goal, blocks.scaled, objective)
    state.n, state.width = blocks.needs.shape
    state.m, state.n_labels = len(blocks.limits), len(blocks.members.starts) - 1
    state.needs = <const double*>address(blocks.needs)
    state.limits = <const double*>address(blocks.limits)
    state.largest = <const double*>address(blocks.largest)
    state.reach = <const double*>address(blocks.reach)
    state.sets, state.lists = read_lists(blocks.sets), read_lists(blocks.allowed.lists)
    state.n_rows = len(blocks.allowed.table)
    state.table = <const uint8_t*>address(blocks.allowed.table)
    state.labels, state.members = read_lists(blocks.labels), read_lists(blocks.members)
    state.homes = read_lists(blocks.homes)
    state.savings = <const double*>address(blocks.savings)
    state.move_costs = <const double*>address(blocks.move_costs)
    state.setups_of, state.users = read_lists(blocks.setups_of), read_lists(blocks.users)
    state.n_setups = len(blocks.setup_sizes)
    if state.n_setups:
        state.setups = open_setups(context, blocks.setup_sizes, state.users.starts, state.m)
        state.goal.total += blocks.setup_sizes.sum()
    state.where = <int64_t*>allocate(context, state.n, sizeof(int64_t))
    state.used = <double*>allocate(context, state.m * state.width, sizeof(double))
    state.tallies = <int32_t**>allocate(context, state.n_labels, sizeof(int32_t*))
    cdef Py_ssize_t i, size, n_zones = state.m
    state.zones = NULL
    if blocks.zones is not None:
        state.zones = <const int64_t*>address(blocks.zones.of_machines)
        state.zone_machines, n_zones = read_lists(blocks.zones.machines), blocks.zones.number
    for i in range(state.n_labels):
        size = state.members.starts[i + 1] - state.members.starts[i]
        state.tallies[i] = NULL
        if size > 4 and 64 * size >= n_zones:
            state.tallies[i] = <int32_t*>allocate(context, n_zones, sizeof(int32_t))
            memset(state.tallies[i], 0, n_zones * sizeof(int32_t))
    for i in range(state.n):
        state.where[i] = NOWHERE
    recount(state)
    return 0


cdef inline bint in_set(const State* state, Py_ssize_t number, Py_ssize_t j) noexcept nogil:
    if number < state.n_rows:
        return state.table[number * state.m + j]
    cdef int64_t middle, low = state.lists.starts[number - state.n_rows]
    cdef int64_t high = state.lists.starts[number - state.n_rows + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if state.lists.items[middle] <= j else (low, middle)
    return low < high and state.lists.items[low] == j


cdef inline Py_ssize_t short_list(
    const State* state, Py_ssize_t block, const int64_t** machines
) noexcept nogil:
    """The length of a list with all machines that may take the block; or -1, if it has none."""
    cdef int64_t first = state.sets.starts[block]
    machines[0] = NULL
    if first == state.sets.starts[block + 1] or state.sets.items[first] < state.n_rows:
        return -1
    cdef const int64_t* starts = state.lists.starts + (state.sets.items[first] - state.n_rows)
    machines[0] = state.lists.items + starts[0]
    return starts[1] - starts[0]


cdef inline bint may_take(const State* state, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    cdef int64_t i
    for i in range(state.sets.starts[block], state.sets.starts[block + 1]):
        if not in_set(state, state.sets.items[i], j):
            return False
    return state.largest[block] <= state.reach[j]


cdef inline Py_ssize_t zone_of(const State* state, Py_ssize_t j) noexcept nogil:
    return j if state.zones == NULL else state.zones[j]


cdef inline bint share_zone(const State* state, Py_ssize_t j, Py_ssize_t k) noexcept nogil:
    """For two different machines, of which the first may be NOWHERE."""
    return state.zones != NULL and j != NOWHERE and state.zones[j] == state.zones[k]


cdef inline int32_t mates(const State* state, Py_ssize_t label, Py_ssize_t j) noexcept nogil:
    """How many blocks with this label the zone of a machine holds."""
    if state.tallies[label] != NULL:
        return state.tallies[label][zone_of(state, j)]
    cdef int32_t count = 0
    cdef Py_ssize_t i
    if state.zones == NULL:
        for i in range(state.members.starts[label], state.members.starts[label + 1]):
            count += state.where[state.members.items[i]] == j
    else:
        for i in range(state.members.starts[label], state.members.starts[label + 1]):
            count += share_zone(state, state.where[state.members.items[i]], j)
    return count


cdef inline bint suits_zone(const State* state, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    """Whether the block would meet no more of its labels, if it went to this machine."""
    cdef Py_ssize_t i
    for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
        if mates(state, state.labels.items[i], j):
            return share_zone(state, state.where[block], j)
    return True


cdef inline bint fits(const State* state, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    """Whether a block that is not there could join a machine within all constraints."""
    cdef Py_ssize_t i, at = j * state.width
    if not may_take(state, block, j):
        return False
    for i in range(1, state.width):
        if state.used[at + i] + state.needs[block * state.width + i] > state.limits[at + i]:
            return False
    return suits_zone(state, block, j)


cdef inline bint fits_instead(
    const State* state, Py_ssize_t block, Py_ssize_t j, Py_ssize_t other
) noexcept nogil:
    """The same for a block from elsewhere, if `other` left the machine. That may be NOWHERE."""
    if other == NOWHERE:
        return fits(state, block, j)
    cdef Py_ssize_t i, k, staying, width = state.width
    cdef double net
    for i in range(1, width):
        net = state.needs[block * width + i] - state.needs[other * width + i]
        if state.used[j * width + i] + net > state.limits[j * width + i]:
            return False
    for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
        staying = mates(state, state.labels.items[i], j)
        for k in range(state.labels.starts[other], state.labels.starts[other + 1]):
            staying -= state.labels.items[k] == state.labels.items[i]
        if staying and not share_zone(state, state.where[block], j):
            return False
    return may_take(state, block, j)


cdef inline double new_setups(const State* state, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    """The size of the block's set-ups that a machine lacks."""
    cdef double size = 0
    cdef Py_ssize_t i
    if state.n_setups:
        for i in range(state.setups_of.starts[block], state.setups_of.starts[block + 1]):
            if not users_on(&state.setups[state.setups_of.items[i]], j):
                size += state.setups[state.setups_of.items[i]].size
    return size


cdef inline int64_t best_home(const State* state, Py_ssize_t block) noexcept nogil:
    cdef int64_t first = state.homes.starts[block]
    return state.homes.items[first] if first < state.homes.starts[block + 1] else NOWHERE


cdef inline double price(
    const State* state, Py_ssize_t block, Py_ssize_t j, int currency
) noexcept nogil:
    """What it costs to have the block on this machine."""
    cdef Py_ssize_t i
    for i in range(state.homes.starts[block], state.homes.starts[block + 1]):
        if state.homes.items[i] == j:
            return state.move_costs[2 * block + currency] - state.savings[2 * i + currency]
    return state.move_costs[2 * block + currency]


cdef inline void add_up(State* state, Py_ssize_t block, int sign) noexcept nogil:
    cdef Py_ssize_t i, j = state.where[block]
    for i in range(state.width):
        state.used[j * state.width + i] += sign * state.needs[block * state.width + i]
    state.spent[MOVES] += sign * price(state, block, j, MOVES)
    state.spent[COST] += sign * price(state, block, j, COST)


cdef inline void tally(State* state, Py_ssize_t block, int sign) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
        if state.tallies[state.labels.items[i]] != NULL:
            state.tallies[state.labels.items[i]][zone_of(state, state.where[block])] += sign
    if state.n_setups:
        for i in range(state.setups_of.starts[block], state.setups_of.starts[block + 1]):
            state.used[state.where[block] * state.width] += count_user(
                &state.setups[state.setups_of.items[i]], state.where[block], sign
            )


cdef inline void put(State* state, Py_ssize_t block, Py_ssize_t j) noexcept nogil:
    state.where[block] = j
    add_up(state, block, 1)
    tally(state, block, 1)


cdef inline void lift(State* state, Py_ssize_t block) noexcept nogil:
    add_up(state, block, -1)
    tally(state, block, -1)
    state.where[block] = NOWHERE


cdef inline void recount(State* state) noexcept nogil:
    """Make the sums afresh, without what the subtractions have left in them."""
    cdef Py_ssize_t i, k
    memset(state.used, 0, state.m * state.width * sizeof(double))
    state.spent[MOVES] = state.spent[COST] = 0
    for i in range(state.m):
        state.used[i * state.width] = state.goal.initial_loads[i]
    for i in range(state.n):
        if state.where[i] != NOWHERE:
            add_up(state, i, 1)
    for i in range(state.n_setups):
        for k in range(state.setups[i].n_holders):
            state.used[state.setups[i].holders[k].machine * state.width] += state.setups[i].size


cdef inline void find_ends(const State* state, double* earliest, double* latest) noexcept nogil:
    cdef double finish
    cdef Py_ssize_t j
    earliest[0], latest[0] = INFINITY, 0
    for j in range(state.m):
        finish = state.used[j * state.width] / state.goal.speeds[j]
        earliest[0], latest[0] = min(earliest[0], finish), max(latest[0], finish)


cdef inline double cheaper_than(double cost, double unit) noexcept nogil:
    """The greatest cost of moves that counts as lower."""
    return cost - unit if unit else nextafter(cost * (1 - TOLERANCE), -INFINITY)
