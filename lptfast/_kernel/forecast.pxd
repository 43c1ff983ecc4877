from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Run


cdef extern from *:
    # Relative to the terms of a finish or a bound, over four times what rounding can do to it.
    const double BLUR "1e-14"

cdef enum:
    MOST_IN_A_FORECAST = 1 << 12  # machines
    # Costs, in about cycles. A job earns what it would cost in the envelope.
    A_ROUND = 200
    A_MACHINE = 4
    A_JOB = 16
    A_SCAN = 30
    A_STEP = 8
    A_LEVEL = 8


cdef struct Machines:
    # The fleet, or a pool of its machines.
    Py_ssize_t count
    uint32_t* numbers  # in the fleet
    double* slopes  # one over the speed
    double* loads  # infinite for a machine that may not take the next job
    double least_slope
    double most_slope
    double outside  # no other machine finishes a job of size x by outside + x * fleet_slope
    double fleet_slope  # the least of all
    double now  # about the last winner's finish; it only guides the forecast


cdef struct Trend:
    # For each unit of the turn. Every speed times the rise, plus the fall, is above 0.
    double rise  # of the winners' finish
    double fall  # of the size
    double span  # the last turn to foresee


cdef struct Forecast:
    # A word holds a machine below the digit of its turn: [ (turn - first) / step, cut ][ machine ].
    # Digit 0 stands for any turn before that too, and `last` for any later one.
    uint32_t* words  # sorted, and closed by one with the digit `last`
    uint32_t* spare
    int machine_bits
    uint32_t last
    double size
    Trend trend
    double first
    double step
    double floor  # the start, less all that rounding can add to a bound


cdef int allocate_forecast(Context* context, Forecast* forecast, Py_ssize_t m) except -1 nogil
cdef Py_ssize_t foresee(
    Forecast* forecast, const Machines* machines, const Run* run, Py_ssize_t most, Trend trend
) noexcept nogil
cdef int64_t play(
    Run* shared, Machines* all_machines, const Forecast* made, Py_ssize_t most
) noexcept nogil


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double finish(const Machines* machines, uint32_t j, double size) noexcept nogil:
    return (machines.loads[j] + size) * machines.slopes[j]


cdef inline double least_finish(const Machines* machines, double size) noexcept nogil:
    cdef double least = INFINITY
    cdef uint32_t j
    for j in range(<uint32_t>machines.count):
        least = lesser(least, finish(machines, j, size))
    return least
