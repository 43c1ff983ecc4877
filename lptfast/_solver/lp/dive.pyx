"""The configuration LP for some rooms, and then a dive to a solution in whole machines.

The dive settles a configuration that the LP uses much of, and solves for the rest again. Where that
cannot be done, it takes some back: the more, the longer it has made no headway.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release
from lptfast._kernel.splitmix cimport random_below
from lptfast._solver.lp.knapsack cimport best_worths, open_knapsack
from lptfast._solver.lp.master cimport (
    CONFIGURATION,
    FEASIBLE,
    OPEN,
    REFUTED,
    Master,
    Verdict,
    is_usable,
    open_master,
    reprice,
    restart,
    take_round,
)
from lptfast._solver.lp.simplex cimport Column, add_entry, shift_sides

import numpy as np


@cython.final
cdef class Dive:
    """For `Kinds` of jobs on classes of machines with rooms below `width`, to pack or to cover."""

    cdef object keep_alive
    cdef Context context
    cdef Master master
    cdef Column* settled
    cdef Py_ssize_t n_jobs, n_settled, deepest, setbacks
    cdef bint started
    cdef readonly bint diving  # which it is once the LP has a solution
    cdef readonly Py_ssize_t dead_ends

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, kinds, Py_ssize_t n_classes, Py_ssize_t width, bint covering, uint64_t seed):
        self.keep_alive = kinds
        cdef Master* master = &self.master
        cdef const int64_t* counts = <const int64_t*>address(kinds.counts)
        cdef Py_ssize_t i, d = len(kinds.sizes)
        master.sack.covering, master.sack.n_kinds, master.sack.width = covering, d, width
        master.sack.sizes = <const int64_t*>address(kinds.sizes)
        master.n_classes, master.random = n_classes, seed
        open_knapsack(&self.context, &master.sack, counts)
        open_master(&self.context, master)
        master.sides = <int64_t*>allocate(&self.context, d + 2 * n_classes, sizeof(int64_t))
        master.rooms = master.sides + d + n_classes
        for i in range(d + n_classes):
            master.sides[i] = counts[i] if i < d else 0
        self.n_jobs = kinds.counts.sum()
        self.settled = <Column*>allocate(&self.context, self.n_jobs, sizeof(Column))
        master.stand_ins = True

    def set_target(self, rooms, machines):
        """Go on for these rooms, and these numbers of machines of each class."""
        cdef Master* master = &self.master
        cdef Column one
        cdef Py_ssize_t i, row
        self.take_back(self.n_settled)
        for i in range(master.n_classes):
            row, one.n = master.sack.n_kinds + i, 0
            add_entry(&one, row, 1)
            if self.started:
                shift_sides(&master.lp, &one, machines[i] - master.sides[row])
            master.sides[row], master.rooms[i] = machines[i], rooms[i]
        if self.started:
            reprice(master)
        else:
            restart(master)
        self.started, self.diving = True, False
        self.deepest = self.setbacks = self.dead_ends = 0

    def run(self, int64_t work):
        """True for a `plan`, False for a `proof` that there is none, and None while it is open."""
        cdef Master* master = &self.master
        cdef Verdict verdict
        cdef bint done = False, refuted = False
        master.lp.work = max(master.lp.work, 0) - work  # what a long round overspent is owed
        with nogil:
            while master.lp.work < 0 and not done:
                verdict = take_round(master)
                refuted = verdict == REFUTED and self.n_settled == 0
                if refuted:
                    break
                if verdict == OPEN:
                    continue
                if master.stand_ins:
                    master.stand_ins = False
                elif verdict == FEASIBLE or self.n_settled == 0:
                    self.diving = True
                    done = self.settle_some()
                else:
                    self.retreat()
                reprice(master)
        return True if done else False if refuted else None

    def proof(self):
        """The worth of all jobs, and the most that a machine of each room can hold."""
        cdef Py_ssize_t c
        worths = np.empty(self.master.sack.width, np.int64)
        cdef int64_t* values = <int64_t*>address(worths)
        for c in range(self.master.sack.width):
            values[c] = best_worths(&self.master.sack)[c]
        return self.master.worth, worths

    def plan(self):
        """The class of each settled machine; and the kind and the machine of each of their jobs."""
        cdef Py_ssize_t i, k, n = 0
        cdef Column* column
        table = np.empty((3, self.n_jobs), np.int64)
        cdef int64_t* classes = <int64_t*>address(table)
        cdef int64_t* kinds = classes + self.n_jobs
        cdef int64_t* machines = kinds + self.n_jobs
        for i in range(self.n_settled):
            column = &self.settled[i]
            classes[i] = column.rows[0] - self.master.sack.n_kinds
            for k in range(1, column.n):
                for _ in range(column.values[k]):
                    kinds[n], machines[n] = column.rows[k], i
                    n += 1
        return table[0, : self.n_settled], table[1, :n], table[2, :n]

    cdef void change_sides(self, const Column* column, int times) noexcept nogil:
        cdef Py_ssize_t k
        shift_sides(&self.master.lp, column, times)
        for k in range(column.n):
            self.master.sides[column.rows[k]] += times * column.values[k]

    cdef void take_back(self, Py_ssize_t count) noexcept nogil:
        for _ in range(count):
            self.n_settled -= 1
            self.change_sides(&self.settled[self.n_settled], 1)

    cdef void retreat(self) noexcept nogil:
        self.dead_ends += 1
        self.setbacks += 1
        cdef Py_ssize_t count = 1 + random_below(&self.master.random, 1 + 3 * self.setbacks)
        self.take_back(min(count, self.n_settled))
        if self.n_settled == 0:
            self.setbacks = self.deepest = 0

    cdef bint may_settle(self, const Column* column) noexcept nogil:
        return column.role == CONFIGURATION and column.n > 1 and is_usable(&self.master, column)

    cdef void settle(self, const Column* column) noexcept nogil:
        self.settled[self.n_settled] = column[0]
        self.n_settled += 1
        self.change_sides(column, -1)

    cdef bint settle_some(self) noexcept nogil:
        """The whole parts of the solution, and a large fraction. True if that completes a plan."""
        cdef Master* master = &self.master
        cdef double part, score, top = 0, noise = 0.3 if self.dead_ends == 0 else 1
        cdef Py_ssize_t i, best = -1
        for i in range(master.lp.n):
            part = master.lp.amounts[i] - <int64_t>min(master.lp.amounts[i] + 1e-3, 1e15)
            if part > 1e-3 and self.may_settle(&master.lp.basis[i]):
                score = part * (1 - noise * random_below(&master.random, 1024) / 1024)
                if score > top:
                    best, top = i, score
        for i in range(master.lp.n):
            while master.lp.amounts[i] > 0.999 and self.may_settle(&master.lp.basis[i]):
                self.settle(&master.lp.basis[i])
        if best >= 0 and self.may_settle(&master.lp.basis[best]):
            self.settle(&master.lp.basis[best])
        if self.n_settled > self.deepest:
            self.deepest, self.setbacks = self.n_settled, 0
        cdef int64_t left = 0
        if master.sack.covering:
            for i in range(master.n_classes):
                left += master.sides[master.sack.n_kinds + i] * (master.rooms[i] > 0)
        else:
            for i in range(master.sack.n_kinds):
                left += master.sides[i]
        if left and best < 0:
            self.retreat()
        return left == 0
