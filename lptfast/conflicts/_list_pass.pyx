"""One pass of the list heuristic: each job in turn goes where it can start first.

A machine knows when it is free, and keeps the times at which its neighbours block as rising edges,
``begin, end, begin, ...``. The machines stand in a heap by the start that each last offered.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memmove, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release

import numpy as np

cdef enum:
    PROBES = 16
    GAPS = 8

MOST_PROBES = PROBES  # machines that a job tries
MOST_GAPS = GAPS  # that a machine keeps open behind the last start that it offered


cdef struct Job:  # a row of the table of jobs
    int64_t size
    int64_t[4] blocks  # the begin and end of each, after the start; an empty one blocks nothing


cdef struct Machine:
    int64_t ready
    int64_t* edges
    Py_ssize_t count
    Py_ssize_t room


cdef struct Offer:
    int64_t start
    int32_t rank
    int32_t machine


cdef inline Py_ssize_t edges_up_to(const Machine* machine, int64_t time) noexcept nogil:
    """Their number. It gallops from the end, near which nearly all times are."""
    cdef Py_ssize_t middle, high = machine.count, low = high - 4
    while low > 0 and machine.edges[low - 1] > time:
        high, low = low, low - 2 * (high - low)
    low = max(low, 0)
    while low < high:
        middle = (low + high) >> 1
        if machine.edges[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int64_t earliest(Machine* machine, const Job* job, int64_t* steps) noexcept nogil:
    cdef int64_t begin, end, start = machine.ready
    cdef int64_t[GAPS] passed
    cdef Py_ssize_t i, at, n_passed = 0, before = -1
    while before != n_passed:
        before = n_passed
        for i in range(2):
            begin, end = job.blocks[2 * i], job.blocks[2 * i + 1]
            if begin == end:
                continue
            at = edges_up_to(machine, start + begin)
            if at & 1 or (at < machine.count and machine.edges[at] < start + end):
                passed[n_passed % GAPS] = start = machine.edges[at | 1] - begin
                n_passed += 1
    if n_passed > GAPS:
        machine.ready = passed[n_passed % GAPS]
    steps[0] += 1 + n_passed
    return start


cdef int block(Context* context, Machine* machine, int64_t begin, int64_t end) except -1 nogil:
    """Add an interval, merged with those that it meets."""
    cdef Py_ssize_t past
    cdef int64_t* edges = machine.edges
    if machine.count + 2 > machine.room:  # those before the machine is free no longer matter
        past = edges_up_to(machine, machine.ready) & ~1
        machine.count -= past
        if 2 * machine.count + 2 > machine.room:
            machine.room = 2 * machine.room + 16
            machine.edges = <int64_t*>allocate(context, machine.room, sizeof(int64_t))
        if machine.count:
            memmove(machine.edges, edges + past, machine.count * sizeof(int64_t))
        edges = machine.edges
    cdef Py_ssize_t low = edges_up_to(machine, begin - 1), high = edges_up_to(machine, end)
    cdef Py_ssize_t after = low + (~low & 1) + (~high & 1)
    memmove(edges + after, edges + high, (machine.count - high) * sizeof(int64_t))
    machine.count += after - high
    if not low & 1:
        edges[low] = begin
    if not high & 1:
        edges[after - 1] = end
    return 0


cdef inline bint is_before(Offer a, Offer b) noexcept nogil:
    return a.start < b.start or (a.start == b.start and a.rank < b.rank)


cdef inline void push(Offer* heap, Py_ssize_t count, Offer offer) noexcept nogil:
    while count and is_before(offer, heap[(count - 1) >> 1]):
        heap[count] = heap[(count - 1) >> 1]
        count = (count - 1) >> 1
    heap[count] = offer


cdef inline Offer pop(Offer* heap, Py_ssize_t count) noexcept nogil:
    cdef Offer first = heap[0], last = heap[count - 1]
    cdef Py_ssize_t child, hole = 0
    while (child := 2 * hole + 1) < count - 1:
        child += child + 2 < count and is_before(heap[child + 1], heap[child])
        if not is_before(heap[child], last):
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return first


@cython.final
cdef class ListPass:
    """After `kept` jobs of a recipe, the next is whichever of `window` jobs can start first.

    It fills `order`, `seats` and `starts`, and `ends` of the machines. No time may reach 2**63.
    """

    cdef readonly object order, seats, starts, ends
    cdef readonly Py_ssize_t left  # jobs
    cdef object keep_alive
    cdef Context context
    cdef const Job* jobs
    cdef const int64_t* offsets  # of each machine's neighbours
    cdef const int64_t* neighbours
    cdef const int64_t* pins
    cdef int64_t* listed  # the jobs that are placed, and then the others in the recipe's order
    cdef int64_t* seat_of
    cdef int64_t* start_of
    cdef int64_t* end_of
    cdef Machine* machines
    cdef Offer* heap
    cdef Py_ssize_t n, n_usable, n_probes, window, kept

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, jobs, graph, recipe, Py_ssize_t probes, Py_ssize_t window, Py_ssize_t kept):
        offsets, neighbours = graph
        order, usable, pins = recipe
        cdef Py_ssize_t i, n = len(order), m = len(offsets) - 1
        self.keep_alive = jobs, graph, pins
        self.jobs, self.pins = <const Job*>address(jobs), <const int64_t*>address(pins)
        self.offsets = <const int64_t*>address(offsets)
        self.neighbours = <const int64_t*>address(neighbours)
        self.order, self.ends = np.array(order, np.int64), np.zeros(m, np.int64)
        self.seats, self.starts = np.empty(n, np.int64), np.empty(n, np.int64)
        self.listed, self.end_of = <int64_t*>address(self.order), <int64_t*>address(self.ends)
        self.seat_of, self.start_of = <int64_t*>address(self.seats), <int64_t*>address(self.starts)
        self.n, self.left, self.window, self.kept, self.n_usable = n, n, window, kept, len(usable)
        self.n_probes = min(probes, self.n_usable, <Py_ssize_t>PROBES)
        self.machines = <Machine*>allocate(&self.context, m, sizeof(Machine))
        memset(self.machines, 0, m * sizeof(Machine))
        self.heap = <Offer*>allocate(&self.context, self.n_usable, sizeof(Offer))
        for i in range(self.n_usable):
            self.heap[i] = Offer(0, <int32_t>i, usable[i])

    def run(self, int64_t most_steps):
        """Place jobs for about this many steps, and return the steps that it took."""
        cdef int64_t steps = 0
        with nogil:
            while self.left and steps < most_steps:
                self.place_next(&steps)
        return steps

    cdef int place_next(self, int64_t* steps) except -1 nogil:
        cdef int64_t* waiting = self.listed + self.n - self.left
        cdef Py_ssize_t width = 1 if self.n - self.left < self.kept else min(self.window, self.left)
        cdef Offer[PROBES] probes
        cdef Offer pinned, best = Offer(0, 0, -1)
        cdef Offer* offer
        cdef Py_ssize_t i, position, chosen = 0
        cdef int64_t job, start
        for i in range(self.n_probes):
            probes[i] = pop(self.heap, self.n_usable - i)
        for position in range(width):
            job = waiting[position]
            pinned = Offer(0, 0, <int32_t>self.pins[job])
            for i in range(self.n_probes if pinned.machine < 0 else 1):
                offer = &probes[i] if pinned.machine < 0 else &pinned
                if best.machine >= 0 and self.machines[offer.machine].ready > best.start:
                    continue
                start = earliest(&self.machines[offer.machine], self.jobs + job, steps)
                offer.start = start
                if best.machine < 0 or start < best.start or (
                    position == chosen and is_before(offer[0], best)
                ):
                    best, chosen = offer[0], position
        job = waiting[chosen]
        memmove(waiting + 1, waiting, chosen * sizeof(int64_t))
        waiting[0] = job
        self.place(job, best.machine, best.start)
        for i in range(self.n_probes):
            probes[i].start = max(probes[i].start, self.machines[probes[i].machine].ready)
            push(self.heap, self.n_usable - self.n_probes + i, probes[i])
        steps[0] += 4 + self.n_probes + self.offsets[best.machine + 1] - self.offsets[best.machine]
        return 0

    cdef int place(self, int64_t job, Py_ssize_t j, int64_t start) except -1 nogil:
        cdef const int64_t* blocks = &self.jobs[job].blocks[0]
        cdef int64_t k
        cdef int i
        self.seat_of[job], self.start_of[job] = j, start
        self.end_of[j] = self.machines[j].ready = start + self.jobs[job].size
        self.left -= 1
        for i in range(0, 4, 2):
            if blocks[i] == blocks[i + 1]:
                continue
            for k in range(self.offsets[j], self.offsets[j + 1]):
                block(
                    &self.context, &self.machines[self.neighbours[k]], start + blocks[i],
                    start + blocks[i + 1],
                )
        return 0
