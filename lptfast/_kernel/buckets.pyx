"""Many jobs, sorted in chunks that fit the cache, by any number of threads.

Sorting all jobs at once needs 12 bytes a job, and then each job's machine is written to a random
place. On this way all memory is walked in order:

1. The sizes are dealt into buckets by a leading digit, inside the array of the assignment.
2. A chunk of buckets is sorted in place, by the placing loop when its turn comes or by another
   thread before that. The loop overwrites its sizes with their machines.
3. Dealing keeps the input order within a bucket, so dealing again finds each job's machine.

For steps 1 and 3 the input is cut into parts, each with a stretch of its own in every bucket.
"""

from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)
from libc.string cimport memcpy, memset

from lptfast._kernel.bucket_sort cimport sort_in_place
from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport (
    STRIDE,
    allocate,
    look_for_interrupt,
    new_context,
    release,
    stoppable_context,
    tick,
)
from lptfast._kernel.intrinsics cimport bit_length, bits, prefetch
from lptfast._kernel.sort cimport find_digit
from lptfast._kernel.sort_keys cimport bucket_of

import numpy as np

from lptfast._kernel.arrays import large_array


cdef extern from "pythread.h" nogil:
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int signals)

cdef enum:
    LEAST_IN_A_CHUNK = 1 << 14
    LEAST_IN_A_SORT = 256
    MOST_BITS = 12
    AHEAD = 128  # among so many streams, the CPU loses track even of the sequential ones

cdef enum Step:
    COUNT
    DEAL
    GATHER


