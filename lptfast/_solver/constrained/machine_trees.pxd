# The machine that suits a block and finishes it first.
#
# The machines, fastest first, are the leaves of a tree. A node knows the earliest finish below it,
# and its first leaf has its greatest speed. That bounds what any of its machines offers, so a
# descent passes over most of them. Finishes only grow, so a node may be out of date until a descent
# corrects it.
#
# Machines that finish early but do not suit would be visited again and again. So a group of similar
# blocks (see `groups.py`) that is often refused gets its own tree, and each tree drops the
# machines that can take none of its blocks. The tree of all blocks leaves a machine out until the
# first block comes that is within its `max_size`.
#
# A large zone finishes early and refuses most blocks with a label, as it has that label already.
# For those blocks a tree is cut into parts: one for each large zone, and one for the rest.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, tick
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._solver.constrained.state cimport (
    NOWHERE,
    State,
    fits,
    in_set,
    mates,
    may_take,
    short_list,
    suits_zone,
)


cdef enum:
    VISITS_A_REFUSAL = 12  # that it takes to reach one more machine
    USUAL_WASTE = 64  # for one block, which is no reason for a tree
    LEAVES_AN_ITEM = 16  # in all trees, for each block and machine


cdef struct Tree:
    int32_t* ranks  # by leaf: the machine's place among all, fastest first
    double* finishes  # by node; the root is 1
    Py_ssize_t count, n_leaves
    Py_ssize_t n_admitted  # of `by_reach`, in the tree of all blocks
    int64_t waste  # visits that its group has made for lack of it
    Tree* parts  # NULL until they are needed


cdef struct Forest:
    Context* context
    State* state
    const Item* machines  # by rank
    const Item* by_reach  # greatest first
    int32_t* rank  # of each machine
    double* finishes  # of each machine
    const int64_t* group_of  # each block; group 0 is all of them
    const int64_t* shared  # by group: a set and a label that all its blocks have, or NOWHERE
    const double* least  # by group: as `needs`, but the first is `largest`
    Tree* trees  # two a group, by `strict`
    Py_ssize_t spare_leaves
    Py_ssize_t n_parts  # 0 without large zones
    const int64_t* part_of  # each machine
    const int64_t* part_machines  # one of each part that is a zone; NOWHERE for the rest
    # One choice.
    Tree* tree  # or NULL, if it was made from a list
    Py_ssize_t block, group
    bint strict  # or only `may_take` counts
    Py_ssize_t best_rank, best_node
    double best
    int64_t visits, refusals


cdef inline int open_forest(Context* context, Forest* forest, State* state, groups) except -1:
    """For the loads that the state has now. The caller keeps `groups` alive."""
    cdef Py_ssize_t j, m = state.m, n_trees = 2 * len(groups.least)
    forest.context, forest.state = context, state
    forest.group_of = <const int64_t*>address(groups.of_blocks)
    forest.shared = <const int64_t*>address(groups.shared)
    forest.least = <const double*>address(groups.least)
    forest.n_parts = len(groups.part_machines)
    forest.part_of = <const int64_t*>address(groups.part_of)
    forest.part_machines = <const int64_t*>address(groups.part_machines)
    forest.spare_leaves = LEAVES_AN_ITEM * (state.n + m)
    with nogil:
        forest.machines = sort_descending(context, state.goal.speeds, m)
        forest.by_reach = sort_descending(context, state.reach, m)
        forest.rank = <int32_t*>allocate(context, m, sizeof(int32_t))
        forest.finishes = <double*>allocate(context, m, sizeof(double))
        forest.trees = <Tree*>allocate(context, n_trees, sizeof(Tree))
        memset(forest.trees, 0, n_trees * sizeof(Tree))
        for j in range(m):
            forest.rank[forest.machines[j].index] = <int32_t>j
            forest.finishes[j] = state.used[j * state.width] / state.goal.speeds[j]
    return 0


