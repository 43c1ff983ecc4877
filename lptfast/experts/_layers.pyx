"""Placing the experts of each layer, afresh or from where they were.

Without groups, a layer is one group on one node. With a previous placement, the fresh one sets the
limit on a device's load. Moving a group moves all its experts, so that comes last.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport (
    Context,
    allocate,
    new_context,
    release,
    stoppable_context,
    tick,
)
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.experts._state cimport VACANT, State, integers, makespan, open_like
from lptfast.experts._fresh cimport draft, polish
from lptfast.experts._moves cimport save_moves
from lptfast.experts._repair cimport repair
from lptfast.experts._nodes cimport Layer, Node, open_node, place_nodes
from lptfast.experts._past cimport match_devices


cdef int weigh(Layer* layer, const double* loads) except -1 nogil:
    """Scale the loads to whole numbers whose total is about 2**50."""
    cdef double most = 0, total = 0
    cdef int32_t expert
    layer.weights = <double*>allocate(layer.context, layer.n_experts, sizeof(double))
    for expert in range(layer.n_experts):
        most = max(most, loads[expert])
    for expert in range(layer.n_experts):
        layer.weights[expert] = loads[expert] / most if most else 0
        total += layer.weights[expert]
    cdef double scale = (<int64_t>1 << 50) / max(total, 1.0)
    for expert in range(layer.n_experts):
        layer.weights[expert] = <double><int64_t>(layer.weights[expert] * scale)
    return 0


cdef void write_node(
    Layer* layer, const Node* node, const State* state, int32_t index
) noexcept nogil:
    cdef int32_t slot
    for slot in range(state.n_slots):
        layer.experts[index * state.n_slots + slot] = node.members[state.experts[slot]]


cdef int32_t* previous_groups(Layer* layer) except NULL nogil:
    """For each node in turn, the groups that had most of its slots."""
    cdef int32_t index, slot, i, size = layer.n_experts // layer.n_groups
    cdef int32_t width = layer.n_groups // layer.n_nodes, n_slots = layer.n_slots // layer.n_nodes
    cdef int32_t* groups = integers(layer.context, layer.n_groups, VACANT)
    cdef double* votes = <double*>allocate(layer.context, layer.n_groups, sizeof(double))
    cdef void* mark = layer.context.blocks
    cdef Item* order
    for index in range(layer.n_nodes):
        memset(votes, 0, layer.n_groups * sizeof(double))
        for slot in range(index * n_slots, (index + 1) * n_slots):
            if layer.previous[slot] != VACANT:
                votes[layer.previous[slot] // size] += 1
        order = sort_descending(layer.context, votes, layer.n_groups)
        for i in range(width):
            if votes[order[i].index]:
                groups[index * width + i] = order[i].index
        release(layer.context, mark)
    return groups


cdef int repair_nodes(
    Layer* layer, const State* groups, Node** known, double limit
) except -1 nogil:
    """Write a result with the groups so placed, and return whether it satisfies the limit.

    `known` gives each expert's node in the fresh placement, whose search need not be repeated.
    """
    cdef int32_t index, i, n_slots = layer.n_slots // layer.n_nodes
    if makespan(groups) > (limit + n_slots) * (layer.n_devices // layer.n_nodes):
        return False
    cdef int32_t* local = integers(layer.context, layer.n_experts, VACANT)
    cdef int32_t* previous = integers(layer.context, n_slots, VACANT)
    cdef int64_t expert
    cdef Node node
    cdef State state
    cdef bint is_known
    for index in range(layer.n_nodes):
        open_node(layer, &node, groups, index)
        is_known = True
        for i in range(node.fresh.n_experts):
            local[node.members[i]] = i
            is_known &= known[node.members[i]] == known[node.members[0]]
        for i in range(n_slots):
            expert = layer.previous[index * n_slots + i]
            previous[i] = VACANT if expert == VACANT else local[expert]
        if is_known:
            node = known[node.members[0]][0]
        else:
            draft(&node.fresh)
            polish(&node.fresh, 0)
        open_like(&state, &node.fresh)
        if not repair(&state, previous, &node.fresh, limit):
            return False
        save_moves(&state, previous, limit)
        write_node(layer, &node, &state, index)
        for i in range(state.n_experts):
            local[node.members[i]] = VACANT
    return True


cdef int keep_seats(Layer* layer) except -1 nogil:
    """Reorder each device's slots, so that an expert that stays is where it was."""
    cdef int32_t device, i, j, width = layer.n_slots // layer.n_devices
    cdef int32_t* unseated = integers(layer.context, layer.n_experts, 0)
    cdef int32_t* chosen = integers(layer.context, width, 0)
    cdef const int64_t* previous
    cdef int64_t* experts
    for device in range(layer.n_devices):
        previous, experts = layer.previous + device * width, layer.experts + device * width
        for i in range(width):
            chosen[i] = <int32_t>experts[i]
            unseated[chosen[i]] += 1
        for i in range(width):
            experts[i] = VACANT
            if previous[i] != VACANT and unseated[previous[i]]:
                experts[i] = previous[i]
                unseated[previous[i]] -= 1
        j = 0
        for i in range(width):
            if experts[i] == VACANT:
                while not unseated[chosen[j]]:
                    j += 1
                experts[i] = chosen[j]
                unseated[chosen[j]] -= 1
    return 0


