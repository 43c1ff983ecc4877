# Jobs that wait for a machine, by falling weight, and the first of them that fits some room.
#
# Each resource's amounts are cut at quantiles into levels, and each level has a bit set of the jobs
# at or below it. The sets of a room's levels have in common all jobs that fit, and few others. So
# one word rules out 64 jobs, and the scan begins only at those that weigh no more than the room.

from libc.stdint cimport uint64_t
from libc.string cimport memset

from lptfast._kernel.context cimport Context, allocate, tick
from lptfast._kernel.intrinsics cimport bit_length


cdef enum:
    BLOCK = 8  # words that are scanned together


cdef struct Waiting:
    Py_ssize_t n, n_resources, n_levels, n_words
    const double* amounts  # a row for each job
    const double* weights  # of each job
    const double* edges  # for each resource, the least amount of each level
    uint64_t* sets  # by resource, and then by level
    uint64_t* left  # the jobs that still wait
    const uint64_t** chosen  # the sets of one room


cdef inline Py_ssize_t level_of(const Waiting* jobs, Py_ssize_t k, double amount) noexcept nogil:
    """The last level of resource k whose edge is at most `amount`, or else 0."""
    cdef const double* edges = jobs.edges + k * jobs.n_levels
    cdef Py_ssize_t half, level = 0, count = jobs.n_levels
    while count > 1:
        half = count >> 1
        level += half * (edges[level + half] <= amount)
        count -= half
    return level


cdef inline uint64_t* set_of(const Waiting* jobs, Py_ssize_t k, Py_ssize_t level) noexcept nogil:
    return jobs.sets + (k * jobs.n_levels + level) * jobs.n_words


cdef inline uint64_t bit_of(Py_ssize_t job) noexcept nogil:
    return <uint64_t>1 << (job & 63)


cdef inline int open_waiting(Context* context, Waiting* jobs) except -1 nogil:
    """Once the counts of jobs, resources and levels, and the three arrays of input, are set."""
    cdef Py_ssize_t job, k, word, d = jobs.n_resources
    cdef uint64_t* sets
    jobs.n_words = (jobs.n // (64 * BLOCK) + 1) * BLOCK
    cdef Py_ssize_t words = (d * jobs.n_levels + 1) * jobs.n_words
    jobs.left = <uint64_t*>allocate(context, words, sizeof(uint64_t))
    memset(jobs.left, 0, words * sizeof(uint64_t))
    jobs.sets = jobs.left + jobs.n_words
    jobs.chosen = <const uint64_t**>allocate(context, d, sizeof(uint64_t*))
    for job in range(jobs.n):
        jobs.left[job >> 6] |= bit_of(job)
        for k in range(d):
            set_of(jobs, k, level_of(jobs, k, jobs.amounts[job * d + k]))[job >> 6] |= bit_of(job)
        tick(context, 16 * d)
    for k in range(d):
        sets = set_of(jobs, k, 0)
        for word in range(jobs.n_words, jobs.n_levels * jobs.n_words):
            sets[word] |= sets[word - jobs.n_words]
    return 0


cdef inline bint waits(const Waiting* jobs, Py_ssize_t job) noexcept nogil:
    return (jobs.left[job >> 6] & bit_of(job)) != 0


cdef inline bint fits(const Waiting* jobs, Py_ssize_t job, const double* room) noexcept nogil:
    cdef Py_ssize_t k
    cdef bint within = True
    for k in range(jobs.n_resources):
        within &= jobs.amounts[job * jobs.n_resources + k] <= room[k]
    return within


cdef inline Py_ssize_t first_as_light(
    const Waiting* jobs, Py_ssize_t start, double weight
) noexcept nogil:
    """From `start` on, the first job of at most this weight, or one before it."""
    cdef Py_ssize_t half, count = jobs.n - start
    while count > 64:
        half = count >> 1
        start += half * (jobs.weights[start + half] > weight)
        count -= half
    return start


cdef inline bint any_in(const uint64_t* block) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint64_t some = 0
    for i in range(BLOCK):
        some |= block[i]
    return some != 0


cdef inline bint find_common(const Waiting* jobs, Py_ssize_t word, uint64_t* common) noexcept nogil:
    """The waiting jobs of one block that are in all chosen sets, and whether there are any."""
    cdef Py_ssize_t i, k
    for i in range(BLOCK):
        common[i] = jobs.left[word + i]
    for k in range(jobs.n_resources):
        if k % 4 == 0 and not any_in(common):
            return False
        for i in range(BLOCK):
            common[i] &= jobs.chosen[k][word + i]
    return any_in(common)


cdef inline Py_ssize_t first_fitting(
    Context* context, Waiting* jobs, Py_ssize_t start, const double* room
) except -1 nogil:
    """The first that waits and fits, given that none before `start` does; or `n`."""
    cdef uint64_t[BLOCK] common
    cdef Py_ssize_t i, k, job, word = start // (64 * BLOCK) * BLOCK
    for k in range(jobs.n_resources):
        if room[k] < jobs.edges[k * jobs.n_levels]:
            return jobs.n
        jobs.chosen[k] = set_of(jobs, k, level_of(jobs, k, room[k]))
    while word < jobs.n_words:
        if find_common(jobs, word, common):
            for i in range(max((start >> 6) - word, 0), BLOCK):
                while common[i]:
                    job = 64 * (word + i) + bit_length(common[i] & ~(common[i] - 1)) - 1
                    if fits(jobs, job, room):
                        return job
                    common[i] &= common[i] - 1
                    context.work += 4
        word += BLOCK
        tick(context, 2 * jobs.n_resources)
    return jobs.n
