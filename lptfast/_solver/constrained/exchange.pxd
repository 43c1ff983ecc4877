# The move of the weighted search: two machines each offer some bundles of their blocks, and the
# best pair of bundles changes places. Up to four blocks make every bundle; more are offered singly.
#
# The penalty is a weighted sum of how far the constraints are violated. Each limit on each machine
# has a weight. A clash, which is two blocks of one label in a zone, has the label's and the zone's.
# Without `zones`, each machine is one.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._kernel.tolerance cimport TOLERANCE
from lptfast._solver.base.exchange cimport Link, Ring, extend_subset_sums, turn
from lptfast._solver.constrained.state cimport (
    COST,
    MOVES,
    NOWHERE,
    State,
    mates,
    may_take,
    price,
    share_zone,
    zone_of,
)


cdef enum:
    FEW = 4
    MANY = 15
    BUNDLES = 16
    MOST_SEEN = 48  # blocks in one draw


cdef struct Constraint:
    double least
    double most
    double weight
    double step  # added to any excess, so that a repair is worth more than a near miss


cdef struct Model:
    State state
    uint64_t random
    Constraint* constraints  # m x width limits, and after them the next three
    Constraint* labels
    Constraint* venues  # of clashes, one a zone
    Constraint* budgets  # one a currency
    double[2] fees  # for what is spent, even within the budget
    bint priced
    Ring* rings  # of each machine's blocks; a draw turns it, so that the next one sees others
    Link* links


cdef struct Hand:
    int n_blocks, n_bundles
    int32_t[MANY] blocks
    int[BUNDLES] bundles  # a bit for each block; the first is empty


cdef struct Exchange:
    double change  # of the penalty
    int32_t[2] machines
    int[2] bundles
    Hand[2] hands


cdef struct Options:
    # Bundle x for bundle y is option x * BUNDLES + y.
    double[BUNDLES * BUNDLES] costs
    double most  # that one may cost
    uint8_t[BUNDLES * BUNDLES] live
    Py_ssize_t count


cdef inline double penalty(const Constraint* constraint, double amount) noexcept nogil:
    cdef double excess = amount - constraint.most
    excess = max(excess, constraint.least - amount)
    excess = 0.5 * (excess + fabs(excess))  # the part above 0, in a form that goes into vectors
    return constraint.weight * (excess + min(excess * 1e12, constraint.step))


cdef inline double clash(const Model* model, Py_ssize_t label, Py_ssize_t j) noexcept nogil:
    return model.labels[label].weight + model.venues[zone_of(&model.state, j)].weight


cdef inline void draw(
    Model* model, Hand* hand, Py_ssize_t j, Py_ssize_t to, Py_ssize_t lead, int most
) noexcept nogil:
    """Choose blocks of machine j that machine `to` may take, with `lead` if that is one."""
    cdef uint64_t coins = next_random(&model.random)
    cdef int32_t block, unseen = min(model.rings[j].count, <int32_t>MOST_SEEN)
    cdef int i, n = 0
    if lead != NOWHERE:
        hand.blocks[0], n = <int32_t>lead, 1
    while unseen and n < most:
        block = turn(&model.rings[j], model.links)
        if block != lead and (unseen <= most - n or coins >> unseen & 1):
            if may_take(&model.state, block, to):
                hand.blocks[n] = block
                n += 1
        unseen -= 1
    hand.n_blocks, hand.n_bundles = n, 1 << n if n <= FEW else n + 1
    for i in range(hand.n_bundles):
        hand.bundles[i] = i if n <= FEW else 1 << i >> 1


cdef inline double bundle(const Hand* hand, const double* each, double* sums) noexcept nogil:
    """From a number for each block to one for each bundle. Returns the greatest size of any."""
    cdef int i
    cdef double greatest = 0
    sums[0] = 0
    for i in range(hand.n_blocks):
        if hand.n_blocks > FEW:
            sums[i + 1] = each[i]
            greatest = max(greatest, abs(each[i]))
        else:
            extend_subset_sums(sums, i, each[i])
            greatest += abs(each[i])
    return greatest


