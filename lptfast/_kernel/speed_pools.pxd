from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.forecast cimport Forecast, Machines
from lptfast._kernel.run cimport Run


cdef enum:
    MOST_POOLS = 3


cdef struct Pool:
    Machines machines
    uint32_t* places  # of its machines in the next larger pool
    Py_ssize_t capacity
    Py_ssize_t horizon  # the most jobs that it is drawn for
    double smallest  # size that it serves
    double deadline
    double mean_slope


cdef struct Pools:
    Pool[MOST_POOLS] nested  # smallest first
    int count
    Forecast forecast
    double rise  # of the winners' finish from one job to the next, of late
    double fall  # of the size, likewise
    double total_speed
    double lone_size  # of the last round, if it had only one; else 0
    int64_t wage  # what a job earns
    int64_t credit
    bint near_tie


cdef int open_pools(
    Context* context, Pools* pools, Py_ssize_t m, double size, double total_speed, int64_t wage
) except -1 nogil
cdef int64_t play_in_pools(
    Context* context, Run* run, Machines* fleet, Pools* pools, int64_t credit
) except -2 nogil