cdef class DealtJobs:
    """The steps, in order. Those with a `part` are called once for each, on any threads."""

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.buckets.n_chunks):
            PyThread_free_lock(self.buckets.chunks[i].lock)
        release(&self.context, NULL)

    def __init__(self, sizes, assignment, Py_ssize_t n_parts):
        cdef Buckets* buckets = &self.buckets
        cdef Context* context = &self.context
        cdef Py_ssize_t n = len(sizes)
        cdef int n_bits = min(bit_length(n) - 10, <int>MOST_BITS)
        links = large_array(n, np.dtype(np.uint32))
        self.keep_alive = sizes, assignment, links
        buckets.links = <uint32_t*>address(links)
        buckets.sizes = <const double*>address(sizes)
        buckets.slots = <uint64_t*>address(assignment)
        buckets.n, buckets.n_parts = n, n_parts
        with nogil:
            find_digit(context, buckets.sizes, n, n_bits, &buckets.digit)
            buckets.firsts = <uint32_t*>allocate(context, n_parts * row(buckets), sizeof(uint32_t))
            buckets.chunks = <Chunk*>allocate(context, n // LEAST_IN_A_CHUNK + 1, sizeof(Chunk))
            memset(buckets.firsts, 0, n_parts * row(buckets) * sizeof(uint32_t))

    def count(self, Py_ssize_t part, stop):
        walk(&self.buckets, COUNT, part, stop)

    def lay_out(self):
        """Turn the counts into places, and cut the buckets into chunks."""
        cdef Buckets* buckets = &self.buckets
        cdef Py_ssize_t bucket, part, width = row(buckets), first = 0
        cdef uint32_t total = 0
        cdef uint32_t* cell
        cdef Chunk* chunk
        for bucket in range(width):
            for part in range(buckets.n_parts):
                cell = &buckets.firsts[part * width + bucket]
                cell[0], total = total, total + cell[0]
        while buckets.firsts[first] < total:
            chunk = &buckets.chunks[buckets.n_chunks]
            chunk.bucket = first
            first = chunk.end = enough_buckets(buckets, first, width - 1, LEAST_IN_A_CHUNK)
            chunk.lock = PyThread_allocate_lock()
            if chunk.lock == NULL:
                raise MemoryError("unable to allocate a lock")
            buckets.n_chunks += 1

    def deal(self, Py_ssize_t part, stop):
        walk(&self.buckets, DEAL, part, stop)

    def sort_ahead(self, stop):
        """Sort the chunks that no other thread has come to. It may be left out."""
        cdef Context context = stoppable_context(stop)
        cdef Py_ssize_t i
        try:
            with nogil:
                for i in range(self.buckets.n_chunks):
                    if PyThread_acquire_lock(self.buckets.chunks[i].lock, NOWAIT_LOCK):
                        sort_and_unlock(&context, &self.buckets, &self.buckets.chunks[i])
        finally:
            release(&context, NULL)

    def gather(self, Py_ssize_t part, stop):
        """Put the machines of a part's jobs in input order."""
        walk(&self.buckets, GATHER, part, stop)


cdef inline Py_ssize_t row(const Buckets* buckets) noexcept nogil:
    return buckets.digit.last + 2


cdef Py_ssize_t enough_buckets(
    const Buckets* buckets, Py_ssize_t first, Py_ssize_t end, uint32_t least
) noexcept nogil:
    """The end of the fewest buckets from `first` on that hold enough jobs; at most `end`."""
    cdef Py_ssize_t bucket = first + 1
    while bucket < end and buckets.firsts[bucket] - buckets.firsts[first] < least:
        bucket += 1
    return bucket


cdef int walk(const Buckets* buckets, Step step, Py_ssize_t part, object stop) except -1:
    """Go through a part of the input, finding each job's bucket."""
    cdef Context context = stoppable_context(stop)
    cdef Digit digit = buckets.digit
    cdef const double* sizes = buckets.sizes
    cdef const uint32_t* links = buckets.links
    cdef uint64_t* slots = buckets.slots
    cdef uint32_t* firsts = buckets.firsts + part * row(buckets)
    cdef Py_ssize_t i, block_end, first = buckets.n * part // buckets.n_parts
    cdef Py_ssize_t end = buckets.n * (part + 1) // buckets.n_parts
    cdef uint32_t* places
    cdef uint64_t key, bucket
    cdef uint32_t place
    try:
        with nogil:
            places = <uint32_t*>allocate(&context, row(buckets), sizeof(uint32_t))
            memcpy(places, firsts, row(buckets) * sizeof(uint32_t))
            while first < end:
                block_end = min(end, first + STRIDE)
                if step == COUNT:
                    for i in range(first, block_end):
                        firsts[bucket_of(digit, bits(sizes[i]))] += 1
                elif step == DEAL:
                    for i in range(first, block_end):
                        prefetch(sizes + i + AHEAD)
                        key = bits(sizes[i])
                        bucket = bucket_of(digit, key)
                        place = places[bucket]
                        places[bucket] = place + 1
                        slots[place] = key
                        prefetch(slots + place + 8)
                else:
                    for i in range(first, block_end):
                        prefetch(sizes + i + AHEAD)
                        bucket = bucket_of(digit, bits(sizes[i]))
                        place = places[bucket]
                        places[bucket] = place + 1
                        slots[i] = links[place]
                        prefetch(slots + i + AHEAD)
                        prefetch(links + place + 16)
                tick(&context, 2 * STRIDE)
                first = block_end
    finally:
        release(&context, NULL)
    return 0


cdef int sort_and_unlock(Context* context, Buckets* buckets, Chunk* chunk) except -1 nogil:
    """Sort what is left of a chunk."""
    cdef const uint32_t* firsts = buckets.firsts
    cdef Py_ssize_t end
    cdef uint32_t first, count
    try:
        while chunk.bucket < chunk.end:
            end = enough_buckets(buckets, chunk.bucket, chunk.end, LEAST_IN_A_SORT)
            first, count = firsts[chunk.bucket], firsts[end] - firsts[chunk.bucket]
            tick(context, 2 * <Py_ssize_t>count)
            sort_in_place(context, buckets.slots + first, buckets.links + first, first, count)
            chunk.bucket = end
    finally:
        PyThread_release_lock(chunk.lock)
    return 0


cdef int note_machines(Context* context, Buckets* buckets) except -1 nogil:
    """Note the machines of the chunk that was served last, all of whose jobs are placed."""
    if buckets.n_served == 0:
        return 0
    cdef const Chunk* chunk = &buckets.chunks[buckets.n_served - 1]
    cdef Py_ssize_t i, first = buckets.firsts[(chunk - 1).end] if buckets.n_served > 1 else 0
    cdef Py_ssize_t end = buckets.firsts[chunk.end]
    cdef const uint64_t* slots = buckets.slots
    cdef uint32_t* links = buckets.links
    for i in range(first, end):
        links[i] = <uint32_t>slots[links[i]]
    return tick(context, end - first)


cdef Py_ssize_t next_chunk(Context* context, Buckets* buckets) except -1 nogil:
    """Once the last chunk is placed: have the next sorted, and return where its slots end."""
    cdef Chunk* chunk = &buckets.chunks[buckets.n_served]
    cdef Chunk* later = chunk + 1
    cdef Chunk* end = buckets.chunks + buckets.n_chunks
    note_machines(context, buckets)
    while not PyThread_acquire_lock_timed(chunk.lock, 0 if later < end else 20_000, False):
        if later == end:
            look_for_interrupt(context)
            continue
        if PyThread_acquire_lock(later.lock, NOWAIT_LOCK):  # rather than wait
            sort_and_unlock(context, buckets, later)
        later += 1
    sort_and_unlock(context, buckets, chunk)
    buckets.n_served += 1
    return buckets.firsts[chunk.end]
