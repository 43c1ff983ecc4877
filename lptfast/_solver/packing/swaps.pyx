"""Evening out loads by swaps, in time near-linear in the jobs.

A sweep sorts the machines by load and pairs the heavy with the light. A pair makes the swap of two
jobs that brings its loads closest, which one walk along both machines' sorted sizes finds. With
more than a few jobs a machine that leaves next to no difference, so a few sweeps level all. No load
passes its partner's old one, and no machine's number of jobs changes.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport random_below

cdef enum:
    STEPS_A_JOB = 64
    LEAST_STEPS = 100_000
    IDLE_SWEEPS = 3
    PATIENCE = 16  # tries
    MOST_TRIES = 256  # of one machine in a sweep


cdef struct Level:
    Py_ssize_t m
    uint32_t* starts  # of each machine's jobs
    Item* jobs  # by machine, largest first
    double* loads
    double low  # the range of loads that is as even as can be
    double high
    uint64_t random
    int64_t steps  # that are left


cdef inline void replace(Item* first, Item* end, Item* hole, Item job) noexcept nogil:
    while hole > first and (hole - 1).key < job.key:
        hole[0] = (hole - 1)[0]
        hole -= 1
    while hole + 1 < end and hole[1].key > job.key:
        hole[0] = hole[1]
        hole += 1
    hole[0] = job


cdef bint swap(Level* level, Py_ssize_t heavy, Py_ssize_t light, bint trade=False) noexcept nogil:
    """Whether some swap brought the two closer; or, for a `trade`, gave each the other's load."""
    cdef Item* a = level.jobs + level.starts[heavy]
    cdef Item* b = level.jobs + level.starts[light]
    cdef Py_ssize_t i = 0, j = 0, best_i = -1, best_j = 0
    cdef Py_ssize_t n_a = level.starts[heavy + 1] - level.starts[heavy]
    cdef Py_ssize_t n_b = level.starts[light + 1] - level.starts[light]
    cdef double miss, half = (level.loads[heavy] - level.loads[light]) / 2, least = half * 0.999999
    while i < n_a and j < n_b:
        miss = from_bits(a[i].key) - from_bits(b[j].key) - half
        if fabs(miss) < least or (trade and best_i < 0 and miss == half > 0):
            least, best_i, best_j = fabs(miss), i, j
        i += miss > 0
        j += miss <= 0
    level.steps -= 8 + i + j
    if best_i < 0:
        return False
    cdef Item ours = a[best_i], theirs = b[best_j]
    level.loads[heavy] -= from_bits(ours.key) - from_bits(theirs.key)
    level.loads[light] += from_bits(ours.key) - from_bits(theirs.key)
    replace(a, a + n_a, a + best_i, theirs)
    replace(b, b + n_b, b + best_j, ours)
    return True


cdef inline bint is_even(const Level* level, Py_ssize_t j) noexcept nogil:
    if level.loads[j] > level.high:
        return level.starts[j + 1] - level.starts[j] == 1
    return level.loads[j] >= level.low


cdef Py_ssize_t sweep(Context* context, Level* level) except -1 nogil:
    """Returns the number of swaps. Where few machines are uneven, each gets more partners."""
    cdef void* mark = context.blocks
    cdef const Item* order = sort_descending(context, level.loads, level.m)
    cdef Py_ssize_t i, heavy, light, swaps = 0, m = level.m
    cdef Py_ssize_t uneven = 0, takers = 0, givers = 0
    cdef int64_t before
    cdef uint64_t* random = &level.random
    for i in range(m):
        uneven += not is_even(level, i)
        takers += level.loads[i] < level.high
        givers += level.loads[i] > level.low
    level.steps -= 4 * m
    cdef Py_ssize_t tries = max(m // max(uneven, 1), <Py_ssize_t>2)
    cdef Py_ssize_t attempt
    for i in range(m // 2 if uneven else 0):
        heavy, light, before = order[i].index, order[m - 1 - i].index, level.steps
        for attempt in range(min(tries, <Py_ssize_t>MOST_TRIES)):
            if is_even(level, heavy) and is_even(level, light):
                break
            if swap(level, heavy, light):
                swaps += 1
                break
            if attempt >= PATIENCE:  # pass the excess on to a machine with other sizes
                if level.loads[heavy] > level.high:
                    swaps += swap(level, heavy, random_below(random, m), True)
                if level.loads[light] < level.low:
                    swaps += swap(level, random_below(random, m), light, True)
            if level.loads[heavy] > level.high:
                swaps += swap(level, heavy, order[m - 1 - random_below(random, takers)].index)
            if level.loads[light] < level.low:
                swaps += swap(level, order[random_below(random, givers)].index, light)
        tick(context, 1 + before - level.steps)
    release(context, mark)
    return swaps


def level_by_swaps(sizes, assignment, Py_ssize_t m, double low, double high, uint64_t seed):
    """Change the assignment, until all loads are from `low` to `high` or swaps no longer pay."""
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* machines = <int64_t*>address(assignment)
    cdef Py_ssize_t i, j, idle = 0, n = len(sizes)
    cdef Context context = new_context()
    cdef Level level
    cdef const Item* falling
    cdef void* mark
    level.m, level.low, level.high, level.random = m, low, high, seed
    level.steps = LEAST_STEPS + STEPS_A_JOB * n
    try:
        with nogil:
            level.starts = <uint32_t*>allocate(&context, m + 2, sizeof(uint32_t))
            level.loads = <double*>allocate(&context, m, sizeof(double))
            level.jobs = <Item*>allocate(&context, n, sizeof(Item))
            memset(level.starts, 0, (m + 2) * sizeof(uint32_t))
            memset(level.loads, 0, m * sizeof(double))
            for i in range(n):
                level.starts[machines[i] + 2] += 1
                level.loads[machines[i]] += values[i]
            for j in range(m):
                level.starts[j + 2] += level.starts[j + 1]
            mark = context.blocks
            falling = sort_descending(&context, values, n)
            for i in range(n):
                if i + 16 < n:
                    prefetch(machines + falling[i + 16].index)
                j = machines[falling[i].index] + 1
                level.jobs[level.starts[j]] = falling[i]
                level.starts[j] += 1
                tick(&context, 4)
            release(&context, mark)
            while level.steps > 0 and idle < IDLE_SWEEPS:
                idle = 0 if sweep(&context, &level) else idle + 1
            for j in range(m):
                for i in range(level.starts[j], level.starts[j + 1]):
                    machines[level.jobs[i].index] = j
                tick(&context, 2 * (level.starts[j + 1] - level.starts[j]))
    finally:
        release(&context, NULL)
