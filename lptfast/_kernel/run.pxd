# What the assignment loops share: the machines, and the record of who may take a job.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.job_stream cimport JobStream, has_next
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item


cdef struct Fleet:
    Py_ssize_t count
    # One value a machine, or NULL for the default.
    const double* speeds
    const double* max_size
    const double* initial_loads
    const double* max_jobs


cdef struct Tally:
    # What the engines did, for the tests.
    int64_t visits  # to nodes of the envelope
    int64_t in_rounds  # jobs
    int64_t in_queues  # of those, the jobs that `speed_queues` placed
    int64_t in_pools  # and that `speed_pools` placed
    int64_t in_runs  # jobs, of counted sizes
    int64_t scans  # jobs for which a round had to look further than foreseen
    int64_t sorts  # of all machines, between rounds
    int64_t near_ties  # that ended a stint of rounds
    int64_t stints  # of rounds


cdef struct Run:
    JobStream jobs
    double* loads
    const double* max_size
    double* room  # jobs that each machine may still take; NULL for no limit
    const Item* waiting  # machines whose range no job has fitted yet, longest range first
    Py_ssize_t n_waiting
    double next_range  # of the first of those; negative if there is none
    Tally tally


cdef inline double next_size(const Run* run) noexcept nogil:
    return from_bits(run.jobs.next[0])


cdef inline Py_ssize_t jobs_down_to(const Run* run, Py_ssize_t most, double size) noexcept nogil:
    """Up to `most` of the chunk's next jobs, none below this size. The first must not be."""
    most = min(run.jobs.end - run.jobs.next, most)
    while from_bits(run.jobs.next[most - 1]) < size:
        most = most * 7 // 8
    return most


cdef inline uint32_t admit(Run* run) noexcept nogil:
    """Take the first waiting machine off the list."""
    cdef uint32_t machine = run.waiting.index
    run.waiting += 1
    run.n_waiting -= 1
    run.next_range = from_bits(run.waiting.key) if run.n_waiting else -1
    return machine


cdef inline void start_loads(Run* run, const Fleet* fleet) noexcept nogil:
    if fleet.initial_loads == NULL:
        memset(run.loads, 0, fleet.count * sizeof(double))
    else:
        memcpy(run.loads, fleet.initial_loads, fleet.count * sizeof(double))


cdef inline int start_run(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    start_loads(run, fleet)
    memset(&run.tally, 0, sizeof(Tally))
    run.room = NULL
    if fleet.max_jobs != NULL:
        run.room = <double*>allocate(context, fleet.count, sizeof(double))
        memcpy(run.room, fleet.max_jobs, fleet.count * sizeof(double))
    run.max_size = fleet.max_size
    run.next_range = -1
    if fleet.max_size != NULL and has_next(&run.jobs):
        run.waiting = sort_descending(context, fleet.max_size, fleet.count)
        run.n_waiting = fleet.count
        run.next_range = from_bits(run.waiting.key)
        while run.next_range >= next_size(run):
            admit(run)
    return 0


cdef inline double offered_load(const Run* run, Py_ssize_t machine, double size) noexcept nogil:
    """The machine's load if it may take a job of this size, and infinity if not."""
    if run.max_size != NULL and run.max_size[machine] < size:
        return INFINITY
    if run.room != NULL and run.room[machine] == 0:
        return INFINITY
    return run.loads[machine]


cdef inline double place(Run* run, Py_ssize_t machine, double load) noexcept nogil:
    """Record that the next job brings a machine to `load`; return the load that it then offers."""
    run.jobs.next[0] = machine
    run.jobs.next += 1
    run.loads[machine] = load
    if run.room != NULL:
        run.room[machine] -= 1
        if run.room[machine] == 0:
            return INFINITY
    return load
