# The jobs that wait for nothing more: those of duration 0 first, then by key, then by index.
#
# The keys are fixed for a whole pass, so one sort gives each job its rank. The ready ranks are bits
# in a tree of words, in which a bit is set where the word that it stands for is not 0.

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.context cimport Context, allocate, release, tick
from lptfast._kernel.intrinsics cimport bit_length, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.dag._graph cimport Graph, Links, degree


cdef struct Waiter:
    uint32_t waiting  # the number of edges that it waits for
    uint32_t rank


cdef struct Ready:
    Waiter* waiters  # by job
    int32_t* jobs  # by rank
    uint64_t* levels[6]  # of the tree, from the leaves up
    int top  # the level that has one word


cdef inline int new_ready(Context* context, Ready* ready, Py_ssize_t n) except -1 nogil:
    ready.waiters = <Waiter*>allocate(context, n, sizeof(Waiter))
    ready.jobs = <int32_t*>allocate(context, n, sizeof(int32_t))
    ready.top = -1
    while n > 1 or ready.top < 0:
        n = max((n + 63) >> 6, 1)
        ready.top += 1
        ready.levels[ready.top] = <uint64_t*>allocate(context, n, sizeof(uint64_t))
        memset(ready.levels[ready.top], 0, n * sizeof(uint64_t))
    return 0


cdef inline bint any_ready(const Ready* ready) noexcept nogil:
    return ready.levels[ready.top][0] != 0


cdef inline void add_rank(Ready* ready, size_t rank) noexcept nogil:
    cdef int level
    for level in range(ready.top + 1):
        ready.levels[level][rank >> 6] |= <uint64_t>1 << (rank & 63)
        rank >>= 6


cdef inline size_t take_rank(Ready* ready) noexcept nogil:
    """Remove the least, of at least one."""
    cdef size_t place, rank = 0
    cdef uint64_t word
    cdef int level
    for level in range(ready.top, -1, -1):
        word = ready.levels[level][rank]
        rank = rank << 6 | (bit_length(word ^ (word - 1)) - 1)
    place = rank
    for level in range(ready.top + 1):
        place >>= 6
        word = ready.levels[level][place]
        ready.levels[level][place] = word & (word - 1)
        if word & (word - 1):
            break
    return rank


cdef inline int fill_ready(
    Context* context, Ready* ready, Graph graph, Links sources, const double* keys
) except -1 nogil:
    """Start a pass, with no job ready. The keys are all at least 0, or all at most 0."""
    cdef Py_ssize_t i, job, rank = 0, n = graph.n
    cdef void* mark = context.blocks
    cdef double* values = <double*>allocate(context, n, sizeof(double))
    cdef bint rising = False  # then the stable, falling sort is fed and read backwards
    for job in range(n):
        rising |= keys[job] > 0
        if graph.sizes[job] == 0:
            ready.jobs[rank] = <int32_t>job
            rank += 1
    for i in range(n):
        values[i] = fabs(keys[n - 1 - i if rising else i])
    cdef const Item* items = sort_descending(context, values, n)
    cdef bint all_take_time = rank == 0
    for i in range(n):
        job = n - 1 - items[n - 1 - i].index if rising else items[i].index
        if all_take_time or graph.sizes[job]:
            ready.jobs[rank] = <int32_t>job
            rank += 1
    release(context, mark)
    for rank in range(n):
        ready.waiters[ready.jobs[rank]].rank = <uint32_t>rank
    for job in range(n):
        ready.waiters[job].waiting = <uint32_t>degree(sources, job)
        if ready.waiters[job].waiting == 0:
            add_rank(ready, ready.waiters[job].rank)
    return tick(context, 8 * n)


cdef inline int32_t take_ready(Ready* ready, Graph graph) noexcept nogil:
    """The next job. Those of the following ranks mostly come soon, so their links are fetched."""
    cdef Py_ssize_t job, rank = take_rank(ready)
    if rank + 16 < graph.n and ready.top > 1:
        job = ready.jobs[rank + 16]
        prefetch(graph.before.first + job)
        prefetch(graph.after.first + job)
        prefetch(graph.sizes + job)
        job = ready.jobs[rank + 8]
        prefetch(graph.before.jobs + graph.before.first[job])
        prefetch(graph.after.jobs + graph.after.first[job])
    return ready.jobs[rank]


cdef inline void finish(Ready* ready, Links targets, Py_ssize_t job) noexcept nogil:
    cdef Py_ssize_t k
    cdef Waiter* other
    for k in range(targets.first[job], targets.first[job + 1]):
        other = &ready.waiters[targets.jobs[k]]
        other.waiting -= 1
        if other.waiting == 0:
            add_rank(ready, other.rank)
