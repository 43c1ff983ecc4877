# The Lagrangian relaxation of "each job once", which leaves a knapsack for each machine.
#
# Give each free job a worth. If the machines, each taking its best knapsack, cannot collect the
# worth of all jobs, then the node has no schedule. What they collect beyond it is the `surplus`. A
# fee for each place does the same for `max_jobs`. Barahona and Anbil's volume algorithm lowers the
# surplus, and estimates each pair's share in a fractional schedule on the way.
#
# Vectors have an entry for each job, and then one for each machine's fee.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lptfast.unrelated._knapsack cimport Item, Knapsack, find_losses, solve, take_best
from lptfast.unrelated._node cimport Node, rule_out


cdef struct Relaxation:
    Knapsack sack
    double* centre  # the best point so far
    double* trial
    double* gradient
    double* direction  # a running mean of the gradients
    double* shares  # of each pair, likewise
    double* if_out  # for each pair, as `find_losses` gives them
    double* if_in
    double* collected  # by each machine
    int32_t* holders  # for each job, a pair by which the last knapsacks took it
    double surplus  # at the centre, with more added than rounding can have taken
    double margin  # that much
    double worth  # of all free jobs
    double pace  # the step, as a share of that which would bring the surplus to 0
    Py_ssize_t misses  # trials in a row that were no better than the centre
    bint complete  # whether the last knapsacks make a schedule


cdef inline void fill(
    Relaxation* lp, const Node* node, Py_ssize_t i, const double* point, double least
) noexcept nogil:
    """Make the knapsack of machine `i` from its pairs that have a profit above `least`."""
    cdef Py_ssize_t k
    cdef int32_t pair
    cdef double profit
    lp.sack.n = 0
    for k in range(node.open_starts[i], node.open_starts[i + 1]):
        pair = node.open_pairs[k]
        profit = point[node.jobs[pair]] - point[node.n + i]
        lp.sack.items[lp.sack.n] = Item(node.times[pair], profit, 0, pair, False)
        lp.sack.n += profit > least
    lp.sack.steps += 10 + 5 * (node.open_starts[i + 1] - node.open_starts[i])


cdef inline double evaluate(
    Relaxation* lp, const Node* node, const double* point, double blend
) noexcept nogil:
    """The surplus at a point. Sets the gradient, and blends the knapsacks into the shares."""
    cdef Py_ssize_t i, k, job
    cdef double total = 0, size = 0
    cdef Item* item
    lp.worth, lp.complete = 0, True
    for k in range(node.n_free):
        lp.worth += point[node.free[k]]
        lp.gradient[node.free[k]] = -1
    for k in range(node.open_starts[node.m]):
        lp.shares[node.open_pairs[k]] *= 1 - blend
    for i in range(node.m):
        fill(lp, node, i, point, 0)
        total += solve(&lp.sack, node.rooms[i], 0) + point[node.n + i] * node.places[i]
        size += lp.sack.relaxed
        take_best(&lp.sack)
        lp.gradient[node.n + i] = node.places[i]
        for k in range(lp.sack.n):
            item = &lp.sack.items[k]
            if item.taken:
                job = node.jobs[item.pair]
                lp.gradient[job] += 1
                lp.gradient[node.n + i] -= 1
                lp.holders[job] = item.pair
                lp.shares[item.pair] += blend
        lp.complete &= lp.gradient[node.n + i] >= 0
        if point[node.n + i] == 0:
            lp.gradient[node.n + i] = min(lp.gradient[node.n + i], 0.0)
    for k in range(node.n_free):
        lp.complete &= lp.gradient[node.free[k]] >= 0
    # No term is above these sums, and each has fewer than a million roundings of 2**-53.
    lp.margin = 1e-9 * (lp.worth + total + size) + 1e-200
    return total - lp.worth + lp.margin


