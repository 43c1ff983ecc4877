from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.sort_keys cimport Digit, Item


cdef struct JobStream:
    # The sorted chunk: the machine of job `next` belongs in ``machines[next.index]``.
    const Item* next
    const Item* end
    int64_t* machines
    Py_ssize_t n_sorted  # jobs in this chunk and those before

    Context context  # owns the chunk
    const double* sizes
    Py_ssize_t n
    int64_t* assignment
    # Where there are several chunks:
    Digit digit
    uint32_t* ends  # of the buckets; NULL for one chunk
    Py_ssize_t next_bucket


cdef int open_jobs(
    Context* context, JobStream* jobs, const double* sizes, Py_ssize_t n, int64_t* assignment,
    bint one_chunk
) except -1 nogil
cdef int sort_next_chunk(JobStream* jobs) except -1 nogil
cdef int close_jobs(Context* context, JobStream* jobs) except -1 nogil


cdef inline int has_next(JobStream* jobs) except -1 nogil:
    """Whether a job is left. If so, `jobs.next` is the largest."""
    if jobs.next == jobs.end and jobs.n_sorted < jobs.n:
        sort_next_chunk(jobs)
    return jobs.next != jobs.end


cdef inline Py_ssize_t n_placed(const JobStream* jobs) noexcept nogil:
    return jobs.n_sorted - (jobs.end - jobs.next)
