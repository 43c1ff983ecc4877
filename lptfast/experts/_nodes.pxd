# A fresh placement of a whole layer: groups on nodes, then replicas on each node's devices.
#
# Groups are first placed by their total loads. A node's busiest device can still be far above its
# mean, if the node has more hot experts than spare slots. That node then tries to trade a group.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.context cimport Context, allocate, release
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.experts._state cimport State, Replica, integers, makespan, open_state, swap
from lptfast.experts._fresh cimport draft, polish

cdef enum:
    MOST_TRADES = 32  # that are weighed for one node


cdef struct Layer:
    Context* context
    int32_t n_experts
    int32_t n_devices
    int32_t n_slots
    int32_t n_groups
    int32_t n_nodes
    double* weights
    const int64_t* previous  # or NULL
    int64_t* experts  # in each slot: the result


cdef struct Node:
    int32_t* members  # the layer's number for each expert of the state, rising
    State fresh
    bint polished


cdef inline int place_groups(Layer* layer, State* groups) except -1 nogil:
    cdef double* totals = <double*>allocate(layer.context, layer.n_groups, sizeof(double))
    cdef int32_t group, expert, size = layer.n_experts // layer.n_groups
    for group in range(layer.n_groups):
        totals[group] = 0
        for expert in range(group * size, (group + 1) * size):
            totals[group] += layer.weights[expert]
    open_state(
        groups, layer.context, totals, layer.n_groups, layer.n_nodes,
        layer.n_groups // layer.n_nodes,
    )
    draft(groups)
    return polish(groups, 0)


cdef inline int open_node(
    Layer* layer, Node* node, const State* groups, int32_t index
) except -1 nogil:
    """Gather the experts that `groups` puts on a node. The order of its groups does not matter."""
    cdef int32_t size = layer.n_experts // layer.n_groups, n = size * groups.width
    cdef int32_t i, j, group
    cdef const int32_t* own = groups.experts + index * groups.width
    cdef double* numbers = <double*>allocate(layer.context, groups.width, sizeof(double))
    for i in range(groups.width):
        numbers[i] = own[i]
    cdef Item* falling = sort_descending(layer.context, numbers, groups.width)
    cdef double* weights = <double*>allocate(layer.context, n, sizeof(double))
    node.polished = False
    node.members = integers(layer.context, n, 0)
    for i in range(groups.width):
        group = own[falling[groups.width - 1 - i].index]
        for j in range(size):
            node.members[i * size + j] = group * size + j
            weights[i * size + j] = layer.weights[group * size + j]
    return open_state(
        &node.fresh, layer.context, weights, n, layer.n_devices // layer.n_nodes,
        layer.n_slots // layer.n_devices,
    )


cdef inline double draft_trade(
    Layer* layer, State* groups, Replica* a, Replica* b, Node* pair, double to_beat
) except -1 nogil:
    """Draft two nodes as they would be after a swap of groups, and return their makespan.

    That is infinite if either's mean load is no less than `to_beat`.
    """
    cdef double reached = INFINITY, room = to_beat * (layer.n_devices // layer.n_nodes)
    cdef int32_t first = a.device, second = b.device
    swap(groups, a, b)
    if max(groups.loads[first], groups.loads[second]) < room:
        open_node(layer, &pair[0], groups, first)
        open_node(layer, &pair[1], groups, second)
        draft(&pair[0].fresh)
        draft(&pair[1].fresh)
        reached = max(makespan(&pair[0].fresh), makespan(&pair[1].fresh))
    swap(groups, a, b)
    return reached


cdef inline int trade(
    Layer* layer, State* groups, Node* nodes, int32_t index, double floor
) except -1 nogil:
    """Swap a node's group for one of like load, if that lowers its makespan; return whether so."""
    cdef void* mark = layer.context.blocks
    cdef double reached, lowest = INFINITY, to_beat = makespan(&nodes[index].fresh)
    cdef Replica* a = NULL
    cdef Replica* b = NULL
    cdef Node[2] pair
    cdef int32_t i, own, other, step
    for i in range(MOST_TRADES):
        own, step = groups.ranks[index * groups.width + i % groups.width], i // groups.width
        other = own + (step // 2 + 1) * (1 if step % 2 else -1)
        if 0 <= other < groups.n_slots and groups.ranked[other].device != index:
            reached = draft_trade(
                layer, groups, groups.ranked + own, groups.ranked + other, pair, to_beat
            )
            release(layer.context, mark)
            if reached < lowest:
                lowest, a, b = reached, groups.ranked + own, groups.ranked + other
    if a == NULL:
        return False
    draft_trade(layer, groups, a, b, pair, to_beat)
    for i in range(2):
        polish(&pair[i].fresh, floor)
        pair[i].polished = True
        if makespan(&pair[i].fresh) >= to_beat:
            return False
    nodes[a.device], nodes[b.device] = pair[0], pair[1]
    swap(groups, a, b)
    return True


cdef inline double place_nodes(Layer* layer, State* groups, Node* nodes) except -1 nogil:
    """Fill the search states of the groups and of each node, and return the layer's makespan."""
    place_groups(layer, groups)
    cdef double reached, floor = makespan(groups) / (layer.n_devices // layer.n_nodes)
    cdef int32_t index, worst, trades_left = 2 * (layer.n_nodes - 1)
    for index in range(layer.n_nodes):
        open_node(layer, &nodes[index], groups, index)
        draft(&nodes[index].fresh)
    while True:
        worst, reached = 0, 0
        for index in range(layer.n_nodes):
            if makespan(&nodes[index].fresh) > reached:
                worst, reached = index, makespan(&nodes[index].fresh)
        if not nodes[worst].polished:
            polish(&nodes[worst].fresh, floor)
            nodes[worst].polished = True
        elif trades_left and reached > 1.005 * floor and trade(layer, groups, nodes, worst, floor):
            trades_left -= 1
        else:
            return reached
