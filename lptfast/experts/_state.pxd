# A search state holds the experts of one node in the slots of its devices. Device d has the
# `width` slots from d * width. A state also assigns groups to nodes, with one replica of each.
#
# Sizes and loads are whole numbers below 2**53, so their sums are exact in any order. No device
# holds an expert twice, unless it has more slots than there are experts.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.context cimport Context, allocate, release, tick
from lptfast._kernel.intrinsics cimport bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport (
    CLOSED,
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)


cdef enum:
    VACANT = -1  # in place of an expert


cdef struct Replica:
    double size
    int32_t slot
    int32_t device


cdef struct State:
    Context* context
    const double* weights  # of each expert
    int32_t n_experts
    int32_t n_devices
    int32_t width
    int32_t n_slots
    int64_t work  # steps so far, by which searches end
    # One block of `n_bytes`:
    Replica* ranked  # largest first
    double* loads  # of each device
    int32_t* experts  # in each slot
    int32_t* ranks  # of each slot in `ranked`
    int32_t* counts  # of each expert's replicas
    size_t n_bytes


cdef inline int open_state(
    State* state, Context* context, const double* weights, int32_t n_experts, int32_t n_devices,
    int32_t width
) except -1 nogil:
    cdef int32_t n_slots = n_devices * width
    state.context, state.weights, state.work = context, weights, 0
    state.n_experts, state.n_devices, state.width = n_experts, n_devices, width
    state.n_slots = n_slots
    state.n_bytes = (
        n_slots * sizeof(Replica) + n_devices * sizeof(double)
        + (2 * n_slots + n_experts) * sizeof(int32_t)
    )
    state.ranked = <Replica*>allocate(context, state.n_bytes, 1)
    state.loads = <double*>(state.ranked + n_slots)
    state.experts = <int32_t*>(state.loads + n_devices)
    state.ranks = state.experts + n_slots
    state.counts = state.ranks + n_slots
    return 0


cdef inline int open_like(State* state, const State* model) except -1 nogil:
    return open_state(
        state, <Context*>model.context, model.weights, model.n_experts, model.n_devices, model.width
    )


cdef inline void copy_state(State* state, const State* source) noexcept nogil:
    memcpy(state.ranked, source.ranked, state.n_bytes)


cdef inline int32_t* integers(Context* context, Py_ssize_t n, int32_t value) except NULL nogil:
    cdef int32_t* array = <int32_t*>allocate(context, n, sizeof(int32_t))
    cdef Py_ssize_t i
    for i in range(n):
        array[i] = value
    return array


cdef inline int spend(State* state, int64_t steps) except -1 nogil:
    state.work += steps
    return tick(state.context, steps)


cdef inline double share(const State* state, Py_ssize_t expert, int32_t count) noexcept nogil:
    """The size of each replica, if the expert had `count`."""
    return <double><int64_t>(state.weights[expert] / count)


cdef inline double size_of(const State* state, Py_ssize_t expert) noexcept nogil:
    return share(state, expert, state.counts[expert])


cdef inline double mean_load(const State* state) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t expert
    for expert in range(state.n_experts):
        total += state.weights[expert]
    return total / state.n_devices


cdef inline bint holds(
    const int32_t* experts, Py_ssize_t width, Py_ssize_t device, int32_t expert
) noexcept nogil:
    cdef Py_ssize_t slot
    cdef bint found = False
    for slot in range(device * width, (device + 1) * width):
        found |= experts[slot] == expert
    return found


cdef inline int32_t busiest(const State* state, double* lightest) noexcept nogil:
    """The first device with the greatest load. Also gives the least load."""
    cdef int32_t device, found = 0
    cdef double most = state.loads[0], least = most
    for device in range(1, state.n_devices):
        least = min(least, state.loads[device])
        if state.loads[device] > most:
            most, found = state.loads[device], device
    lightest[0] = least
    return found


cdef inline double makespan(const State* state) noexcept nogil:
    cdef double lightest
    return state.loads[busiest(state, &lightest)]


cdef inline bint may_swap(const State* state, const Replica* a, const Replica* b) noexcept nogil:
    cdef int32_t first = state.experts[a.slot], second = state.experts[b.slot]
    return a.device != b.device and not (
        (state.counts[first] > 1 and holds(state.experts, state.width, b.device, first))
        or (state.counts[second] > 1 and holds(state.experts, state.width, a.device, second))
    )


cdef inline void swap(State* state, Replica* a, Replica* b) noexcept nogil:
    state.loads[a.device] += b.size - a.size
    state.loads[b.device] += a.size - b.size
    state.experts[a.slot], state.experts[b.slot] = state.experts[b.slot], state.experts[a.slot]
    state.ranks[a.slot], state.ranks[b.slot] = state.ranks[b.slot], state.ranks[a.slot]
    a.slot, b.slot = b.slot, a.slot
    a.device, b.device = b.device, a.device