cdef inline bint is_open(const Forest* forest, Py_ssize_t j) noexcept nogil:
    """Whether the machine has room for the least that a block of the group needs."""
    cdef const State* state = forest.state
    cdef Py_ssize_t i, at = j * state.width, label = forest.shared[2 * forest.group + 1]
    if not forest.strict:
        return True
    for i in range(1, state.width):
        if state.used[at + i] + forest.least[forest.group * state.width + i] > state.limits[at + i]:
            return False
    return label == NOWHERE or not mates(state, label, j)


cdef inline bint may_serve(const Forest* forest, Py_ssize_t j, Py_ssize_t part) noexcept nogil:
    cdef Py_ssize_t shared = forest.shared[2 * forest.group]
    if part != NOWHERE and forest.part_of[j] != part:
        return False
    if forest.group and forest.state.reach[j] < forest.least[forest.group * forest.state.width]:
        return False
    return shared == NOWHERE or in_set(forest.state, shared, j)


cdef inline int plant(Forest* forest, Tree* tree, Py_ssize_t part) except -1 nogil:
    """The tree of the present group: one part of it, or for NOWHERE the whole."""
    cdef Py_ssize_t i, leaf = 0, m = forest.state.m
    for i in range(m):
        tree.count += may_serve(forest, i, part)
    tree.n_leaves = 1
    while tree.n_leaves < tree.count:
        tree.n_leaves *= 2
    tree.ranks = <int32_t*>allocate(forest.context, tree.count, sizeof(int32_t))
    tree.finishes = <double*>allocate(forest.context, 2 * tree.n_leaves, sizeof(double))
    for i in range(m):
        if may_serve(forest, forest.machines[i].index, part):
            tree.ranks[leaf] = <int32_t>i
            tree.finishes[tree.n_leaves + leaf] = forest.finishes[forest.machines[i].index]
            leaf += 1
    for i in range(tree.count if forest.group or part != NOWHERE else 0, tree.n_leaves):
        tree.finishes[tree.n_leaves + i] = INFINITY
    for i in range(tree.n_leaves - 1, 0, -1):
        tree.finishes[i] = min(tree.finishes[2 * i], tree.finishes[2 * i + 1])
    forest.spare_leaves -= tree.count
    return tick(forest.context, 4 * m)


cdef inline void set_leaf(Tree* tree, Py_ssize_t node, double finish) noexcept nogil:
    tree.finishes[node] = finish
    while node > 1:
        node //= 2
        tree.finishes[node] = min(tree.finishes[2 * node], tree.finishes[2 * node + 1])


cdef inline int admit(Forest* forest, Tree* tree) except -1 nogil:
    cdef Py_ssize_t j
    while tree.n_admitted < tree.count:
        j = forest.by_reach[tree.n_admitted].index
        if forest.state.reach[j] < forest.state.largest[forest.block]:
            break
        set_leaf(tree, tree.n_leaves + forest.rank[j], forest.finishes[j])
        tree.n_admitted += 1
        tick(forest.context, 16)
    return 0


cdef inline double time_on(const Forest* forest, Py_ssize_t rank) noexcept nogil:
    cdef const State* state = forest.state
    return state.goal.sizes[forest.block] / state.goal.speeds[forest.machines[rank].index]


cdef inline bint beats(const Forest* forest, double finish, Py_ssize_t rank) noexcept nogil:
    return finish < forest.best or (finish == forest.best and rank < forest.best_rank)


cdef inline bint try_machine(Forest* forest, Py_ssize_t rank, double time) noexcept nogil:
    """Returns False if it would have been the best, but does not suit."""
    cdef const State* state = forest.state
    cdef Py_ssize_t j = forest.machines[rank].index, block = forest.block
    if beats(forest, forest.finishes[j] + time, rank):
        if not (fits(state, block, j) if forest.strict else may_take(state, block, j)):
            forest.refusals += 1
            return False
        forest.best, forest.best_rank = forest.finishes[j] + time, rank
    return True


