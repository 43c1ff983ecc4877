"""LPT on counted sizes. On plain machines of one speed, a run of equal sizes is placed at once.

The machines stand in a queue of keys, ``[ load ][ machine ]``, that slides along a buffer. Those
below the first one's new load each take a job, and are merged back in from the far end. Once all
loads are within one size of each other, whole rounds repeat the queue as it is.

Merging is cheap unless runs are short and machines many. If it comes to cost more than the general
engines would, they get the rest of the jobs. They get all on any other fleet.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport allocate, new_context, release, tick
from lptfast._kernel.counted cimport Counted, count_sizes, gather
from lptfast._kernel.intrinsics cimport bit_length, bits, if_less
from lptfast._kernel.job_stream cimport open_stream
from lptfast._kernel.lpt_loop cimport assign_jobs, one_speed, read_fleet

import numpy as np

from lptfast._kernel.arrays import INTEGER, large_array

cdef enum:
    # Costs, in steps of a merge. A job earns what it would cost in the general engines.
    A_JOB = 3
    A_SEARCH = 4
    KEYS_A_STEP = 12  # in a block


cdef struct Queue:
    uint64_t* buffer  # for 3m keys
    uint64_t* keys  # the m that are in use, rising
    Py_ssize_t m
    int shift  # a load is below 2**48 / m + 2**17, so the two always fit
    uint32_t* out  # for the next job's machine


cdef inline void write_out(Queue* queue, Py_ssize_t count) noexcept nogil:
    cdef uint32_t mask = (<uint32_t>1 << queue.shift) - 1
    cdef uint32_t* out = queue.out
    cdef const uint64_t* keys = queue.keys
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = <uint32_t>keys[i] & mask
    queue.out += count


cdef void repeat_rounds(Queue* queue, uint64_t step, Py_ssize_t rounds) noexcept nogil:
    cdef uint32_t* first = queue.out
    cdef uint64_t* keys = queue.keys
    cdef Py_ssize_t i, more, done = queue.m, total = rounds * queue.m
    write_out(queue, done)
    while done < total:
        more = min(done, total - done)
        memcpy(first + done, first, more * sizeof(uint32_t))
        done += more
    queue.out = first + total
    for i in range(queue.m):
        keys[i] += rounds * step


cdef inline Py_ssize_t first_above(
    const uint64_t* keys, Py_ssize_t low, Py_ssize_t count, uint64_t key
) noexcept nogil:
    """The first place of `count` from `low` whose key is greater, or else the end of those."""
    cdef Py_ssize_t half
    while count > 1:
        half = count >> 1
        low = if_less(key, keys[low + half - 1], low, low + half)
        count -= half
    return low + 1 if count and keys[low] <= key else low


cdef inline Py_ssize_t serve(Queue* queue, uint64_t step, Py_ssize_t served) noexcept nogil:
    """Give the first machines a job each. Returns the cost of the merge, in steps of one key."""
    cdef uint64_t* keys = queue.keys
    cdef Py_ssize_t place, count, cost, i = served - 1, j = queue.m - 1
    cdef uint64_t new, is_old
    write_out(queue, served)
    cdef Py_ssize_t stay = first_above(keys, served, queue.m - served, keys[0] + step)
    if queue.m - stay > 8 * served:  # the others move in blocks
        cost = A_SEARCH * served + (queue.m - stay) // KEYS_A_STEP
        while i >= 0:
            new = keys[i] + step
            place = first_above(keys, stay, j + 1 - stay, new)
            count = j + 1 - place
            memmove(keys + place + i + 1, keys + place, count * sizeof(uint64_t))
            keys[place + i] = new
            i, j = i - 1, place - 1
    else:
        while i >= 0 and j >= stay:
            new = keys[i] + step
            is_old = if_less(new, keys[j], 1, 0)
            keys[i + j + 1] = if_less(new, keys[j], keys[j], new)
            j -= is_old
            i -= 1 - is_old
        cost = queue.m - stay + served - 1 - i
        for place in range(i + 1):
            keys[stay + place] = keys[place] + step
    queue.keys += served
    if queue.keys > queue.buffer + queue.m:
        memmove(queue.buffer, queue.keys, queue.m * sizeof(uint64_t))
        queue.keys = queue.buffer
    return cost


cdef Py_ssize_t place_runs(
    Context* context, const Counted* counted, Py_ssize_t m, double* loads
) except -1 nogil:
    """Place the largest jobs for as long as that pays, and return their number."""
    cdef void* mark = context.blocks
    cdef Queue queue
    queue.buffer = queue.keys = <uint64_t*>allocate(context, 3 * m, sizeof(uint64_t))
    queue.m, queue.shift, queue.out = m, bit_length(m - 1), counted.machines
    cdef Py_ssize_t i, left, served, cost, size = counted.top
    cdef int64_t credit = counted.n // 2  # the largest sizes seldom repeat
    cdef uint64_t step, first, mask = (<uint64_t>1 << queue.shift) - 1
    for i in range(m):
        queue.keys[i] = i
    while size > 0 and credit > 0:
        left, step = counted.counts[size], <uint64_t>size << queue.shift
        credit += A_JOB * left
        while left and credit > 0:
            first = queue.keys[0] + step
            if left >= m and queue.keys[m - 1] < first:
                repeat_rounds(&queue, step, left // m)
                tick(context, left // 4)
                left %= m
                continue
            served = first_above(queue.keys, 0, min(left, m), first - 1)
            cost = serve(&queue, step, served)
            left -= served
            credit -= cost
            tick(context, served + cost)
        size -= 1
    if credit > 0:  # a job of size 0 leaves the first machine first
        for i in range(counted.counts[0]):
            queue.out[i] = <uint32_t>(queue.keys[0] & mask)
        queue.out += counted.counts[0]
    for i in range(m):
        loads[queue.keys[i] & mask] = <double>(queue.keys[i] >> queue.shift)
    release(context, mark)
    return queue.out - counted.machines


cdef Py_ssize_t hand_over(
    Context* context, Run* run, const Fleet* fleet, const Counted* counted, Py_ssize_t placed,
    uint64_t* slots
) except -1 nogil:
    """Let the general engines place the jobs after the first few. Returns the total placed."""
    cdef Py_ssize_t i, size, end, first = 0
    for size in range(counted.top, -1, -1):
        end = first + counted.counts[size]
        for i in range(max(first, placed), end):
            slots[i] = bits(<double>size)
        tick(context, 1 + end - first)
        first = end
    open_stream(&run.jobs, context, slots + placed, counted.n - placed, NULL)
    end = placed + assign_jobs(context, run, fleet, True)
    for i in range(placed, end):
        counted.machines[i] = <uint32_t>slots[i]
    return end


cdef Py_ssize_t count_and_assign(
    Context* context, Run* run, const Fleet* fleet, const double* sizes, Py_ssize_t n,
    int64_t* assignment, int64_t* rank
) except -1 nogil:
    """As `sort_and_assign`; or UNCOUNTED, with nothing done, where counting would not pay."""
    cdef Counted counted
    if not count_sizes(context, &counted, sizes, n):
        return UNCOUNTED
    cdef Fleet rest = fleet[0]
    cdef Py_ssize_t i, placed = 0, m = fleet.count
    cdef bint plain = fleet.max_size == fleet.initial_loads == fleet.max_jobs == NULL
    cdef double* loads
    memset(&run.tally, 0, sizeof(run.tally))
    if plain and 2 * m <= n and one_speed(fleet):
        placed = place_runs(context, &counted, m, run.loads)
        if placed < n:
            rest.initial_loads = loads = <double*>allocate(context, m, sizeof(double))
            memcpy(loads, run.loads, m * sizeof(double))
    cdef Py_ssize_t in_runs = placed
    if placed < n:
        placed = hand_over(context, run, &rest, &counted, placed, <uint64_t*>assignment)
    run.tally.in_runs = in_runs
    if placed < n:
        return placed
    gather(context, &counted, counted.machines, assignment)
    if rank == NULL:
        return n
    cdef uint32_t* counts = <uint32_t*>allocate(context, m, sizeof(uint32_t))
    cdef uint32_t machine
    memset(counts, 0, m * sizeof(uint32_t))
    for i in range(n):
        machine = counted.machines[i]
        counted.machines[i] = counts[machine]
        counts[machine] += 1
    gather(context, &counted, counted.machines, rank)
    return n


def assign_counted(sizes, fleet, dict tally=None):
    """As `assign`; or None where counting would not pay."""
    assignment, loads = large_array(len(sizes), INTEGER), np.empty((<tuple>fleet)[0])
    cdef Context context = new_context()
    cdef Fleet machines
    cdef Run run
    read_fleet(&machines, &run, fleet, loads)
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* found = <int64_t*>address(assignment)
    cdef Py_ssize_t placed, n = len(sizes)
    try:
        with nogil:
            placed = count_and_assign(&context, &run, &machines, values, n, found, NULL)
    finally:
        release(&context, NULL)
    if placed == UNCOUNTED:
        return None
    if tally is not None:
        tally.update(run.tally)
    return placed, assignment, loads