cdef inline Item* experts_by_size(State* state) except NULL nogil:
    """Largest replicas first; owned by the context."""
    cdef double* sizes = <double*>allocate(state.context, state.n_experts, sizeof(double))
    cdef Py_ssize_t expert
    for expert in range(state.n_experts):
        sizes[expert] = size_of(state, expert)
    spend(state, 4 * state.n_experts + 64)
    return sort_descending(state.context, sizes, state.n_experts)


cdef inline int survey(State* state) except -1 nogil:
    """Work out all else from `experts`, which has every expert and no vacancy."""
    cdef void* mark = state.context.blocks
    cdef int32_t i, slot, device, expert, rank = 0
    memset(state.counts, 0, state.n_experts * sizeof(int32_t))
    for slot in range(state.n_slots):
        state.counts[state.experts[slot]] += 1
    cdef Item* order = experts_by_size(state)
    cdef int32_t* next_rank = integers(state.context, state.n_experts, 0)
    for i in range(state.n_experts):
        next_rank[order[i].index] = rank
        rank += state.counts[order[i].index]
    for device in range(state.n_devices):
        state.loads[device] = 0
        for slot in range(device * state.width, (device + 1) * state.width):
            expert = state.experts[slot]
            rank = state.ranks[slot] = next_rank[expert]
            next_rank[expert] += 1
            state.ranked[rank] = Replica(size_of(state, expert), slot, device)
            state.loads[device] += state.ranked[rank].size
    release(state.context, mark)
    return spend(state, 2 * state.n_slots)


cdef inline int32_t make_way(State* state, int32_t expert, int32_t device) noexcept nogil:
    """Seat an expert that all devices with a vacancy hold; return the one it ousts, for `device`.

    Some device lacks the expert, and being full, it has one that `device` has not.
    """
    cdef int32_t other = 0
    while holds(state.experts, state.width, other, expert):
        other += 1
    cdef int32_t slot = (other + 1) * state.width - 1
    while holds(state.experts, state.width, device, state.experts[slot]):
        slot -= 1
    cdef int32_t ousted = state.experts[slot]
    state.experts[slot] = expert
    return ousted


cdef inline int fill(State* state) except -1 nogil:
    """Put the replicas that `counts` has and `experts` lacks in the vacant slots, by LPT."""
    cdef Context* context = state.context
    cdef void* mark = context.blocks
    cdef size_t leaves = tree_width(state.n_devices)
    cdef Entry* tree = <Entry*>allocate(context, 2 * leaves, sizeof(Entry))  # of the open devices
    cdef int32_t* seated = integers(context, state.n_experts, 0)
    cdef int32_t* used = integers(context, state.n_devices, 0)  # slots, which come first
    cdef int32_t* aside = integers(context, state.n_devices, 0)  # devices that hold the expert
    cdef int32_t i, slot, device, expert, guest, n_aside, width = state.width
    cdef bint is_open
    clear_tournament(tree, leaves)
    for device in range(state.n_devices):
        state.loads[device] = 0
        for slot in range(device * width, (device + 1) * width):
            expert, state.experts[slot] = state.experts[slot], VACANT
            if expert != VACANT:
                state.experts[device * width + used[device]] = expert
                state.loads[device] += size_of(state, expert)
                used[device] += 1
                seated[expert] += 1
        if used[device] < width:
            tree[leaves + device].load = bits(state.loads[device])
    build_tournament(tree, leaves)

    cdef Item* order = experts_by_size(state)
    for i in range(state.n_experts):
        expert, n_aside = order[i].index, 0
        while seated[expert] < state.counts[expert]:
            if tree[1].load == CLOSED:
                n_aside -= 1
                device = aside[n_aside]
                guest = make_way(state, expert, device)
                spend(state, state.n_slots)
            else:
                device, guest = <int32_t>(tree[1].leaf - leaves), expert
            if not (seated[expert] and holds(state.experts, width, device, guest)):
                state.experts[device * width + used[device]] = guest
                state.loads[device] += size_of(state, guest)
                used[device] += 1
                seated[expert] += 1
            is_open = used[device] < width
            if is_open and seated[expert] < state.counts[expert]:
                aside[n_aside], is_open = device, False
                n_aside += 1
            replay_tournament(
                tree, leaves + device, bits(state.loads[device]) if is_open else CLOSED
            )
            spend(state, 8 + width // 16)
        for device in aside[:n_aside]:
            replay_tournament(tree, leaves + device, bits(state.loads[device]))
    release(context, mark)
    return survey(state)
