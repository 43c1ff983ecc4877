"""A graph of jobs in compressed rows, its topological order and its longest chains."""

from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport prefetch


cdef int build_links(
    Context* context, Links* links, const int64_t* edges, Py_ssize_t e, Py_ssize_t n, int side
) except -1 nogil:
    """List, for the job at one end of each edge, the job at the other."""
    cdef int64_t* first = <int64_t*>allocate(context, n + 1, sizeof(int64_t))
    cdef Py_ssize_t i, job
    links.first = first
    links.jobs = <int32_t*>allocate(context, e, sizeof(int32_t))
    memset(first, 0, (n + 1) * sizeof(int64_t))
    for i in range(e):
        first[edges[2 * i + side]] += 1
        tick(context, 2)
    for job in range(n):
        first[job + 1] += first[job]
    for i in range(e - 1, -1, -1):
        if i >= 32:
            prefetch(first + edges[2 * (i - 32) + side])
            prefetch(links.jobs + first[edges[2 * (i - 16) + side]])
        job = edges[2 * i + side]
        first[job] -= 1
        links.jobs[first[job]] = <int32_t>edges[2 * i + 1 - side]
        tick(context, 8)
    return 0


cdef class Graph:
    """Read-only once built. With a cycle, `ordered` is short, and nothing else may be used."""

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, sizes, edges):
        self.keep_alive = sizes
        self.sizes = <const double*>address(sizes)
        self.n = len(sizes)
        cdef const int64_t* pairs = <const int64_t*>address(edges)
        cdef Py_ssize_t i, k, job, e = len(edges), done = 0
        cdef int64_t* waiting
        cdef void* mark
        with nogil:
            build_links(&self.context, &self.after, pairs, e, self.n, 0)
            build_links(&self.context, &self.before, pairs, e, self.n, 1)
            self.topological = <int32_t*>allocate(&self.context, self.n, sizeof(int32_t))
            mark = self.context.blocks
            waiting = <int64_t*>allocate(&self.context, self.n, sizeof(int64_t))
            for job in range(self.n):
                waiting[job] = degree(self.before, job)
                if waiting[job] == 0:
                    self.topological[done] = <int32_t>job
                    done += 1
            i = 0
            while i < done:
                if i + 8 < done:
                    prefetch(self.after.jobs + self.after.first[self.topological[i + 8]])
                job = self.topological[i]
                for k in range(self.after.first[job], self.after.first[job + 1]):
                    waiting[self.after.jobs[k]] -= 1
                    if waiting[self.after.jobs[k]] == 0:
                        self.topological[done] = self.after.jobs[k]
                        done += 1
                tick(&self.context, 16 + 8 * degree(self.after, job))
                i += 1
            self.n_ordered = done
            release(&self.context, mark)

    @property
    def acyclic(self):
        return self.n_ordered == self.n

    def ordered(self):
        return [self.topological[i] for i in range(self.n_ordered)]

    def chains(self, bint forward, lengths):
        """Fill in the longest chain that begins with each job; or, if not forward, ends with it."""
        cdef double* length = <double*>address(lengths)
        cdef Links links = self.after if forward else self.before
        cdef Context context = new_context()
        cdef Py_ssize_t i, k, job, step = -1 if forward else 1
        cdef const int32_t* place = self.topological + (self.n - 1 if forward and self.n else 0)
        cdef double longest
        with nogil:
            for i in range(self.n):
                if i + 8 < self.n:
                    prefetch(links.jobs + links.first[place[(i + 8) * step]])
                job = place[i * step]
                longest = 0
                for k in range(links.first[job], links.first[job + 1]):
                    longest = max(longest, length[links.jobs[k]])
                length[job] = self.sizes[job] + longest
                tick(&context, 16 + 8 * degree(links, job))

    def follow(self, lengths, Py_ssize_t job):
        """The longest chain from a job, given the forward `chains`; the lowest index on a tie."""
        cdef const double* length = <const double*>address(lengths)
        cdef Py_ssize_t k, best, other
        path = [job]
        while degree(self.after, job):
            best = self.after.jobs[self.after.first[job]]
            for k in range(self.after.first[job], self.after.first[job + 1]):
                other = self.after.jobs[k]
                if length[other] > length[best] or (length[other] == length[best] and other < best):
                    best = other
            job = best
            path.append(job)
        return path