cdef int place_layer(Layer* layer, double tolerance) except -1 nogil:
    cdef State fresh, groups
    cdef Node* nodes = <Node*>allocate(layer.context, layer.n_nodes, sizeof(Node))
    cdef Node** known = <Node**>allocate(layer.context, layer.n_experts, sizeof(Node*))
    cdef int32_t index, i
    cdef double reached = place_nodes(layer, &fresh, nodes)
    for index in range(layer.n_nodes):
        write_node(layer, &nodes[index], &nodes[index].fresh, index)
        for i in range(nodes[index].fresh.n_experts):
            known[nodes[index].members[i]] = &nodes[index]
    if layer.previous == NULL:
        return 0

    # Each size is rounded down twice, which alone must not make a placement count as worse.
    cdef double limit = reached * (1 + tolerance) + 2 * (layer.n_slots // layer.n_devices)
    cdef int32_t* previous = previous_groups(layer)
    open_like(&groups, &fresh)
    repair(&groups, previous, &fresh, INFINITY)
    if not repair_nodes(layer, &groups, known, limit):
        repair(&groups, previous, &fresh, makespan(&fresh) * (1 + tolerance / 2))
        if not repair_nodes(layer, &groups, known, limit):
            match_devices(&groups, previous, &fresh)
            repair_nodes(layer, &groups, known, limit)
    return keep_seats(layer)


def place_layers(
    loads, int32_t devices, int32_t groups, int32_t nodes, previous, double tolerance, experts,
    counts, stop
):
    """Fill `experts` and `counts`, which is zero. The arrays have one row a layer.

    `nodes` divides `groups` and `devices`, and `tolerance` is finite. Raises InterruptedError soon
    after ``stop[0]`` is set.
    """
    cdef Context context = stoppable_context(stop)
    cdef Layer layer
    layer.context = &context
    layer.n_experts, layer.n_slots = loads.shape[1], experts.shape[1]
    layer.n_devices, layer.n_groups, layer.n_nodes = devices, groups, nodes
    layer.previous = <const int64_t*>address(previous)
    layer.experts = <int64_t*>address(experts)
    cdef const double* all_loads = <const double*>address(loads)
    cdef int64_t* all_counts = <int64_t*>address(counts)
    cdef Py_ssize_t row, slot, n_rows = len(loads)
    try:
        with nogil:
            for row in range(n_rows):
                weigh(&layer, all_loads + row * layer.n_experts)
                place_layer(&layer, tolerance)
                release(&context, NULL)
                for slot in range(layer.n_slots):
                    all_counts[row * layer.n_experts + layer.experts[slot]] += 1
                layer.experts += layer.n_slots
                if layer.previous != NULL:
                    layer.previous += layer.n_slots
    finally:
        release(&context, NULL)


def list_slots(experts, slots):
    """Write each expert's slots, rising, over the first entries of `slots`, which is all -1."""
    cdef Py_ssize_t row, slot, entry, n_rows = len(experts), n_slots = experts.shape[1]
    cdef Py_ssize_t n_experts = slots.shape[1], most = slots.shape[2]
    cdef const int64_t* placed = <const int64_t*>address(experts)
    cdef int64_t* lists = <int64_t*>address(slots)
    cdef Context context = new_context()
    with nogil:
        for row in range(n_rows):
            for slot in range(n_slots):
                if placed[row * n_slots + slot] == VACANT:
                    continue
                entry = (row * n_experts + placed[row * n_slots + slot]) * most
                while lists[entry] != VACANT:
                    entry += 1
                lists[entry] = slot
                tick(&context, most)
