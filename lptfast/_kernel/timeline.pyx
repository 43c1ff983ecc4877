"""The running order and the times of an assignment."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits, prefetch
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item


def trace(sizes, assignment, speeds, initial_loads, final_loads, timeline, setups=None):
    """Run each machine's jobs largest first. Fill the loads, and the `Timeline` if one is given.

    `setups` is a size that is paid just before each job.
    Returns False, with nothing finished, if a job has no valid machine.
    """
    cdef Py_ssize_t i, job, machine, n = len(sizes), m = len(final_loads)
    cdef const double* values = <const double*>address(sizes)
    cdef const int64_t* machines = <const int64_t*>address(assignment)
    cdef const double* pace = <const double*>address(speeds)
    cdef const double* initial = <const double*>address(initial_loads)
    cdef double* loads = <double*>address(final_loads)
    cdef const double* extra = <const double*>address(setups)
    cdef bint timed = timeline is not None
    cdef int64_t* order = <int64_t*>address(timeline.order if timed else None)
    cdef int64_t* offsets = <int64_t*>address(timeline.offsets if timed else None)
    cdef double* starts = <double*>address(timeline.start_times if timed else None)
    cdef double* ends = <double*>address(timeline.end_times if timed else None)
    cdef Context context = new_context()
    cdef const Item* jobs
    cdef int64_t* places
    cdef double speed, before
    try:
        with nogil:
            places = <int64_t*>allocate(&context, m, sizeof(int64_t))
            for machine in range(m):
                places[machine] = 0
                loads[machine] = 0 if initial == NULL else initial[machine]
            for job in range(n):
                if not 0 <= machines[job] < m:
                    with gil:
                        return False
                places[machines[job]] += 1
                tick(&context, 1)
            if timed:
                offsets[0] = 0
                for machine in range(m):
                    offsets[machine + 1] = offsets[machine] + places[machine]
                memcpy(places, offsets, m * sizeof(int64_t))

            jobs = sort_descending(&context, values, n)
            for i in range(n):
                if i + 16 < n:
                    prefetch(machines + jobs[i + 16].index)
                job = jobs[i].index
                machine = machines[job]
                if extra != NULL:
                    loads[machine] += extra[job]
                before = loads[machine]
                loads[machine] += from_bits(jobs[i].key)
                if timed:
                    speed = 1 if pace == NULL else pace[machine]
                    order[places[machine]] = job
                    places[machine] += 1
                    starts[job] = before / speed
                    ends[job] = loads[machine] / speed
                tick(&context, 8)
        return True
    finally:
        release(&context, NULL)
