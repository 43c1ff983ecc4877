"""Coffman and Graham's labels, on the transitive reduction."""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast.dag._graph cimport Graph, degree

cdef enum:
    WORDS = 16  # descendants are found among 64 * WORDS jobs at a time, which bounds the memory


cdef int mark_implied(Context* context, Graph graph, char* implied) except -1 nogil:
    """Mark each edge in `graph.after` that a longer path, or a copy, implies. O(n e / 64)."""
    cdef uint64_t* reach = <uint64_t*>allocate(context, graph.n, WORDS * sizeof(uint64_t))
    cdef int32_t* place = <int32_t*>allocate(context, graph.n, sizeof(int32_t))
    cdef uint64_t* own
    cdef Py_ssize_t i, k, w, job, bit, stop, first = 0
    for i in range(graph.n):
        place[graph.topological[i]] = <int32_t>i
    while first < graph.n:
        stop = min(first + 64 * WORDS, graph.n)
        for i in range(stop - 1, -1, -1):
            job = graph.topological[i]
            own = reach + i * WORDS
            memset(own, 0, WORDS * sizeof(uint64_t))
            for k in range(graph.after.first[job], graph.after.first[job + 1]):
                if place[graph.after.jobs[k]] < stop:
                    for w in range(WORDS):
                        own[w] |= reach[<Py_ssize_t>place[graph.after.jobs[k]] * WORDS + w]
            for k in range(graph.after.first[job], graph.after.first[job + 1]):
                bit = place[graph.after.jobs[k]] - first
                if 0 <= bit < 64 * WORDS:
                    implied[k] = own[bit // 64] >> bit % 64 & 1
                    own[bit // 64] |= <uint64_t>1 << bit % 64
            tick(context, 8 + 8 * degree(graph.after, job))
        first = stop
    return 0


def coffman_graham(Graph graph, labels):
    """Label from 1 up: next is the job whose successors' labels, highest first, sort first."""
    cdef double* label = <double*>address(labels)
    cdef Context context = new_context()
    cdef Py_ssize_t k, job, first, stop, done = 0
    cdef char* implied
    try:
        implied = <char*>allocate(&context, graph.after.first[graph.n], 1)
        with nogil:
            mark_implied(&context, graph, implied)
        successors = []
        for job in range(graph.n):
            first, stop = graph.after.first[job], graph.after.first[job + 1]
            successors.append([graph.after.jobs[k] for k in range(first, stop) if not implied[k]])
    finally:
        release(&context, NULL)

    # A job that gets ready now has the newest label among its successors, so it sorts after all
    # that were ready before, and a queue serves.
    waiting = [degree(graph.after, job) for job in range(graph.n)]
    queue = [job for job in range(graph.n) if not waiting[job]]
    while done < graph.n:
        job = queue[done]
        done += 1
        label[job] = done
        ready = []
        for k in range(graph.before.first[job], graph.before.first[job + 1]):
            other = graph.before.jobs[k]
            waiting[other] -= 1
            if not waiting[other]:
                ready.append((sorted([label[s] for s in successors[other]], reverse=True), other))
        queue += [other for _, other in sorted(ready)]
        tick(&context, 256)
