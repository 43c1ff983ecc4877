"""The first machine that suits a block: by finish time (constrained LPT), or in a given order."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._solver.constrained.machine_trees cimport Forest, choose, note_load, open_forest
from lptfast._solver.constrained.state cimport (
    COST,
    NOWHERE,
    State,
    fits,
    in_set,
    lift,
    may_take,
    open_state,
    put,
    short_list,
)

import numpy as np

from lptfast._solver.constrained.groups import group_blocks


def place_greedily(blocks, assignment, bint evict=False, order=None):
    """Complete an assignment, and return whether it satisfies the constraints.

    The blocks at -1, or where they may not be, go in their order to the machine that fits and
    finishes them first. One that fits none goes to one that may take it; there must be one.
    With `evict`, so does a block that does not fit beside those before it.
    `order` is another order in which to place them.
    """
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Context context = new_context()
    cdef State state
    cdef Forest forest
    cdef Py_ssize_t i, turn, n_placed = 0
    order = None if order is None else np.ascontiguousarray(order, np.int64)
    cdef const int64_t* turns = <const int64_t*>address(order)
    cdef bint fitting, kept = True
    try:
        open_state(&context, &state, blocks, b"makespan")
        with nogil:
            for i in range(state.n):
                if machines[i] != NOWHERE and may_take(&state, i, machines[i]):
                    fitting = fits(&state, i, machines[i])
                    if fitting or not evict:
                        kept &= fitting
                        put(&state, i, machines[i])
                        n_placed += 1
                tick(&context, 8)
        if n_placed == state.n:
            return kept
        groups = group_blocks(blocks)
        open_forest(&context, &forest, &state, groups)
        with nogil:
            for turn in range(state.n):
                i = turn if turns == NULL else turns[turn]
                if state.where[i] == NOWHERE:
                    machines[i] = choose(&forest, i, True, INFINITY)
                    if machines[i] == NOWHERE:
                        kept, machines[i] = False, choose(&forest, i, False, INFINITY)
                    put(&state, i, machines[i])
                    note_load(&forest, machines[i])
        return kept
    finally:
        release(&context, NULL)


cdef int send_away(Forest* forest, Py_ssize_t block, double end) except -1 nogil:
    """Move a block off a machine that is late, and return 1, if another can finish it by `end`."""
    cdef Py_ssize_t to = NOWHERE if block == NOWHERE else choose(forest, block, True, end)
    if to == NOWHERE:
        return 0
    lift(forest.state, block)
    put(forest.state, block, to)
    note_load(forest, to)
    return 1


cdef inline double cost(const State* state, Py_ssize_t block) noexcept nogil:
    return state.move_costs[2 * block + COST]


cdef int put_all(Context* context, State* state, const int64_t* machines) except -1:
    cdef Py_ssize_t i
    with nogil:
        for i in range(state.n):
            put(state, i, machines[i])
            tick(context, 8)
    return 0


def relieve(blocks, assignment, double end, order):
    """A new assignment, in which machines that finish after `end` have lost some blocks.

    They go in this order, except that of those which alone would do, the last of the cheapest goes.
    A machine that was late takes none: the forest keeps its first finish.
    """
    moved, order = assignment.copy(), np.ascontiguousarray(order, np.int64)
    cdef int64_t* machines = <int64_t*>address(moved)
    cdef const int64_t* turns = <const int64_t*>address(order)
    cdef Context context = new_context()
    cdef State state
    cdef Forest forest
    cdef int64_t* enough  # for each machine, a block whose loss would do
    cdef Py_ssize_t i, j, block
    cdef double excess
    groups = group_blocks(blocks)
    try:
        open_state(&context, &state, blocks, b"makespan")
        put_all(&context, &state, machines)
        open_forest(&context, &forest, &state, groups)
        with nogil:
            enough = <int64_t*>allocate(&context, state.m, sizeof(int64_t))
            for j in range(state.m):
                enough[j] = NOWHERE
            for i in range(state.n):
                block = turns[i]
                j = machines[block]
                excess = state.used[j * state.width] - end * state.goal.speeds[j]
                if state.goal.sizes[block] >= excess > 0:
                    if enough[j] == NOWHERE or cost(&state, block) <= cost(&state, enough[j]):
                        enough[j] = block
                elif excess > 0 and state.goal.sizes[block] > 0:
                    if not send_away(&forest, enough[j], end):
                        send_away(&forest, block, end)
                    enough[j] = NOWHERE
                tick(&context, 4)
            for j in range(state.m):
                send_away(&forest, enough[j], end)
            for i in range(state.n):
                machines[i] = state.where[i]
        return moved
    finally:
        release(&context, NULL)


def draw_in(blocks, assignment, receivers, double end, double amount, order):
    """A new assignment, in which these machines have taken about this much work from the others.

    The blocks go in this order, each to the receiver that finishes it first, if that is by `end`.
    """
    moved, order = assignment.copy(), np.ascontiguousarray(order, np.int64)
    receivers = np.ascontiguousarray(receivers, np.uint8)
    cdef int64_t* machines = <int64_t*>address(moved)
    cdef const int64_t* turns = <const int64_t*>address(order)
    cdef const uint8_t* receives = <const uint8_t*>address(receivers)
    cdef Context context = new_context()
    cdef State state
    cdef Forest forest
    cdef Py_ssize_t i, block
    groups = group_blocks(blocks)
    try:
        open_state(&context, &state, blocks, b"makespan")
        put_all(&context, &state, machines)
        open_forest(&context, &forest, &state, groups)
        with nogil:
            for i in range(state.m):
                if not receives[i]:
                    forest.finishes[i] = INFINITY
            for i in range(state.n):
                block = turns[i]
                if amount > 0 and state.goal.sizes[block] > 0 and not receives[machines[block]]:
                    amount -= state.goal.sizes[block] * send_away(&forest, block, end)
                    machines[block] = state.where[block]
        return moved
    finally:
        release(&context, NULL)


cdef struct Order:
    const int64_t* machines
    int64_t* places  # of each machine
    int64_t* first_of_set  # the first place of one of its machines, or NOWHERE until it is needed
    double* most  # width x m: the greatest `reach` up to each place, and then each greatest limit


cdef int open_order(
    Context* context, Order* order, const State* state, Py_ssize_t n_sets
) except -1 nogil:
    cdef Py_ssize_t i, j, column, m = state.m
    cdef double most
    order.places = <int64_t*>allocate(context, m, sizeof(int64_t))
    order.first_of_set = <int64_t*>allocate(context, n_sets, sizeof(int64_t))
    order.most = <double*>allocate(context, state.width * m, sizeof(double))
    for i in range(n_sets):
        order.first_of_set[i] = NOWHERE
    for i in range(m):
        order.places[order.machines[i]] = i
    for column in range(state.width):
        most = 0
        for i in range(m):
            j = order.machines[i]
            most = max(most, state.limits[j * state.width + column] if column else state.reach[j])
            order.most[column * m + i] = most
        tick(context, 4 * m)
    return 0


cdef Py_ssize_t first_of_set(Order* order, const State* state, Py_ssize_t number) noexcept nogil:
    cdef int64_t i, first = order.first_of_set[number]
    cdef const int64_t* starts
    if first == NOWHERE and number < state.n_rows:
        first = 0
        while first < state.m and not in_set(state, number, order.machines[first]):
            first += 1
    elif first == NOWHERE:
        first, starts = state.m, state.lists.starts + (number - state.n_rows)
        for i in range(starts[0], starts[1]):
            first = min(first, order.places[state.lists.items[i]])
    order.first_of_set[number] = first
    return first


cdef Py_ssize_t earliest_place(Order* order, const State* state, Py_ssize_t block) noexcept nogil:
    """The first place by which each of the block's constraints, taken alone, has a machine."""
    cdef Py_ssize_t i, middle, high, low = 0
    cdef double need
    for i in range(state.sets.starts[block], state.sets.starts[block + 1]):
        low = max(low, first_of_set(order, state, state.sets.items[i]))
    for i in range(state.width):
        need = state.needs[block * state.width + i] if i else state.largest[block]
        high = state.m if low < state.m and order.most[i * state.m + low] < need else low
        while low < high:
            middle = (low + high) // 2
            if order.most[i * state.m + middle] < need:
                low = middle + 1
            else:
                high = middle
    return low


