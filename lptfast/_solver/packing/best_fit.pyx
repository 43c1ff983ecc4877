"""Best fit decreasing in O(n log n); on counted sizes, a run of equal ones at a time."""

from libc.math cimport INFINITY, floor
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport allocate, new_context, release, tick
from lptfast._kernel.counted cimport Counted, count_sizes, gather
from lptfast._kernel.intrinsics cimport from_bits, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._solver.packing.open_machines cimport Interval, Machines, admit, any_to_admit, wait

import numpy as np

cdef enum:
    AHEAD = 16


cdef int open_machines(
    Context* context, Machines* machines, Py_ssize_t n, double total, Py_ssize_t most_entries
) except -1 nogil:
    """Of the machines that have places left, all but one end more than half full."""
    cdef double most = 2.001 * (total / machines.capacity) + n / machines.max_jobs + 2
    cdef Py_ssize_t count = <Py_ssize_t>most if most < n else n
    machines.loads = <double*>allocate(context, count, sizeof(double))
    machines.jobs = <uint32_t*>allocate(context, count, sizeof(uint32_t))
    count = min(count, most_entries)
    machines.waiting = <Interval*>allocate(context, count, sizeof(Interval))
    machines.fullest = machines.end = machines.waiting + count
    machines.used = machines.n_waiting = 0
    return 0


cdef int fit_singly(
    Context* context, Machines* machines, const Item* jobs, Py_ssize_t n, int64_t* assignment,
    int64_t* rank
) except -1 nogil:
    cdef Py_ssize_t i = 0
    cdef double size
    cdef Interval entry
    while i < n:
        size = from_bits(jobs[i].key)
        tick(context, 16 + 32 * admit(machines, size))
        if machines.fullest == machines.end:
            entry = Interval(0, <uint32_t>machines.used, 1)
            machines.jobs[machines.used] = 0
            machines.used += 1
        else:
            entry = machines.fullest[0]
            machines.fullest += 1
        while True:  # while it stays the fullest that fits
            if i + AHEAD < n:
                prefetch(assignment + jobs[i + AHEAD].index)
            assignment[jobs[i].index] = entry.first
            if rank != NULL:
                rank[jobs[i].index] = machines.jobs[entry.first]
            machines.jobs[entry.first] += 1
            entry.load += size
            i += 1
            if i == n or machines.jobs[entry.first] >= machines.max_jobs:
                break
            size = from_bits(jobs[i].key)
            if entry.load + size > machines.capacity or any_to_admit(machines, size):
                break
            tick(context, 4)
        machines.loads[entry.first] = entry.load
        wait(machines, entry)
    return 0


cdef inline uint32_t* fill(
    Machines* machines, Interval entry, uint32_t held, Py_ssize_t each, double size, uint32_t* out
) noexcept nogil:
    """Give each machine of an interval, which hold so many jobs, `each` more. Returns `out`."""
    cdef uint32_t machine
    cdef Py_ssize_t i
    entry.load += each * size
    for machine in range(entry.first, entry.first + entry.count):
        machines.loads[machine], machines.jobs[machine] = entry.load, held + <uint32_t>each
        for i in range(each):
            out[i] = machine
        out += each
    wait(machines, entry)
    return out


cdef int fit_runs(Context* context, Machines* machines, const Counted* counted) except -1 nogil:
    """A machine that takes a job stays the fullest that fits, so it takes all that it can."""
    cdef uint32_t* out = counted.machines
    cdef double room = floor(min(machines.capacity, 2.0**50)), fitting
    cdef Py_ssize_t size, left, each, count
    cdef uint32_t held
    cdef Interval entry
    for size in range(counted.top, -1, -1):
        left = counted.counts[size]
        if left:
            tick(context, left + 32 * admit(machines, size))
        while left:
            if machines.fullest == machines.end:
                entry, held = Interval(0, <uint32_t>machines.used, <uint32_t>left), 0
            else:
                entry = machines.fullest[0]
                held = machines.jobs[entry.first]
            fitting = min(<double>left, machines.max_jobs - held)
            each = <Py_ssize_t>(min(fitting, (room - entry.load) / size) if size else fitting)
            count = min(<Py_ssize_t>entry.count, left // each)
            if machines.fullest == machines.end:
                machines.used += count
            elif count == entry.count:
                machines.fullest += 1
            else:
                machines.fullest.first += <uint32_t>count
                machines.fullest.count -= <uint32_t>count
            entry.count = <uint32_t>count
            out = fill(machines, entry, held, each, size, out)
            left -= count * each
    return 0


cdef bint pack_best_fit(
    Context* context, Packed* packed, const double* sizes, Py_ssize_t n, double capacity,
    double max_jobs, int64_t* assignment, int64_t* rank
) except -1 nogil:
    """Whether each of at least one job fits. `rank` may be NULL. The context owns `packed`."""
    cdef Machines machines
    cdef Counted counted
    cdef const Item* jobs
    cdef Py_ssize_t i
    cdef double total = 0
    machines.capacity, machines.max_jobs = capacity, max_jobs
    packed.counted = rank == NULL and count_sizes(context, &counted, sizes, n)
    if packed.counted:
        if counted.top > capacity:
            return False
        for i in range(counted.top, -1, -1):
            if counted.counts[i]:
                total, machines.smallest = total + <double>i * counted.counts[i], i
        # A run adds at most two entries.
        open_machines(context, &machines, n, total, 2 * counted.top + 2)
        fit_runs(context, &machines, &counted)
        gather(context, &counted, counted.machines, assignment)
    else:
        jobs = sort_descending(context, sizes, n)
        if from_bits(jobs[0].key) > capacity:
            return False
        for i in range(n):
            total += sizes[i]
        machines.smallest = from_bits(jobs[n - 1].key)
        open_machines(context, &machines, n, total, n)
        fit_singly(context, &machines, jobs, n, assignment, rank)
    packed.used, packed.loads, packed.jobs = machines.used, machines.loads, machines.jobs
    return True


def best_fit(sizes, double capacity, assignment, double max_jobs=INFINITY, dict tally=None):
    """Fill `assignment`, for jobs that each fit, and return the machines' loads."""
    cdef const double* values = <const double*>address(sizes)
    cdef int64_t* found = <int64_t*>address(assignment)
    cdef Py_ssize_t n = len(sizes)
    cdef Context context = new_context()
    cdef Packed packed
    cdef bint fits
    if n == 0:
        return np.empty(0)
    try:
        with nogil:
            fits = pack_best_fit(&context, &packed, values, n, capacity, max_jobs, found, NULL)
        if not fits:
            raise ValueError("a job is above the capacity")
        loads = np.empty(packed.used)
        memcpy(address(loads), packed.loads, packed.used * sizeof(double))
        if tally is not None:
            tally["counted"] = packed.counted
        return loads
    finally:
        release(&context, NULL)