cdef inline Py_ssize_t entry(const Node* node, Py_ssize_t k) noexcept nogil:
    """The place in a vector of the kth entry in use, of ``n_free + m``."""
    return node.free[k] if k < node.n_free else node.n + k - node.n_free


cdef inline void begin(Relaxation* lp, const Node* node, double blend) noexcept nogil:
    """Evaluate the centre at a new node."""
    cdef Py_ssize_t k, at
    lp.surplus, lp.misses = evaluate(lp, node, lp.centre, blend), 0
    for k in range(node.n_free + node.m):
        at = entry(node, k)
        lp.direction[at] = (1 - blend) * lp.direction[at] + blend * lp.gradient[at]


cdef inline void descend(Relaxation* lp, Node* node) noexcept nogil:
    """One trial. It keeps the total worth, as shrinking all worths would prove nothing."""
    cdef Py_ssize_t k, at, count = node.n_free + node.m
    cdef double blend = 0.2  # the weight of this trial in the running means
    cdef double mean = 0, norm = 1e-3, worth = 0, moved = 0, slope = 0, step, surplus
    for k in range(node.n_free):
        mean += lp.direction[node.free[k]] / node.n_free
        worth += lp.centre[node.free[k]]
    for k in range(count):
        at = entry(node, k)
        lp.trial[at] = lp.direction[at] - (mean if k < node.n_free else 0)
        if lp.centre[at] > 0 or lp.trial[at] < 0:
            norm += lp.trial[at] * lp.trial[at]
    step = lp.pace * (lp.surplus + 0.003 * worth / node.n_free) / norm
    for k in range(count):
        at = entry(node, k)
        lp.trial[at] = max(lp.centre[at] - step * lp.trial[at], 0.0)
        moved += lp.trial[at] if k < node.n_free else 0
    for k in range(count):
        at = entry(node, k)
        if moved > 1e-100:
            lp.trial[at] *= worth / moved
        else:  # no job has a worth, so start afresh
            lp.trial[at] = k < node.n_free
    surplus = evaluate(lp, node, lp.trial, blend)
    for k in range(count):
        at = entry(node, k)
        slope += lp.gradient[at] * (lp.centre[at] - lp.trial[at])
        lp.direction[at] += blend * (lp.gradient[at] - lp.direction[at])
    if surplus < lp.surplus or moved <= 1e-100:
        lp.surplus, lp.misses = surplus, 0
        for k in range(count):
            lp.centre[entry(node, k)] = lp.trial[entry(node, k)]
        if slope > 0:
            lp.pace = min(lp.pace * 1.3, 2.0)
    else:
        lp.misses += 1
        if lp.misses % 4 == 0:
            lp.pace = max(lp.pace * 0.66, 1e-5)
    node.steps += 10 * count


cdef inline void rule_out_by_losses(Relaxation* lp, Node* node) noexcept nogil:
    """To put a job on one machine takes it off all others. No schedule loses the whole surplus."""
    cdef Py_ssize_t i, k, pair, job
    cdef double others, slack = lp.surplus + lp.margin
    for i in range(node.m):
        fill(lp, node, i, lp.centre, 0)
        lp.collected[i] = solve(&lp.sack, node.rooms[i], 0)
    for i in range(node.m):
        fill(lp, node, i, lp.centre, -INFINITY)
        solve(&lp.sack, node.rooms[i], slack)
        find_losses(&lp.sack, lp.collected[i], lp.if_out, lp.if_in)
    for k in range(node.n_free):
        job, others = node.free[k], 0
        for pair in range(node.starts[job], node.starts[job + 1]):
            if node.alive[pair]:
                lp.if_out[pair] = min(lp.if_out[pair], 2 * slack)
                others += lp.if_out[pair]
        for pair in range(node.starts[job], node.starts[job + 1]):
            if node.alive[pair]:
                lp.if_in[pair] += others - lp.if_out[pair]
                if lp.if_in[pair] > slack:
                    rule_out(node, pair)
