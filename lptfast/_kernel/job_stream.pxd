# The jobs as the placing loops see them: a row of slots, largest first. A slot holds the bits of
# its job's size until the job is placed, and then its machine.

from libc.stdint cimport uint64_t

from lptfast._kernel.buckets cimport Buckets, next_chunk
from lptfast._kernel.context cimport Context


cdef struct JobStream:
    uint64_t* slots
    Py_ssize_t n
    uint64_t* next
    uint64_t* end  # the lesser of the two below
    uint64_t* sorted_end
    uint64_t* pause  # here a loop finds no next job, until `allow` is called again
    Buckets* buckets  # from which more are sorted; NULL if all are
    Context* context


cdef inline void open_stream(
    JobStream* jobs, Context* context, uint64_t* slots, Py_ssize_t n, Buckets* buckets
) noexcept nogil:
    jobs.slots = jobs.next = slots
    jobs.n = n
    jobs.end = jobs.sorted_end = slots + (n if buckets == NULL else 0)
    jobs.pause = slots + n
    jobs.buckets = buckets
    jobs.context = context


cdef inline Py_ssize_t n_placed(const JobStream* jobs) noexcept nogil:
    return jobs.next - jobs.slots


cdef inline Py_ssize_t n_left(const JobStream* jobs) noexcept nogil:
    return jobs.n - n_placed(jobs)


cdef inline void set_end(JobStream* jobs) noexcept nogil:
    jobs.end = jobs.pause if jobs.pause < jobs.sorted_end else jobs.sorted_end


cdef inline void allow(JobStream* jobs, Py_ssize_t count) noexcept nogil:
    """Pause after this number of further jobs."""
    jobs.pause = jobs.next + min(count, n_left(jobs))
    set_end(jobs)


cdef inline int has_next(JobStream* jobs) except -1 nogil:
    """Whether a job is left before the pause. If so, `jobs.next` is the largest."""
    if jobs.next == jobs.end and jobs.next != jobs.pause:
        jobs.sorted_end = jobs.slots + next_chunk(jobs.context, jobs.buckets)
        set_end(jobs)
    return jobs.next != jobs.end