cdef inline void descend(
    Forest* forest, Tree* tree, Py_ssize_t node, Py_ssize_t leaf, Py_ssize_t span, double time
) noexcept nogil:
    """`time` is what the block takes on the node's first leaf."""
    cdef double* finishes = tree.finishes
    forest.visits += 1
    if finishes[node] == INFINITY or not beats(forest, finishes[node] + time, tree.ranks[leaf]):
        return
    cdef Py_ssize_t j, half = span // 2
    if span == 1:
        j = forest.machines[tree.ranks[leaf]].index
        finishes[node] = forest.finishes[j]
        if not try_machine(forest, tree.ranks[leaf], time) and not is_open(forest, j):
            finishes[node] = INFINITY
        elif forest.best_rank == tree.ranks[leaf]:
            forest.tree, forest.best_node = tree, node
        return
    cdef double later = time_on(forest, tree.ranks[min(leaf + half, tree.count - 1)])
    if finishes[2 * node + 1] + later < finishes[2 * node] + time:
        descend(forest, tree, 2 * node + 1, leaf + half, half, later)
        descend(forest, tree, 2 * node, leaf, half, time)
    else:
        descend(forest, tree, 2 * node, leaf, half, time)
        descend(forest, tree, 2 * node + 1, leaf + half, half, later)
    finishes[node] = min(finishes[2 * node], finishes[2 * node + 1])


cdef inline int search_parts(Forest* forest, Tree* whole) except -1 nogil:
    cdef Py_ssize_t part, j
    cdef Tree* tree
    if whole.parts == NULL:
        whole.parts = <Tree*>allocate(forest.context, forest.n_parts, sizeof(Tree))
        memset(whole.parts, 0, forest.n_parts * sizeof(Tree))
        for part in range(forest.n_parts):
            plant(forest, &whole.parts[part], part)
    for part in range(forest.n_parts):
        tree, j = &whole.parts[part], forest.part_machines[part]
        if tree.count and (j == NOWHERE or suits_zone(forest.state, forest.block, j)):
            descend(forest, tree, 1, 0, tree.n_leaves, time_on(forest, tree.ranks[0]))
    return 0


cdef inline int search_tree(Forest* forest, Tree* tree) except -1 nogil:
    cdef const int64_t* labels = forest.state.labels.starts + forest.block
    if forest.n_parts and forest.strict and labels[0] < labels[1]:
        return search_parts(forest, tree)
    if tree.finishes == NULL:
        plant(forest, tree, NOWHERE)
    if forest.group == 0:
        admit(forest, tree)
    if tree.count:
        descend(forest, tree, 1, 0, tree.n_leaves, time_on(forest, tree.ranks[0]))
    return 0


cdef inline Py_ssize_t choose(
    Forest* forest, Py_ssize_t block, bint strict, double end
) except -2 nogil:
    """The machine, if there is one that finishes the block by `end`; else NOWHERE."""
    cdef Py_ssize_t i, m = forest.state.m, group = forest.group_of[block]
    cdef Tree* own = &forest.trees[2 * group + strict]
    cdef const int64_t* listed
    cdef Py_ssize_t count = short_list(forest.state, block, &listed)
    forest.block, forest.strict, forest.group = block, strict, group
    forest.best, forest.best_rank, forest.tree = end, m, NULL
    forest.visits = forest.refusals = 0
    if own.finishes != NULL or (own.waste > 4 * m and forest.spare_leaves > 0):
        search_tree(forest, own)
    elif count >= 0:
        for i in range(count):
            try_machine(forest, forest.rank[listed[i]], time_on(forest, forest.rank[listed[i]]))
        forest.visits = count
        own.waste += count
    else:
        forest.group = 0
        search_tree(forest, &forest.trees[strict])
        own.waste += VISITS_A_REFUSAL * forest.refusals
    own.waste = max(own.waste - USUAL_WASTE, 0)
    tick(forest.context, 8 + 2 * forest.visits)
    return <Py_ssize_t>forest.machines[forest.best_rank].index if forest.best_rank < m else NOWHERE


cdef inline void note_load(Forest* forest, Py_ssize_t j) noexcept nogil:
    """The machine that was chosen last has got its block."""
    forest.finishes[j] = forest.state.used[j * forest.state.width] / forest.state.goal.speeds[j]
    if forest.tree != NULL:
        set_leaf(forest.tree, forest.best_node, forest.finishes[j])
