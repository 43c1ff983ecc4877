"""Short rounds on a large fleet of many speeds, each on the few machines that may win in it.

The more machines, the closer their finishes, and the fewer jobs a forecast is good for. So that a
short round need not look at the whole fleet, it is played on the smallest of some nested pools::

    fleet  >  pool for 12,000 jobs  >  pool for 1,400 jobs  >  pool for one round

A pool is drawn for the jobs down to some size, and holds the machines that would finish a job of
that size before a deadline. Any other machine finishes a larger job after the deadline by at least
the difference times the least slope, and a round stops at a winner that is not below that bound.
The deadline is a guess, on which only the running time depends.
"""

from libc.math cimport INFINITY, pow
from libc.stdint cimport uint64_t

from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.forecast cimport (
    A_MACHINE,
    A_ROUND,
    BLUR,
    MOST_IN_A_FORECAST,
    Trend,
    allocate_forecast,
    foresee,
    least_finish,
    lesser,
    play,
)
from lptfast._kernel.intrinsics cimport bits, from_bits
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.run cimport jobs_down_to, next_size
from lptfast._kernel.simd cimport list_early


cdef extern from *:
    const double SLACK "1.1"  # a deadline is set for this many times the jobs
    const double STEEPEST "0.8"  # the share of the fastest machine's fall that a trend may have

cdef enum:
    IN_A_ROUND = 160  # jobs
    WIDEST_STEP = 14  # the ratio of one pool to the next, unless that needs too many
    MEMORY = 400  # the weight of earlier rounds in the rise, in jobs
    LEAST_FOR_A_FALL = 32  # jobs, to estimate it from
    # Costs, in the cycles of `forecast`.
    A_LOOK = 2  # at a machine of the larger pool
    A_COPY = 16


cdef int open_pools(
    Context* context, Pools* pools, Py_ssize_t m, double size, double total_speed, int64_t wage
) except -1 nogil:
    """Make room. Each pool is smaller than the next by the same factor."""
    cdef double ratio = <double>m / <double>IN_A_ROUND
    pools.rise, pools.fall, pools.lone_size = size / total_speed, 0, 0
    pools.count, pools.total_speed, pools.wage = 1, total_speed, wage
    while pools.count < MOST_POOLS and pow(<double>WIDEST_STEP, pools.count) < ratio:
        pools.count += 1
    cdef Py_ssize_t larger = m
    cdef Pool* pool
    cdef int level
    for level in range(pools.count - 1, -1, -1):
        pool = &pools.nested[level]
        pool.horizon = <Py_ssize_t>(<double>IN_A_ROUND * pow(ratio, <double>level / pools.count))
        pool.capacity = min(larger, 4 * pool.horizon if level else <Py_ssize_t>MOST_IN_A_FORECAST)
        pool.places = <uint32_t*>allocate(context, larger, sizeof(uint32_t))
        pool.machines.numbers = <uint32_t*>allocate(context, pool.capacity, sizeof(uint32_t))
        pool.machines.slopes = <double*>allocate(context, pool.capacity, sizeof(double))
        pool.machines.loads = <double*>allocate(context, pool.capacity, sizeof(double))
        larger = pool.capacity
    return allocate_forecast(context, &pools.forecast, larger)


cdef bint draw(Pool* pool, const Machines* larger, double size, double deadline) noexcept nogil:
    """Fill a pool for jobs of at least this size. Returns False if it has too little room."""
    cdef Machines source = larger[0]  # a copy can stay in registers
    cdef Machines* machines = &pool.machines
    cdef uint32_t* places = pool.places
    cdef Py_ssize_t i, j
    cdef Py_ssize_t count = list_early(
        source.loads, source.slopes, source.count, size, deadline, places
    )
    if count > pool.capacity:
        return False
    cdef double slope, least = INFINITY, most = 0, total = 0
    for i in range(count):
        j = places[i]
        slope = source.slopes[j]
        least, most, total = lesser(least, slope), max(most, slope), total + slope
        machines.numbers[i], machines.loads[i] = source.numbers[j], source.loads[j]
        machines.slopes[i] = slope
    pool.smallest, pool.deadline, pool.mean_slope = size, deadline, total / max(count, 1)
    machines.count, machines.now = count, source.now
    machines.least_slope, machines.most_slope = least, most
    machines.fleet_slope = source.fleet_slope
    machines.outside = lesser(
        source.outside, deadline * (1 - BLUR) - size * source.fleet_slope * (1 + BLUR)
    )
    return True


cdef void hand_back(const Pool* pool, Machines* larger) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(pool.machines.count):
        larger.loads[pool.places[i]] = pool.machines.loads[i]
    larger.now = pool.machines.now


cdef inline double allowed_rise(
    double rise, double fall, double size, double least_slope
) noexcept nogil:
    """No less than `rise`, and such that the winners gain on every machine."""
    return max(rise, (1e-9 * size - STEEPEST * fall) * least_slope)


