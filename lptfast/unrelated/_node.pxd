# A node of the branch and bound: the jobs that are placed, and the pairs that are left for others.
# Every change goes on a trail, from which it can be undone.

from libc.stdint cimport int32_t, int64_t, uint8_t


cdef enum:
    FREE = -1


cdef struct Node:
    Py_ssize_t n, m
    const int64_t* starts  # the pairs, as in `Pairs`
    const int32_t* machines
    const double* times
    int32_t* jobs  # of each pair
    uint8_t* alive
    int32_t* chosen  # each job's pair, or FREE
    double* rooms
    int64_t* places
    int32_t* trail  # a pair that was ruled out, or the complement of one that was chosen
    Py_ssize_t n_trail
    # As of the last `propagate`: the free jobs, and their pairs by machine.
    int32_t* free
    Py_ssize_t n_free
    int32_t* open_pairs
    int64_t* open_starts
    int64_t steps


cdef inline void rule_out(Node* node, Py_ssize_t pair) noexcept nogil:
    if node.alive[pair]:
        node.alive[pair], node.trail[node.n_trail] = False, <int32_t>pair
        node.n_trail += 1


cdef inline void choose(Node* node, Py_ssize_t pair) noexcept nogil:
    node.chosen[node.jobs[pair]], node.trail[node.n_trail] = <int32_t>pair, <int32_t>~pair
    node.n_trail += 1
    node.rooms[node.machines[pair]] -= node.times[pair]
    node.places[node.machines[pair]] -= 1


cdef inline void undo(Node* node, Py_ssize_t n_trail) noexcept nogil:
    cdef Py_ssize_t pair
    while node.n_trail > n_trail:
        node.n_trail -= 1
        pair = node.trail[node.n_trail]
        if pair >= 0:
            node.alive[pair] = True
        else:
            node.chosen[node.jobs[~pair]] = FREE
            node.rooms[node.machines[~pair]] += node.times[~pair]
            node.places[node.machines[~pair]] += 1


cdef inline bint propagate(Node* node) noexcept nogil:
    """Rule out pairs that do not fit, and place jobs that have one left. False if one has none."""
    cdef Py_ssize_t i, job, pair, left, last = 0
    cdef bint changed = True
    while changed:
        changed, node.n_free = False, 0
        node.steps += node.n
        for job in range(node.n):
            if node.chosen[job] != FREE:
                continue
            left = 0
            node.steps += 3 * (node.starts[job + 1] - node.starts[job])
            for pair in range(node.starts[job], node.starts[job + 1]):
                if node.alive[pair]:
                    i = node.machines[pair]
                    if node.times[pair] > node.rooms[i] or node.places[i] == 0:
                        rule_out(node, pair)
                    else:
                        left, last = left + 1, pair
            if left == 0:
                return False
            if left == 1:
                choose(node, last)
                changed = True
            else:
                node.free[node.n_free] = <int32_t>job
                node.n_free += 1
    list_by_machine(node)
    return True


cdef inline void list_by_machine(Node* node) noexcept nogil:
    cdef Py_ssize_t i, k, pair
    for i in range(node.m + 1):
        node.open_starts[i] = 0
    for k in range(node.n_free):
        for pair in range(node.starts[node.free[k]], node.starts[node.free[k] + 1]):
            node.open_starts[node.machines[pair]] += node.alive[pair]
    for i in range(node.m):
        node.open_starts[i + 1] += node.open_starts[i]
    for k in range(node.n_free):
        for pair in range(node.starts[node.free[k]], node.starts[node.free[k] + 1]):
            if node.alive[pair]:
                node.open_starts[node.machines[pair]] -= 1
                node.open_pairs[node.open_starts[node.machines[pair]]] = <int32_t>pair
    node.steps += 2 * node.m
