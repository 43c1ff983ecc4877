"""The event-driven loop behind LPT, LSPT and LSM, and a search over the order of its jobs.

Time jumps from one start to the next, so the cost does not depend on the durations. Jobs come in
a list whose first `n_long` are long. At most `m_long` of those run at once; when none may start,
the next of the others does. Each job takes the machine that has been free the longest.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport bits, from_bits, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below
from lptfast._kernel.tournament cimport (
    Entry,
    build_tournament,
    clear_tournament,
    replay_tournament,
    tree_width,
)


cdef struct Gate:
    Entry* machines  # tournaments over when each is free, as whole numbers
    Entry* permits  # the same for the m_long places of the long jobs
    size_t m
    size_t m_long
    int64_t max_starts
    double* starts  # these two may be NULL
    int64_t* assignment


cdef inline void all_free(Entry* tree, size_t count) noexcept nogil:
    cdef size_t i, width = tree_width(count)
    clear_tournament(tree, width)
    for i in range(count):
        tree[width + i].load = 0
    build_tournament(tree, width)


cdef int open_gate(
    Context* context, Gate* gate, size_t m, size_t m_long, int64_t g
) except -1 nogil:
    gate.machines = <Entry*>allocate(context, 2 * tree_width(m), sizeof(Entry))
    gate.permits = <Entry*>allocate(context, 2 * tree_width(m_long), sizeof(Entry))
    gate.m = m
    gate.m_long = m_long
    gate.max_starts = g
    gate.starts = NULL
    gate.assignment = NULL
    return 0


cdef int64_t run_list(
    Context* context, const Gate* gate, const Item* jobs, Py_ssize_t n, Py_ssize_t n_long,
    int64_t* order
) except -1 nogil:
    """Return the makespan. `order`, unless NULL, gets the jobs as they start."""
    cdef uint64_t end, now = 0, makespan = 0
    cdef int64_t started = 0
    cdef Py_ssize_t i, next_long = 0, next_short = n_long
    cdef const Item* job
    cdef bint is_long
    all_free(gate.machines, gate.m)
    all_free(gate.permits, gate.m_long)
    for i in range(n):
        end = max(now + (started == gate.max_starts), gate.machines[1].load)
        if next_short == n:
            end = max(end, gate.permits[1].load)
        started = started + 1 if end == now else 1
        now = end
        is_long = next_long < n_long and gate.permits[1].load <= now
        job = &jobs[next_long if is_long else next_short]
        next_long += is_long
        next_short += not is_long
        end = now + <uint64_t>from_bits(job.key)
        makespan = max(makespan, end)
        if order != NULL:
            if job + 16 < jobs + n:
                prefetch(gate.starts + job[16].index)
                prefetch(gate.assignment + job[16].index)
            order[i] = job.index
            gate.starts[job.index] = <double>now
            gate.assignment[job.index] = gate.machines[1].leaf - tree_width(gate.m)
        replay_tournament(gate.machines, gate.machines[1].leaf, end)
        if is_long:
            replay_tournament(gate.permits, gate.permits[1].leaf, end)
        tick(context, 16)
    return makespan


def place(sizes, rule, int64_t max_starts, starts, assignment, order):
    """Fill the three arrays by a `Rule`, for no more machines than jobs; return the makespan."""
    cdef const double* values = <const double*>address(sizes)
    cdef Py_ssize_t i, n_long = 0, n = len(sizes)
    cdef Py_ssize_t m = min(rule.machines, n), m_long = min(rule.long_machines, n)
    cdef double least_long = rule.least_long
    cdef bint shortest_first = rule.shortest_first
    cdef int64_t* sequence = <int64_t*>address(order)
    cdef Context context = new_context()
    cdef Gate gate
    cdef Item* jobs
    cdef int64_t makespan
    try:
        open_gate(&context, &gate, m, m_long, max_starts)
        gate.starts = <double*>address(starts)
        gate.assignment = <int64_t*>address(assignment)
        with nogil:
            jobs = sort_descending(&context, values, n)
            while n_long < n and from_bits(jobs[n_long].key) >= least_long:
                n_long += 1
            if shortest_first:
                for i in range(n_long // 2):
                    jobs[i], jobs[n_long - 1 - i] = jobs[n_long - 1 - i], jobs[i]
            makespan = run_list(&context, &gate, jobs, n, n_long if m_long < m else 0, sequence)
        return makespan
    finally:
        release(&context, NULL)


cdef double lateness(const Gate* gate, int64_t target) noexcept nogil:
    """By how much the machines finish after `target`, in all."""
    cdef size_t i, width = tree_width(gate.m)
    cdef double total = 0
    for i in range(width, width + gate.m):
        total += max(<int64_t>gate.machines[i].load - target, 0)
    return total


def improve(
    sizes, Py_ssize_t m, int64_t max_starts, int64_t target, int64_t moves, uint64_t seed,
    starts, assignment, order
):
    """Swap and shift jobs in `order` until the list ends by `target`, or the moves run out.

    A move stays unless it makes the machines later in all. Fills the arrays, and returns the
    makespan.
    """
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* sequence = <int64_t*>address(order)
    cdef Py_ssize_t i, a, b, n = len(sizes)
    cdef Context context = new_context()
    cdef Gate gate
    cdef Item* jobs
    cdef Item* trial
    cdef double late, best
    cdef int64_t makespan
    try:
        open_gate(&context, &gate, min(m, n), 1, max_starts)
        gate.starts = <double*>address(starts)
        gate.assignment = <int64_t*>address(assignment)
        with nogil:
            jobs = <Item*>allocate(&context, n, sizeof(Item))
            trial = <Item*>allocate(&context, n, sizeof(Item))
            for i in range(n):
                jobs[i].key = bits(values[sequence[i]])
                jobs[i].index = <uint32_t>sequence[i]
            run_list(&context, &gate, jobs, n, 0, NULL)
            best = lateness(&gate, target)
            while moves > 0 and best > 0:
                moves -= 1
                memcpy(trial, jobs, n * sizeof(Item))
                a, b = random_below(&seed, n), random_below(&seed, n)
                if moves % 2:
                    trial[a] = jobs[b]
                elif a < b:
                    memcpy(trial + a, jobs + a + 1, (b - a) * sizeof(Item))
                else:
                    memcpy(trial + b + 1, jobs + b, (a - b) * sizeof(Item))
                trial[b] = jobs[a]
                run_list(&context, &gate, trial, n, 0, NULL)
                late = lateness(&gate, target)
                if late <= best:
                    best, jobs, trial = late, trial, jobs
            makespan = run_list(&context, &gate, jobs, n, 0, sequence)
        return makespan
    finally:
        release(&context, NULL)
