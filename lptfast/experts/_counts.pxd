# How many replicas each expert gets: from one to one a device, and as many in all as slots.

from libc.stdint cimport int32_t, uint32_t

from lptfast._kernel.context cimport allocate, release
from lptfast._kernel.heap cimport EMPTY, HeapNode, pop, push
from lptfast.experts._state cimport State, share, spend


cdef inline void offer(
    const State* state, HeapNode* nodes, int32_t* heap, int32_t expert, int step
) noexcept nogil:
    cdef int32_t count = state.counts[expert]
    cdef uint32_t tie = <uint32_t>(count - 1) << 16 | <uint32_t>expert  # idle experts take turns
    if step > 0 and count < state.n_devices:
        push(nodes, heap, expert, -share(state, expert, count), tie)
    elif step < 0 and count > 1:
        push(nodes, heap, expert, share(state, expert, count - 1), ~tie)


cdef inline int settle_counts(State* state) except -1 nogil:
    """Add or drop replicas until they fill the slots, keeping the largest as small as can be.

    A device must have no more slots than there are experts.
    """
    cdef int32_t expert, heap = EMPTY, spare = state.n_slots
    for expert in range(state.n_experts):
        spare -= state.counts[expert]
    if spare == 0:
        return 0
    cdef int step = 1 if spare > 0 else -1
    cdef void* mark = state.context.blocks
    cdef HeapNode* nodes = <HeapNode*>allocate(state.context, state.n_experts, sizeof(HeapNode))
    for expert in range(state.n_experts):
        offer(state, nodes, &heap, expert, step)
    while spare:
        expert = pop(nodes, &heap)
        state.counts[expert] += step
        spare -= step
        offer(state, nodes, &heap, expert, step)
    release(state.context, mark)
    return spend(state, 4 * state.n_slots)
