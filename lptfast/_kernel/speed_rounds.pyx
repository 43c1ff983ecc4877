"""Rounds on machines of many speeds: a filter in front of the envelope.

Each round is one `forecast`. On a small fleet it covers all machines, and lasts until one could win
twice. A large fleet goes through `speed_pools`. Machines join only between rounds.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t, uint64_t

from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.forecast cimport (
    A_JOB,
    A_LEVEL,
    A_MACHINE,
    A_ROUND,
    Forecast,
    Machines,
    Trend,
    allocate_forecast,
    finish,
    foresee,
    least_finish,
    lesser,
    play,
)
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, rarely
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.run cimport admit, jobs_down_to, next_size, offered_load
from lptfast._kernel.speed_pools cimport Pools, open_pools, play_in_pools


cdef extern from *:
    const double WIDEST "1e6"  # the greatest ratio of speeds: no product overflows within it


cdef struct Pace:
    # Of the machines that have joined. These only guide the forecast.
    double total_speed
    double top_speed


cdef void open_machine(Machines* machines, Pace* pace, const Run* run, Py_ssize_t j) noexcept nogil:
    machines.loads[j] = offered_load(run, j, next_size(run))
    if machines.loads[j] < INFINITY:
        pace.total_speed += 1 / machines.slopes[j]
        pace.top_speed = max(pace.top_speed, 1 / machines.slopes[j])
        machines.now = lesser(machines.now, finish(machines, j, next_size(run)))


cdef int open_fleet(
    Context* context, Machines* machines, Pace* pace, const Run* run, const Fleet* fleet
) except -1 nogil:
    cdef Py_ssize_t j, m = fleet.count
    machines.count = m
    machines.numbers = <uint32_t*>allocate(context, m, sizeof(uint32_t))
    machines.slopes = <double*>allocate(context, m, sizeof(double))
    machines.loads = <double*>allocate(context, m, sizeof(double))
    pace.total_speed = pace.top_speed = machines.most_slope = 0
    machines.now = machines.least_slope = machines.outside = INFINITY
    for j in range(m):
        machines.numbers[j] = <uint32_t>j
        machines.slopes[j] = 1 / fleet.speeds[j]
        machines.least_slope = lesser(machines.least_slope, machines.slopes[j])
        machines.most_slope = max(machines.most_slope, machines.slopes[j])
        open_machine(machines, pace, run, j)
    machines.fleet_slope = machines.least_slope
    return tick(context, 2 * m)


cdef int64_t play_on_fleet(
    Run* run, Machines* machines, const Pace* pace, Forecast* forecast
) noexcept nogil:
    """One round on all machines. Returns its cost, or -1 after a near-tie."""
    cdef double size = next_size(run), least_size = from_bits(bits(max(run.next_range, 0.0)) + 1)
    cdef Py_ssize_t most = jobs_down_to(run, machines.count, least_size)
    cdef Py_ssize_t expected = <Py_ssize_t>lesser(pace.total_speed / pace.top_speed, most)
    cdef double drop = size - from_bits(run.jobs.next[max(expected, 1) - 1])
    cdef Trend trend
    trend.rise = 1  # so turns are times
    trend.fall = drop / size * pace.total_speed / max(expected - 1, 1)
    trend.span = size / pace.top_speed * (1.03 + 6.0 / machines.count)
    most = foresee(forecast, machines, run, most, trend)
    cdef int64_t cost = play(run, machines, forecast, most) if most else 0
    return cost if cost < 0 else cost + A_ROUND + A_MACHINE * machines.count


cdef int place_by_forecast(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Place jobs, at least one being left, for as long as rounds pay and meet no near-tie."""
    cdef Py_ssize_t m = fleet.count
    cdef Machines machines
    cdef Pace pace
    open_fleet(context, &machines, &pace, run, fleet)
    if pace.top_speed == 0 or machines.most_slope > WIDEST * machines.least_slope:
        return 0

    cdef bint pooled = m > MOST_WITHOUT_POOLS
    cdef Forecast forecast
    cdef Pools pools
    cdef int64_t cost, wage = A_LEVEL * bit_length(m - 1) - A_JOB
    if pooled:
        wage += 5 * A_LEVEL * (bit_length(m - 1) - 10)  # a large envelope misses the cache
        open_pools(context, &pools, m, next_size(run), pace.total_speed, wage)
    else:
        allocate_forecast(context, &forecast, m)
    cdef int64_t credit = 8 * (A_ROUND + A_MACHINE * m)
    cdef const uint64_t* before
    while credit > 0 and has_next(&run.jobs) and next_size(run) > 0:
        while rarely(run.next_range >= next_size(run)):
            open_machine(&machines, &pace, run, admit(run))
        before = run.jobs.next
        if pooled:
            cost = play_in_pools(context, run, &machines, &pools, credit)
        else:
            cost = play_on_fleet(run, &machines, &pace, &forecast)
        if cost < 0:
            run.tally.near_ties += 1
            break
        if run.jobs.next == before:  # nothing wins so soon
            machines.now = least_finish(&machines, next_size(run))
            if machines.now == INFINITY:
                break
        credit += wage * (run.jobs.next - before) - cost
        credit = min(credit, 64 * (A_ROUND + A_MACHINE * m))
        tick(context, 4 * m + cost // 8)
    return 0
