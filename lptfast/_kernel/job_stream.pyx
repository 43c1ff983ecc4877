"""The jobs, largest first, served in chunks that fit the cache.

Sorting all jobs at once needs 12 bytes a job, and then each job's machine is written to a random
place. So many jobs take another way, on which all memory is walked in order:

1. The sizes are dealt into buckets by a leading digit, inside the array of the assignment.
2. Each bucket is sorted when its turn comes, and its jobs' machines overwrite its sizes.
3. Dealing keeps the input order within a bucket, so dealing again finds each job's machine.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.context cimport STRIDE, allocate, release, tick
from lptfast._kernel.intrinsics cimport bit_length, bits, prefetch
from lptfast._kernel.sort cimport find_digit, sort_descending
from lptfast._kernel.sort_keys cimport bucket_of

cdef enum:
    MOST_IN_ONE_CHUNK = 1 << 14
    LEAST_IN_A_CHUNK = 256
    MOST_BITS = 12
    AHEAD = 128  # among so many streams, the CPU loses track even of the sequential ones


cdef int open_jobs(
    Context* context, JobStream* jobs, const double* sizes, Py_ssize_t n, int64_t* assignment,
    bint one_chunk
) except -1 nogil:
    """Start on `n` jobs. The caller sets up `jobs.context`, and releases it at the end."""
    jobs.sizes = sizes
    jobs.n = n
    jobs.assignment = assignment
    jobs.n_sorted = 0
    jobs.next = jobs.end = NULL
    jobs.ends = NULL
    if one_chunk or n <= MOST_IN_ONE_CHUNK:
        return 0

    find_digit(context, sizes, n, min(bit_length(n) - 9, <int>MOST_BITS), &jobs.digit)
    cdef Digit digit = jobs.digit
    cdef uint32_t* ends = <uint32_t*>allocate(context, digit.last + 1, sizeof(uint32_t))
    cdef Py_ssize_t i, block, n_blocks = (n + STRIDE - 1) // STRIDE
    cdef uint32_t place, total = 0
    cdef uint64_t bucket
    memset(ends, 0, (digit.last + 1) * sizeof(uint32_t))
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            prefetch(sizes + i + AHEAD)
            ends[bucket_of(digit, bits(sizes[i]))] += 1
        tick(context, STRIDE)
    for bucket in range(digit.last + 1):
        ends[bucket], total = total, total + ends[bucket]
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            prefetch(sizes + i + AHEAD)
            bucket = bucket_of(digit, bits(sizes[i]))
            place = ends[bucket]
            ends[bucket] = place + 1
            memcpy(assignment + place, sizes + i, sizeof(double))
            prefetch(assignment + place + 8)
        tick(context, 2 * STRIDE)
    jobs.ends = ends
    jobs.next_bucket = 0
    return 0


cdef int sort_next_chunk(JobStream* jobs) except -1 nogil:
    cdef Py_ssize_t first = jobs.n_sorted, stop = jobs.n
    cdef const double* sizes = jobs.sizes
    if jobs.ends != NULL:
        sizes = <const double*>jobs.assignment
        stop = first
        while stop < min(jobs.n, first + LEAST_IN_A_CHUNK):
            stop = jobs.ends[jobs.next_bucket]
            jobs.next_bucket += 1
    release(&jobs.context, NULL)
    jobs.next = sort_descending(&jobs.context, sizes + first, stop - first)
    jobs.end = jobs.next + (stop - first)
    jobs.machines = jobs.assignment + first
    jobs.n_sorted = stop
    return 0


cdef int close_jobs(Context* context, JobStream* jobs) except -1 nogil:
    """Put the machines of all jobs in input order."""
    if jobs.ends == NULL:
        return 0
    release(&jobs.context, NULL)
    cdef Digit digit = jobs.digit
    cdef const double* sizes = jobs.sizes
    cdef int64_t* assignment = jobs.assignment
    cdef Py_ssize_t i, block, n = jobs.n, n_blocks = (n + STRIDE - 1) // STRIDE
    cdef uint32_t* dealt = <uint32_t*>allocate(context, n, sizeof(uint32_t))
    cdef uint32_t* places = <uint32_t*>allocate(context, digit.last + 1, sizeof(uint32_t))
    cdef uint32_t place
    cdef uint64_t bucket
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            dealt[i] = <uint32_t>assignment[i]
        tick(context, STRIDE)
    places[0] = 0
    memcpy(places + 1, jobs.ends, digit.last * sizeof(uint32_t))
    for block in range(n_blocks):
        for i in range(block * STRIDE, min(n, (block + 1) * STRIDE)):
            prefetch(sizes + i + AHEAD)
            bucket = bucket_of(digit, bits(sizes[i]))
            place = places[bucket]
            places[bucket] = place + 1
            assignment[i] = dealt[place]
            prefetch(assignment + i + AHEAD)
            prefetch(dealt + place + 16)
        tick(context, 2 * STRIDE)
    return 0