cdef Trend fit_trend(const Pools* pools, double size, Py_ssize_t most) noexcept nogil:
    """The trend, with a turn a job, that meets the smallest pool's machines at an even rate."""
    cdef const Pool* pool = &pools.nested[0]
    cdef const Machines* machines = &pool.machines
    cdef double gain = pool.deadline - machines.now + (size - pool.smallest) * pool.mean_slope
    cdef Trend trend
    trend.fall = (size - pool.smallest) / most
    trend.rise = allowed_rise(
        gain / machines.count - trend.fall * pool.mean_slope, trend.fall, size, machines.least_slope
    )
    trend.span = 1.25 * max(machines.count, most) + 16
    return trend


cdef void play_round(Run* run, Pools* pools, Py_ssize_t most) noexcept nogil:
    """Play on the smallest pool, and learn how fast the finishes rise."""
    cdef Machines* machines = &pools.nested[0].machines
    cdef const uint64_t* first = run.jobs.next
    cdef double start = machines.now
    pools.lone_size = next_size(run) if pools.nested[0].smallest == next_size(run) else 0
    most = foresee(&pools.forecast, machines, run, most, fit_trend(pools, next_size(run), most))
    cdef int64_t cost = play(run, machines, &pools.forecast, most) if most else 0
    cdef Py_ssize_t placed = run.jobs.next - first
    pools.near_tie = cost < 0
    pools.credit += pools.wage * placed - cost - A_ROUND - 4 * A_MACHINE * machines.count
    pools.rise += (machines.now - start - pools.rise * placed) / (MEMORY + placed)
    run.tally.in_pools += placed


cdef Py_ssize_t draw_ahead(
    const Run* run, const Machines* larger, Pools* pools, int level, double least_size
) noexcept nogil:
    """Draw a pool for the next jobs, and return for how many; 0 if none could be drawn.

    The smallest pool is for jobs in sight. The others may reach into later chunks.
    """
    cdef Pool* pool = &pools.nested[level]
    cdef Py_ssize_t seen, count = pool.horizon
    cdef double smallest, fall, rise, span, size = next_size(run)
    seen = jobs_down_to(run, count // 4, least_size)
    if from_bits(run.jobs.next[seen - 1]) == size and seen > LEAST_FOR_A_FALL:
        least_size = size  # no trend foresees the step after a long run of one size
    while count:
        seen = jobs_down_to(run, count, least_size)
        smallest = from_bits(run.jobs.next[seen - 1])
        if seen > LEAST_FOR_A_FALL:
            pools.fall = (size - smallest) / seen
        if level == 0:
            count = seen
        elif seen < count:
            smallest = max(lesser(size - pools.fall * count, smallest), least_size)
        fall = (size - smallest) / count
        rise = allowed_rise(pools.rise, fall, size, larger.fleet_slope)
        span = count * SLACK + 16
        span = rise * span + (span - count) * fall * larger.fleet_slope
        pools.credit -= A_LOOK * larger.count
        if draw(pool, larger, smallest, larger.now + span):
            return count if pool.machines.count else 0
        count //= 4
    return 0


cdef int play_in_pool(
    Context* context, Run* run, Machines* larger, Pools* pools, int level, double least_size
) except -1 nogil:
    """Place jobs of at least this size from a new pool while it serves. Returns whether any."""
    cdef Pool* pool = &pools.nested[level]
    cdef const uint64_t* first = run.jobs.next
    if next_size(run) < pools.lone_size:  # after a step, all finishes are earlier
        larger.now, pools.lone_size = least_finish(larger, next_size(run)), 0
        pools.credit -= 2 * A_LOOK * larger.count
    cdef Py_ssize_t count = draw_ahead(run, larger, pools, level, least_size)
    tick(context, larger.count)
    if count == 0:
        return False
    if level == 0:
        play_round(run, pools, count)
    else:
        while play_in_pool(context, run, &pool.machines, pools, level - 1, pool.smallest):
            if pools.near_tie or pools.credit < 0:
                break
            if not has_next(&run.jobs) or next_size(run) < pool.smallest:
                break
    hand_back(pool, larger)
    pools.credit -= A_COPY * pool.machines.count
    return run.jobs.next != first


cdef int64_t play_in_pools(
    Context* context, Run* run, Machines* fleet, Pools* pools, int64_t credit
) except -2 nogil:
    """Place jobs from one largest pool. Returns the cost, or -1 after a near-tie.

    The next job is above 0, and fits no waiting machine.
    """
    cdef const uint64_t* first = run.jobs.next
    cdef double least_size = from_bits(bits(max(run.next_range, next_size(run) / 2)) + 1)
    pools.credit, pools.near_tie = credit, False
    if not play_in_pool(context, run, fleet, pools, pools.count - 1, least_size):
        pools.rise = next_size(run) / pools.total_speed
    return -1 if pools.near_tie else credit + pools.wage * (run.jobs.next - first) - pools.credit
