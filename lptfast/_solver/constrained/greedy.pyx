"""The first machine that suits a block: by finish time (constrained LPT), or in a given order.

For LPT the machines, fastest first, are the leaves of a tree. A node knows the earliest finish
below it, and its first leaf has its greatest speed. That bounds what any of its machines offers, so
the descent passes over most of them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._solver.constrained.state cimport NOWHERE, State, fits, lift, may_take, open_state, put

import numpy as np


cdef struct Tree:
    State* state
    const Item* machines  # by leaf
    double* finishes  # by node; the root is 1
    Py_ssize_t n_leaves
    # One descent.
    Py_ssize_t block
    bint strict  # or only `may_take` counts
    Py_ssize_t best_leaf
    double best
    int64_t visits


cdef inline double offer(const Tree* tree, Py_ssize_t node, Py_ssize_t leaf) noexcept nogil:
    if leaf >= tree.state.m:
        return INFINITY
    cdef double speed = tree.state.goal.speeds[tree.machines[leaf].index]
    return tree.finishes[node] + tree.state.goal.sizes[tree.block] / speed


cdef void descend(
    Tree* tree, Py_ssize_t node, Py_ssize_t leaf, Py_ssize_t span, double finish
) noexcept nogil:
    tree.visits += 1
    if finish > tree.best or (finish == tree.best and leaf >= tree.best_leaf):
        return
    cdef Py_ssize_t j, half = span // 2
    if span == 1:
        j = tree.machines[leaf].index
        if fits(tree.state, tree.block, j) if tree.strict else may_take(tree.state, tree.block, j):
            tree.best, tree.best_leaf = finish, leaf
        return
    cdef double left = offer(tree, 2 * node, leaf), right = offer(tree, 2 * node + 1, leaf + half)
    if right < left:
        descend(tree, 2 * node + 1, leaf + half, half, right)
    descend(tree, 2 * node, leaf, half, left)
    if right >= left:
        descend(tree, 2 * node + 1, leaf + half, half, right)


cdef bint choose(Tree* tree, Py_ssize_t block, bint strict, double end) noexcept nogil:
    tree.block, tree.strict, tree.best, tree.best_leaf = block, strict, end, tree.state.m
    descend(tree, 1, 0, tree.n_leaves, 0)
    return tree.best_leaf < tree.state.m


cdef void update(Tree* tree, Py_ssize_t leaf) noexcept nogil:
    cdef Py_ssize_t j = tree.machines[leaf].index, node = tree.n_leaves + leaf
    tree.finishes[node] = tree.state.used[j * tree.state.width] / tree.state.goal.speeds[j]
    while node > 1:
        node //= 2
        tree.finishes[node] = min(tree.finishes[2 * node], tree.finishes[2 * node + 1])


cdef int plant(Context* context, Tree* tree, State* state) except -1 nogil:
    cdef Py_ssize_t i
    tree.state, tree.n_leaves = state, 1
    while tree.n_leaves < state.m:
        tree.n_leaves *= 2
    tree.machines = sort_descending(context, state.goal.speeds, state.m)
    tree.finishes = <double*>allocate(context, 2 * tree.n_leaves, sizeof(double))
    for i in range(2 * tree.n_leaves):
        tree.finishes[i] = INFINITY
    for i in range(state.m):
        update(tree, i)
        tick(context, 16)
    return 0


def place_greedily(blocks, assignment, bint evict=False):
    """Complete an assignment, and return whether it satisfies the constraints.

    The blocks at -1, or where they may not be, go in their order to the machine that fits and
    finishes them first. One that fits none goes to one that may take it; there must be one.
    With `evict`, so does a block that does not fit beside those before it.
    """
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Context context = new_context()
    cdef State state
    cdef Tree tree
    cdef Py_ssize_t i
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
                tick(&context, 8)
            plant(&context, &tree, &state)
            for i in range(state.n):
                tree.visits = 0
                if state.where[i] == NOWHERE:
                    if not choose(&tree, i, True, INFINITY):
                        kept = False
                        choose(&tree, i, False, INFINITY)
                    machines[i] = tree.machines[tree.best_leaf].index
                    put(&state, i, machines[i])
                    update(&tree, tree.best_leaf)
                tick(&context, 1 + 2 * tree.visits)
        return kept
    finally:
        release(&context, NULL)


cdef bint send_away(Tree* tree, Py_ssize_t block, double end) noexcept nogil:
    """Move a block off a machine that is late, if another can finish it by `end`."""
    if block == NOWHERE or not choose(tree, block, True, end):
        return False
    lift(tree.state, block)
    put(tree.state, block, tree.machines[tree.best_leaf].index)
    update(tree, tree.best_leaf)
    return True


def relieve(blocks, assignment, double end, order):
    """A new assignment, in which machines that finish after `end` have lost some blocks.

    They go in this order, except that of those which alone would do, the last one goes. A machine
    that was late takes none: the tree keeps its first finish.
    """
    moved, order = assignment.copy(), np.ascontiguousarray(order, np.int64)
    cdef int64_t* machines = <int64_t*>address(moved)
    cdef const int64_t* turns = <const int64_t*>address(order)
    cdef Context context = new_context()
    cdef State state
    cdef Tree tree
    cdef int64_t* enough  # for each machine, a block whose loss would do
    cdef Py_ssize_t i, j, block
    cdef double excess
    try:
        open_state(&context, &state, blocks, b"makespan")
        with nogil:
            for i in range(state.n):
                put(&state, i, machines[i])
            plant(&context, &tree, &state)
            enough = <int64_t*>allocate(&context, state.m, sizeof(int64_t))
            for j in range(state.m):
                enough[j] = NOWHERE
            for i in range(state.n):
                block, tree.visits = turns[i], 0
                j = machines[block]
                excess = state.used[j * state.width] - end * state.goal.speeds[j]
                if state.goal.sizes[block] >= excess > 0:
                    enough[j] = block
                elif excess > 0 and state.goal.sizes[block] > 0:
                    if not send_away(&tree, enough[j], end):
                        send_away(&tree, block, end)
                    enough[j] = NOWHERE
                tick(&context, 4 + 2 * tree.visits)
            for j in range(state.m):
                tree.visits = 0
                send_away(&tree, enough[j], end)
                tick(&context, 1 + 2 * tree.visits)
            for i in range(state.n):
                machines[i] = state.where[i]
        return moved
    finally:
        release(&context, NULL)


def takers(blocks, order):
    """For each block, the first place in this order of a machine that it fits alone, or else m."""
    order, places = np.ascontiguousarray(order, np.int64), np.empty(len(blocks.needs), np.int64)
    cdef const int64_t* machines = <const int64_t*>address(order)
    cdef int64_t* first = <int64_t*>address(places)
    cdef Context context = new_context()
    cdef State state
    cdef Py_ssize_t i
    try:
        open_state(&context, &state, blocks, b"makespan")
        with nogil:
            for i in range(state.n):
                first[i] = 0
                while first[i] < state.m and not fits(&state, i, machines[first[i]]):
                    first[i] += 1
                tick(&context, 1 + first[i])
        return places
    finally:
        release(&context, NULL)
