"""Branch and bound for small graphs.

Of the best schedules, take one with the least sum of starts. Placing its jobs in order of start
(and index), each on the machine that is free first, gives it back; and no job in it starts after
another ready one could have ended. Nor does a job follow a longer one that nothing waits for, if it
was ready when that began, since the two could swap. So only such orders are tried.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast.dag._graph cimport Graph, degree

from lptfast._solver.base.effort import STEPS_A_MOVE


@cython.final
cdef class Branch:
    cdef Context context
    cdef Graph graph
    cdef Py_ssize_t m
    cdef const double* levels  # the longest chain from each job
    cdef double* starts
    cdef double* best
    cdef double* free_from
    cdef int64_t* last_on  # each machine's latest job, or -1
    cdef int64_t* waiting  # -1 once placed
    cdef object effort
    cdef double makespan, margin, bound, most_nodes
    cdef int64_t nodes
    cdef bint at_limit

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def run(self, Graph graph, m, levels, starts, makespan, bound, margin, effort):
        """Improve `starts`, by at least `margin` a time; return whether it is now proven best."""
        self.graph, self.m = graph, min(m, graph.n)
        self.levels = <const double*>address(levels)
        self.best = <double*>address(starts)
        self.makespan, self.bound, self.margin = makespan, bound, margin
        self.effort, self.most_nodes = effort, effort.moves * STEPS_A_MOVE
        self.starts = <double*>allocate(&self.context, graph.n, sizeof(double))
        self.free_from = <double*>allocate(&self.context, self.m, sizeof(double))
        self.last_on = <int64_t*>allocate(&self.context, self.m, sizeof(int64_t))
        self.waiting = <int64_t*>allocate(&self.context, graph.n, sizeof(int64_t))
        cdef Py_ssize_t i
        for i in range(self.m):
            self.free_from[i] = 0
            self.last_on[i] = -1
        for i in range(graph.n):
            self.waiting[i] = degree(graph.before, i)
        with nogil:
            self.descend(graph.n, 0, -1)
        return not self.at_limit

    cdef inline double ready_at(self, Py_ssize_t job) noexcept nogil:
        cdef double time = 0
        cdef Py_ssize_t k, other
        for k in range(self.graph.before.first[job], self.graph.before.first[job + 1]):
            other = self.graph.before.jobs[k]
            time = max(time, self.starts[other] + self.graph.sizes[other])
        return time

    cdef inline bint could_swap(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        return (
            first >= 0
            and self.graph.sizes[second] < self.graph.sizes[first]
            and degree(self.graph.after, first) == 0
            and self.ready_at(second) <= self.starts[first]
        )

    cdef inline void mark(self, Py_ssize_t job, int change) noexcept nogil:
        cdef Py_ssize_t k
        self.waiting[job] += change
        for k in range(self.graph.after.first[job], self.graph.after.first[job + 1]):
            self.waiting[self.graph.after.jobs[k]] += change

    cdef int descend(self, Py_ssize_t left, double last_start, Py_ssize_t last_job) except -1 nogil:
        cdef const double* sizes = self.graph.sizes
        cdef Py_ssize_t i, job, machine = 0, n = self.graph.n
        cdef double start, work = 0, latest = 0, first_end = INFINITY
        self.nodes += 1
        tick(&self.context, n)
        if self.nodes > self.most_nodes:
            self.at_limit = True
        elif self.nodes % 1024 == 0:
            with gil:
                self.at_limit = not self.effort.has_time
        # Work counts from the last start on. From 0, the machines' times could add up past 2**53.
        for i in range(self.m):
            work += max(self.free_from[i] - last_start, 0)
            latest = max(latest, self.free_from[i])
            if self.free_from[i] < self.free_from[machine]:
                machine = i
        cdef double free = self.free_from[machine]
        cdef Py_ssize_t previous = self.last_on[machine]
        for job in range(n):
            work += sizes[job] if self.waiting[job] >= 0 else 0
            if self.waiting[job] != 0:
                continue
            start = self.starts[job] = self.ready_at(job)
            if sizes[job] == 0:  # it needs no machine, so there is nothing to choose
                self.mark(job, -1)
                self.descend(left - 1, last_start, last_job)
                self.mark(job, 1)
                return 0
            first_end = min(first_end, max(start, free) + sizes[job])
            latest = max(latest, max(max(start, free), last_start) + self.levels[job])
        latest = max(latest, last_start + work / self.m if left else 0)
        if left == 0 and latest <= self.makespan - self.margin:
            self.makespan = latest
            memcpy(self.best, self.starts, n * sizeof(double))
        for job in range(n):
            if self.at_limit or max(latest, self.bound) > self.makespan - self.margin:
                break
            if self.waiting[job] != 0 or self.could_swap(previous, job):
                continue
            start = self.starts[job] = max(self.ready_at(job), free)
            if start > first_end or start == first_end < start + sizes[job]:
                continue
            if start < last_start or (start == last_start and job < last_job):
                continue
            self.free_from[machine] = start + sizes[job]
            self.last_on[machine] = job
            self.mark(job, -1)
            # A duration lost in rounding lets a successor of any index start at the same time.
            self.descend(left - 1, start, job if self.free_from[machine] > start else -1)
            self.mark(job, 1)
            self.free_from[machine] = free
            self.last_on[machine] = previous
        return 0