cdef inline void weigh_limit(
    const Model* model, const Exchange* pair, Py_ssize_t column, Options* options
) noexcept nogil:
    """Add a limit's penalty to the options, and drop those that are worse than no change."""
    cdef const State* state = &model.state
    cdef double[MANY] each
    cdef double[2][BUNDLES] sums
    cdef double[2] greatest, used
    cdef Constraint[2] limits
    cdef Py_ssize_t side, i, x, y, kept = 0
    for side in range(2):
        for x in range(pair.hands[side].n_blocks):
            each[x] = state.needs[pair.hands[side].blocks[x] * state.width + column]
        greatest[side] = bundle(&pair.hands[side], each, sums[side])
        limits[side] = model.constraints[pair.machines[side] * state.width + column]
        used[side] = state.used[pair.machines[side] * state.width + column]
    cdef double net, most = options.most
    cdef double* costs = options.costs
    if column == 0:  # all are still there, and this way goes in vectors
        for x in range(pair.hands[0].n_bundles):
            for y in range(pair.hands[1].n_bundles):
                net = sums[1][y] - sums[0][x]
                costs[x * BUNDLES + y] += (
                    penalty(&limits[0], used[0] + net) + penalty(&limits[1], used[1] - net)
                )
        for x in range(pair.hands[0].n_bundles):
            for y in range(x * BUNDLES + (x == 0), x * BUNDLES + pair.hands[1].n_bundles):
                options.live[kept] = <uint8_t>y
                kept += costs[y] <= most
    elif used[0] + greatest[1] > limits[0].most or used[1] + greatest[0] > limits[1].most:
        for i in range(options.count):
            x = options.live[i]
            net = sums[1][x & (BUNDLES - 1)] - sums[0][<size_t>x // BUNDLES]
            costs[x] += penalty(&limits[0], used[0] + net) + penalty(&limits[1], used[1] - net)
            options.live[kept] = <uint8_t>x
            kept += costs[x] <= most
    else:
        return
    options.count = kept


cdef inline void weigh_price(
    const Model* model, const Exchange* pair, int currency, double* costs
) noexcept nogil:
    cdef const State* state = &model.state
    cdef double[MANY] each
    cdef double[2][BUNDLES] sums
    cdef Constraint budget = model.budgets[currency]
    cdef double net, fee = model.fees[currency], spent = state.spent[currency]
    cdef Py_ssize_t side, x, y
    if fee == 0 and budget.most == INFINITY:
        return
    for side in range(2):
        for x in range(pair.hands[side].n_blocks):
            each[x] = price(state, pair.hands[side].blocks[x], pair.machines[1 - side], currency)
            each[x] -= price(state, pair.hands[side].blocks[x], pair.machines[side], currency)
        bundle(&pair.hands[side], each, sums[side])
    for x in range(pair.hands[0].n_bundles):
        for y in range(pair.hands[1].n_bundles):
            net = sums[0][x] + sums[1][y]
            costs[x * BUNDLES + y] += fee * net + penalty(&budget, spent + net)


cdef inline void weigh_labels(
    const Model* model, const Exchange* pair, double* costs
) noexcept nogil:
    """First as if each block moved alone, and then corrected for two of one label."""
    cdef const State* state = &model.state
    cdef double[2][MANY] each
    cdef double[2][BUNDLES] sums
    cdef int[2 * MANY] touchy  # the blocks that have a mate on either machine, as bits from 0 to 30
    cdef Py_ssize_t side, x, y, here, there, n_touchy = 0
    cdef int64_t i, block, label
    cdef bint has_mate
    for side in range(2):
        for x in range(pair.hands[side].n_blocks):
            block, each[side][x], has_mate = pair.hands[side].blocks[x], 0, False
            for i in range(state.labels.starts[block], state.labels.starts[block + 1]):
                label = state.labels.items[i]
                here = mates(state, label, pair.machines[side]) - 1
                there = mates(state, label, pair.machines[1 - side])
                if here + there:
                    has_mate = True
                    each[side][x] += (
                        there * clash(model, label, pair.machines[1 - side])
                        - here * clash(model, label, pair.machines[side])
                    )
            if has_mate:
                touchy[n_touchy] = <int>(side * MANY + x)
                n_touchy += 1
    if n_touchy == 0:
        return
    for side in range(2):
        bundle(&pair.hands[side], each[side], sums[side])
    for x in range(pair.hands[0].n_bundles):
        for y in range(pair.hands[1].n_bundles):
            costs[x * BUNDLES + y] += sums[0][x] + sums[1][y]
    for x in range(n_touchy):
        for y in range(x):
            weigh_mates(model, pair, touchy[x], touchy[y], costs)


cdef inline void weigh_mates(
    const Model* model, const Exchange* pair, int a, int b, double* costs
) noexcept nogil:
    """Two blocks that both move are together afterwards if they were before."""
    cdef const State* state = &model.state
    cdef int64_t i, k, one = pair.hands[a // MANY].blocks[a % MANY]
    cdef int64_t other = pair.hands[b // MANY].blocks[b % MANY]
    cdef double shared = 0
    for i in range(state.labels.starts[one], state.labels.starts[one + 1]):
        for k in range(state.labels.starts[other], state.labels.starts[other + 1]):
            if state.labels.items[i] == state.labels.items[k]:
                shared += clash(model, state.labels.items[i], pair.machines[0])
                shared += clash(model, state.labels.items[i], pair.machines[1])
    if shared == 0:
        return
    shared *= 1 if a // MANY == b // MANY else -1
    cdef int x, y, both = 1 << a | 1 << b
    for x in range(pair.hands[0].n_bundles):
        for y in range(pair.hands[1].n_bundles):
            if (pair.hands[0].bundles[x] | pair.hands[1].bundles[y] << MANY) & both == both:
                costs[x * BUNDLES + y] += shared


cdef inline bint alike(const Model* model, Py_ssize_t j, Py_ssize_t k) noexcept nogil:
    """Whether trading all that two machines hold is as good as no change."""
    cdef const Constraint* a = &model.constraints[j * model.state.width]
    cdef const Constraint* b = &model.constraints[k * model.state.width]
    if model.state.zones != NULL and not share_zone(&model.state, j, k):
        return False
    return a.most == b.most and a.least == b.least and model.state.width == 1


cdef inline void try_pair(
    Model* model, Exchange* best, Py_ssize_t j, Py_ssize_t k, Py_ssize_t lead, Py_ssize_t mate,
    int most,
) noexcept nogil:
    """Keep the best exchange between two machines, if it does no harm and beats `best`.

    The first offers `lead` and the second `mate`, among others. Either may be NOWHERE.
    """
    cdef Exchange pair
    pair.machines[0], pair.machines[1] = <int32_t>j, <int32_t>k
    draw(model, &pair.hands[0], j, k, lead, most)
    draw(model, &pair.hands[1], k, j, mate, most)
    cdef Options options
    cdef double* costs = options.costs
    cdef Py_ssize_t i, at, n_ties = 0
    for i in range(pair.hands[0].n_bundles * BUNDLES):
        costs[i] = 0
    if model.state.n_labels and not share_zone(&model.state, j, k):
        weigh_labels(model, &pair, costs)
    if model.priced:
        weigh_price(model, &pair, MOVES, costs)
        weigh_price(model, &pair, COST, costs)
    elif pair.hands[0].n_blocks == model.rings[j].count <= FEW:
        if pair.hands[1].n_blocks == model.rings[k].count <= FEW and alike(model, j, k):
            costs[(pair.hands[0].n_bundles - 1) * BUNDLES + pair.hands[1].n_bundles - 1] = INFINITY
    cdef double now = costs[0], lowest = INFINITY
    for i in range(2 * model.state.width):
        at = pair.machines[i & 1] * model.state.width + i // 2
        now += penalty(&model.constraints[at], model.state.used[at])
    cdef double blur = TOLERANCE * fabs(now)
    options.most = now + min(best.change, 0.0) + blur
    for i in range(model.state.width):
        weigh_limit(model, &pair, i, &options)
        if options.count == 0:
            return
    for i in range(options.count):
        lowest = min(lowest, costs[options.live[i]])
    for i in range(options.count):
        options.live[n_ties] = options.live[i]
        n_ties += costs[options.live[n_ties]] == lowest
    pair.change = lowest - now if lowest < now - blur else 0
    if n_ties and pair.change < best.change:
        i = options.live[random_below(&model.random, n_ties)]
        pair.bundles[0] = pair.hands[0].bundles[i // BUNDLES]
        pair.bundles[1] = pair.hands[1].bundles[i % BUNDLES]
        best[0] = pair
