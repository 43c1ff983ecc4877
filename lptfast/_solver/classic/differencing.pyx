"""The largest differencing method (Karmarkar and Karp, 1982) for m machines, in O(n log n).

A partial schedule keeps only the groups that hold a job, in a heap, lightest first. Joining
schedules of a and b groups pairs off just their a + b - m lightest, if any: the rest meet an empty
group. Each pairing leaves one group fewer, so there are fewer than n in all.

Jobs are numbered by their place in falling order, and a group by the first of its jobs.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.heap cimport EMPTY, HeapNode, meld, pop, push
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item


cdef struct Partial:
    double heaviest
    int32_t groups  # a heap
    int32_t count


cdef struct State:
    HeapNode* groups  # keyed by load
    int32_t* joined_to  # for each group, the one that took it in; or itself
    int32_t* lightest  # room for m groups
    Py_ssize_t m


cdef int join(Context* context, State* state, Partial* a, Partial* b) except -1 nogil:
    """Make `a` the two together: the heaviest of one with the lightest of the other, and so on."""
    cdef HeapNode* groups = state.groups
    cdef Py_ssize_t i, pairs = max(0, <Py_ssize_t>a.count + b.count - state.m)
    cdef int32_t x, y, paired = EMPTY
    cdef double load
    a.heaviest = max(a.heaviest, b.heaviest)
    for i in range(pairs):
        state.lightest[i] = pop(groups, &a.groups)
        tick(context, 32)
    for i in range(pairs - 1, -1, -1):
        x = state.lightest[i]
        y = pop(groups, &b.groups)
        load = groups[x].key + groups[y].key
        a.heaviest = max(a.heaviest, load)
        state.joined_to[max(x, y)] = min(x, y)
        push(groups, &paired, min(x, y), load, min(x, y))
        tick(context, 64)
    a.groups = meld(groups, meld(groups, a.groups, b.groups), paired)
    a.count += <int32_t>(b.count - pairs)
    return 0


cdef inline double spread(const State* state, const Partial* partial) noexcept nogil:
    if partial.count < state.m:
        return partial.heaviest
    return partial.heaviest - state.groups[partial.groups].key


cdef int difference(
    Context* context, const Item* jobs, Py_ssize_t n, Py_ssize_t m, Py_ssize_t each,
    int64_t* assignment
) except -1 nogil:
    cdef State state
    state.m = m
    state.groups = <HeapNode*>allocate(context, n, sizeof(HeapNode))
    state.joined_to = <int32_t*>allocate(context, n, sizeof(int32_t))
    state.lightest = <int32_t*>allocate(context, m, sizeof(int32_t))
    cdef Py_ssize_t i, job, n_partials = (n + each - 1) // each
    cdef Partial* partials = <Partial*>allocate(context, n_partials, sizeof(Partial))
    cdef HeapNode* queue = <HeapNode*>allocate(context, n_partials, sizeof(HeapNode))
    cdef int32_t a, b, widest = EMPTY  # the widest spread first, and of equal ones the oldest
    for i in range(n_partials - 1, -1, -1):
        partials[i].heaviest = from_bits(jobs[i * each].key)
        partials[i].groups = EMPTY
        partials[i].count = <int32_t>min(each, n - i * each)
        for job in range(i * each, i * each + partials[i].count):
            state.joined_to[job] = <int32_t>job
            push(state.groups, &partials[i].groups, job, from_bits(jobs[job].key), job)
            tick(context, 8)
        push(queue, &widest, i, -spread(&state, &partials[i]), i)
    for i in range(n_partials, 2 * n_partials - 1):
        a = pop(queue, &widest)
        b = pop(queue, &widest)
        join(context, &state, &partials[a], &partials[b])
        push(queue, &widest, a, -spread(&state, &partials[a]), <uint32_t>i)
        tick(context, 64)

    # Machines are numbered in the order of their largest jobs.
    cdef int64_t used = 0
    for job in range(n):
        if state.joined_to[job] == job:
            assignment[jobs[job].index] = used
            used += 1
        else:
            assignment[jobs[job].index] = assignment[jobs[state.joined_to[job]].index]
        tick(context, 8)
    return 0


def karmarkar_karp(sizes, Py_ssize_t m, bint equal_counts, assignment):
    """Fill `assignment`, for at least one job."""
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t n = len(sizes)
    cdef Context context = new_context()
    cdef const Item* jobs
    try:
        with nogil:
            jobs = sort_descending(&context, values, n)
            difference(&context, jobs, n, m, m if equal_counts else 1, machines)
    finally:
        release(&context, NULL)
