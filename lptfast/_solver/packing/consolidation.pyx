"""A local search that empties machines, by gathering the free room of many on a few.

A move pairs a light machine with any other, and exchanges up to two jobs of each. It makes the
exchange that fits and most raises the sum of the squares of the machines' weights. The packing is
valid throughout, and a move takes constant time, however many jobs and machines there are.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release
from lptfast._kernel.index_set cimport IndexSet, open_set, pick, set_member

import numpy as np

cdef enum:
    WINDOW = 5  # the jobs of a machine that a move looks at
    MOST_OFFERS = 1 + WINDOW * (WINDOW + 1) // 2
    MOST_DRAWS = 20
    NONE = -1


cdef struct Offers:
    # What a machine could give: nothing, one job or two.
    Py_ssize_t machine, count
    int32_t[2 * MOST_OFFERS] jobs
    double* rows  # of each offer


@cython.final
cdef class Consolidation:
    """`amounts` are whole numbers, in a row for each job. `assignment` leaves no machine empty."""

    cdef Context context
    cdef object keep_alive
    # A row has the amounts and then the weight: of a job, or of the room on a machine.
    cdef Py_ssize_t n, d
    cdef const double* rows
    cdef double* rooms
    cdef int32_t* last  # each machine's jobs are a ring, and this is one of them or NONE
    cdef int32_t* after
    cdef IndexSet in_use
    cdef Offers light, other
    cdef uint64_t random

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, amounts, most, weights, assignment, uint64_t seed):
        cdef Py_ssize_t job, m = assignment.max() + 1
        cdef const int64_t* machines = <const int64_t*>address(assignment)
        rows, rooms = np.column_stack([amounts, weights]), np.tile(np.append(most, 0.0), (m, 1))
        self.keep_alive, self.n, self.d, self.random = (rows, rooms), len(rows), len(most), seed
        self.rows, self.rooms = <const double*>address(rows), <double*>address(rooms)
        self.last = <int32_t*>allocate(&self.context, m + self.n, sizeof(int32_t))
        self.after = self.last + m
        cdef Py_ssize_t cells = MOST_OFFERS * (self.d + 1)
        self.light.rows = <double*>allocate(&self.context, 2 * cells, sizeof(double))
        self.other.rows = self.light.rows + cells
        memset(self.light.rows, 0, 2 * cells * sizeof(double))
        memset(self.last, NONE, m * sizeof(int32_t))
        open_set(&self.context, &self.in_use, m)
        for job in range(self.n):
            self.add(job, machines[job])

    @property
    def count(self):
        """The machines in use."""
        return self.in_use.count

    def run(self, Py_ssize_t moves, Py_ssize_t enough):
        """Make these moves, or stop at `enough` machines, which is at least 1."""
        with nogil:
            while moves > 0 and self.in_use.count > enough:
                self.move()
                moves -= 1

    def assignment(self):
        """The machines in use are numbered from 0."""
        found = np.empty(self.n, np.int64)
        cdef int64_t* machines = <int64_t*>address(found)
        cdef Py_ssize_t i, job, last
        for i in range(self.in_use.count):
            job = last = self.last[self.in_use.members[i]]
            machines[last] = i
            while self.after[job] != last:
                job = self.after[job]
                machines[job] = i
        return found

    cdef inline double* room_of(self, Py_ssize_t machine) noexcept nogil:
        return self.rooms + machine * (self.d + 1)

    cdef void add(self, Py_ssize_t job, Py_ssize_t machine) noexcept nogil:
        cdef Py_ssize_t k, last = self.last[machine]
        if last == NONE:
            self.after[job] = <int32_t>job
            set_member(&self.in_use, machine, True)
        else:
            self.after[job], self.after[last] = self.after[last], <int32_t>job
        self.last[machine] = <int32_t>job
        for k in range(self.d + 1):
            self.room_of(machine)[k] -= self.rows[job * (self.d + 1) + k]

    cdef void remove(self, Py_ssize_t job, Py_ssize_t machine) noexcept nogil:
        """For a job in the machine's window."""
        cdef Py_ssize_t k, before = self.last[machine]
        while self.after[before] != job:
            before = self.after[before]
        self.after[before] = self.after[job]
        if before == job:
            self.last[machine] = NONE
            set_member(&self.in_use, machine, False)
        elif self.last[machine] == job:
            self.last[machine] = <int32_t>before
        for k in range(self.d + 1):
            self.room_of(machine)[k] += self.rows[job * (self.d + 1) + k]

    cdef void list_offers(self, Offers* offers, Py_ssize_t machine) noexcept nogil:
        """Turn the ring, so that the window moves on, and list what is in it."""
        cdef Py_ssize_t i, j, k, singles = 0, width = self.d + 1
        cdef int32_t job = self.after[self.last[machine]]
        cdef double* rows = offers.rows
        self.last[machine] = job
        offers.jobs[0] = offers.jobs[1] = NONE
        while singles == 0 or (singles < WINDOW and job != self.last[machine]):
            job, singles = self.after[job], singles + 1
            offers.jobs[2 * singles], offers.jobs[2 * singles + 1] = job, NONE
            memcpy(rows + singles * width, self.rows + job * width, width * sizeof(double))
        offers.machine, offers.count = machine, singles + 1
        for i in range(2, singles + 1):
            for j in range(1, i):
                offers.jobs[2 * offers.count] = offers.jobs[2 * i]
                offers.jobs[2 * offers.count + 1] = offers.jobs[2 * j]
                for k in range(width):
                    rows[offers.count * width + k] = rows[i * width + k] + rows[j * width + k]
                offers.count += 1

    cdef inline bint may_exchange(self, const double* given, const double* taken) noexcept nogil:
        cdef const double* own = self.room_of(self.light.machine)
        cdef const double* theirs = self.room_of(self.other.machine)
        cdef Py_ssize_t k
        cdef bint within = True
        for k in range(self.d):
            within &= (given[k] - taken[k] <= theirs[k]) & (taken[k] - given[k] <= own[k])
        return within

    cdef void exchange(self, const int32_t* given, const int32_t* taken) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(2):
            if given[i] != NONE:
                self.remove(given[i], self.light.machine)
            if taken[i] != NONE:
                self.remove(taken[i], self.other.machine)
        for i in range(2):
            if given[i] != NONE:
                self.add(given[i], self.other.machine)
            if taken[i] != NONE:
                self.add(taken[i], self.light.machine)

    cdef Py_ssize_t pick_light(self) noexcept nogil:
        """The lightest of a sample, which is small among few machines, so that all get turns."""
        cdef Py_ssize_t drawn, light = pick(&self.in_use, &self.random)
        for _ in range(min(self.in_use.count // 8, MOST_DRAWS)):
            drawn = pick(&self.in_use, &self.random)
            if self.room_of(drawn)[self.d] > self.room_of(light)[self.d]:
                light = drawn
        return light

    cdef void move(self) noexcept nogil:
        cdef Py_ssize_t i, j, given = 0, taken = 0, d = self.d
        cdef Py_ssize_t light = self.pick_light(), other = pick(&self.in_use, &self.random)
        if light == other:
            return
        self.list_offers(&self.light, light)
        self.list_offers(&self.other, other)
        cdef double shift, gain, best = 0, lead = self.room_of(light)[d] - self.room_of(other)[d]
        cdef const double* mine
        cdef const double* theirs
        for i in range(self.light.count):
            mine = self.light.rows + i * (d + 1)
            for j in range(i == 0, self.other.count):
                theirs = self.other.rows + j * (d + 1)
                if self.may_exchange(mine, theirs):
                    shift = mine[d] - theirs[d]
                    gain = shift * (lead + shift)
                    if gain > best:
                        best, given, taken = gain, i, j
        self.exchange(self.light.jobs + 2 * given, self.other.jobs + 2 * taken)