cdef Py_ssize_t first_place(
    Context* context, Order* order, const State* state, Py_ssize_t block
) except -1 nogil:
    cdef const int64_t* listed
    cdef Py_ssize_t i, count, place = earliest_place(order, state, block)
    tick(context, 16)
    if place == state.m or fits(state, block, order.machines[place]):
        return place
    count = short_list(state, block, &listed)
    if count < 0:
        while place < state.m and not fits(state, block, order.machines[place]):
            place += 1
            tick(context, 1)
        return place
    place = state.m
    for i in range(count):
        if order.places[listed[i]] < place and fits(state, block, listed[i]):
            place = order.places[listed[i]]
    tick(context, count)
    return place


def takers(blocks, order):
    """For each block, the first place in this order of a machine that it fits alone, or else m."""
    order, places = np.ascontiguousarray(order, np.int64), np.empty(len(blocks.needs), np.int64)
    cdef int64_t* first = <int64_t*>address(places)
    cdef Context context = new_context()
    cdef State state
    cdef Order along
    cdef Py_ssize_t i, n_lists = len(blocks.allowed.lists.starts) - 1
    along.machines = <const int64_t*>address(order)
    try:
        open_state(&context, &state, blocks, b"makespan")
        with nogil:
            open_order(&context, &along, &state, state.n_rows + n_lists)
            for i in range(state.n):
                first[i] = first_place(&context, &along, &state, i)
        return places
    finally:
        release(&context, NULL)
