"""Rounds on machines of different speeds: a filter in front of the envelope.

With many jobs a machine, sizes fall so evenly that the order of the winners can be foreseen. A
round lasts until some machine could win twice. It takes the sizes to fall in a straight line over
time, from `size` at the time `start`, by `fall` for each unit of time. Machine j then wins at::

    start + turn[j],   where   turn[j] = (load[j] + size - speed[j] * start) / (speed[j] + fall)

The machines are sorted by turn. That is only a forecast, but it yields a proof: for any job x::

    finish[j] = start + turn[j] + (fall * turn[j] - (size - x)) / speed[j]

which rises with the turn. So one turn, with the least or the greatest speed, bounds the finishes of
all machines from there on. A job goes to the best machine of those before the first bound that is
clearly above it, which is mostly the first. A near-tie ends the rounds, for the envelope to settle.

Speeds lie in [1e-100, 1e100]; sizes and loads are 0 or in [1e-100, 1e110].
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.intrinsics cimport bit_length, from_bits, rarely
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.run cimport admit, next_size, offered_load, place
from lptfast._kernel.simd cimport WORDS_TO_SPARE, sort_words


cdef extern from *:
    # Relative to the terms of a finish or a bound, over four times what rounding can do to it.
    const double BLUR "1e-14"
    const double WIDEST "1e6"  # the greatest ratio of speeds: no product overflows within it

cdef enum:
    # Costs, in about cycles. A job earns what it would cost in the envelope.
    A_ROUND = 200
    A_MACHINE = 4
    A_JOB = 16
    A_SCAN = 30
    A_STEP = 8
    A_LEVEL = 8


cdef struct Machines:
    Py_ssize_t count
    const double* speeds
    double* slopes  # one over the speed
    double* loads  # infinite for a machine that may not take the next job
    double least_slope
    double most_slope
    # These only guide the forecast.
    double total_speed
    double top_speed
    double now


cdef struct Forecast:
    # A word holds a machine below the digit of its turn: [ (turn - first) / step, cut ][ machine ].
    # Digit 0 stands for any turn before that too, and `last` for any later one.
    uint32_t* words  # sorted, and closed by one with the digit `last`
    uint32_t* spare
    int machine_bits
    uint32_t last
    double size
    double fall
    double first
    double step
    double floor  # the start, less all that rounding can add to a bound


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double finish(const Machines* machines, uint32_t j, double size) noexcept nogil:
    return (machines.loads[j] + size) * machines.slopes[j]


cdef inline double bound_from(
    const Forecast* forecast, const Machines* machines, uint32_t word, double size
) noexcept nogil:
    """No machine whose word is this one or greater finishes a job of this size by then."""
    cdef int32_t digit = word >> forecast.machine_bits
    if rarely(digit == 0):
        return 0
    cdef double turn = forecast.first + forecast.step * digit
    cdef double miss = forecast.fall * turn - (forecast.size - size)
    return forecast.floor + turn + lesser(miss * machines.least_slope, miss * machines.most_slope)


cdef void open_machine(Machines* machines, const Run* run, Py_ssize_t j) noexcept nogil:
    machines.loads[j] = offered_load(run, j, next_size(run))
    if machines.loads[j] < INFINITY:
        machines.total_speed += machines.speeds[j]
        machines.top_speed = max(machines.top_speed, machines.speeds[j])
        machines.now = lesser(machines.now, finish(machines, j, next_size(run)))


cdef Py_ssize_t foresee(
    Forecast* forecast, const Machines* machines, const Run* run
) noexcept nogil:
    """Sort the machines that may win in this round. Returns the most jobs that it may place."""
    cdef const uint64_t* sizes = run.jobs.next
    cdef Py_ssize_t j, m = machines.count, most = min(run.jobs.end - run.jobs.next, m)
    while rarely(from_bits(sizes[most - 1]) <= run.next_range):
        most = most * 7 // 8
    cdef double size = from_bits(sizes[0]), start = machines.now
    cdef double span = size / machines.top_speed * (1.03 + 6.0 / m)
    cdef Py_ssize_t expected = <Py_ssize_t>lesser(machines.total_speed / machines.top_speed, most)
    cdef double drop = size - from_bits(sizes[max(expected, 1) - 1])
    cdef double fall = drop / size * machines.total_speed / max(expected - 1, 1)
    cdef double first = -span / 8, scale = forecast.last / (span - first), digit
    forecast.size, forecast.fall, forecast.first, forecast.step = size, fall, first, 1 / scale
    cdef double widest_miss = 2 * span * fall + (size - from_bits(sizes[most - 1]))
    forecast.floor = start - BLUR * (start + 2 * span + widest_miss * machines.most_slope)

    cdef const double* loads = machines.loads
    cdef const double* speeds = machines.speeds
    cdef uint32_t* words = forecast.words
    cdef int32_t* digits = <int32_t*>forecast.spare
    cdef double last = forecast.last
    for j in range(m):
        digit = ((loads[j] + size - speeds[j] * start) / (speeds[j] + fall) - first) * scale
        digit = digit if digit > 0 else 0
        digits[j] = <int32_t>(digit if digit < last else last)
    cdef Py_ssize_t count = 0
    cdef int shift = forecast.machine_bits
    cdef uint32_t closing = forecast.last << shift, word
    for j in range(m):
        word = <uint32_t>digits[j] << shift | <uint32_t>j
        words[count] = word
        count += word < closing
    sort_words(words, count, forecast.spare, shift, bit_length(forecast.last))
    words[count] = closing
    return min(most, count)


cdef inline int scan(
    const Forecast* forecast, const Machines* machines, uint32_t* words, double size
) noexcept nogil:
    """Bring the word of the machine that finishes first to the front, and return the steps taken.

    Returns 0 if the words run out before that is known, and -1 for a near-tie.
    """
    cdef uint32_t mask = (<uint32_t>1 << forecast.machine_bits) - 1
    cdef double other, second = INFINITY, best = finish(machines, words[0] & mask, size)
    cdef int i = 1, winner = 0
    while bound_from(forecast, machines, words[i], size) <= best:
        if words[i] >> forecast.machine_bits == forecast.last:
            return 0
        other = finish(machines, words[i] & mask, size)
        second = lesser(second, other if other > best else best)
        winner = i if other < best else winner
        best = lesser(other, best)
        i += 1
    if second <= best * (1 + BLUR):
        return -1
    cdef uint32_t word = words[winner]
    while winner:
        words[winner] = words[winner - 1]
        winner -= 1
    words[0] = word
    return i


cdef int64_t play(
    Run* shared, Machines* all_machines, const Forecast* made, Py_ssize_t most
) noexcept nogil:
    """Place up to `most` jobs, and return what the scans cost; or -1 after a near-tie."""
    cdef Run run = shared[0]  # copies can stay in registers
    cdef Machines machines = all_machines[0]
    cdef Forecast forecast = made[0]
    cdef uint32_t* words = forecast.words
    cdef uint32_t j, mask = (<uint32_t>1 << forecast.machine_bits) - 1
    cdef double size, best, smallest = from_bits(run.jobs.next[most - 1])
    cdef double again = INFINITY  # no machine that has won finishes another job by then
    cdef int64_t cost = 0
    cdef int steps
    cdef Py_ssize_t i
    for i in range(most):
        size = next_size(&run)
        j = words[i] & mask
        best = finish(&machines, j, size)
        if rarely(bound_from(&forecast, &machines, words[i + 1], size) <= best):
            steps = scan(&forecast, &machines, words + i, size)
            if steps <= 0:
                cost = -1 if steps else cost
                break
            shared.tally.scans += 1
            cost += A_SCAN + A_STEP * steps
            if cost > A_STEP * (machines.count + 16 * i):  # or one round could take m² steps
                break
            j = words[i] & mask
            best = finish(&machines, j, size)
        if rarely(again <= best):
            break
        machines.loads[j] = place(&run, j, machines.loads[j] + size)
        again = lesser(again, finish(&machines, j, smallest) * (1 - BLUR))
        all_machines.now = best
    shared.jobs.next = run.jobs.next
    return cost


cdef int place_by_forecast(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Place jobs, at least one being left, for as long as rounds pay and meet no near-tie."""
    cdef Py_ssize_t j, most, m = fleet.count
    cdef Machines machines
    machines.count, machines.speeds = m, fleet.speeds
    machines.slopes = <double*>allocate(context, m, sizeof(double))
    machines.loads = <double*>allocate(context, m, sizeof(double))
    machines.total_speed = machines.top_speed = machines.most_slope = 0
    machines.now = machines.least_slope = INFINITY
    for j in range(m):
        machines.slopes[j] = 1 / fleet.speeds[j]
        machines.least_slope = lesser(machines.least_slope, machines.slopes[j])
        machines.most_slope = max(machines.most_slope, machines.slopes[j])
        open_machine(&machines, run, j)
    if machines.top_speed == 0 or machines.most_slope > WIDEST * machines.least_slope:
        return 0

    cdef Forecast forecast
    forecast.words = <uint32_t*>allocate(context, m + WORDS_TO_SPARE, sizeof(uint32_t))
    forecast.spare = <uint32_t*>allocate(context, m, sizeof(uint32_t))
    forecast.machine_bits = bit_length(m - 1)
    forecast.last = (1 << min(forecast.machine_bits + 9, 20)) - 1
    cdef int64_t cost, wage = A_LEVEL * forecast.machine_bits - A_JOB
    cdef int64_t credit = 8 * (A_ROUND + A_MACHINE * m)
    cdef const uint64_t* before
    while credit > 0 and has_next(&run.jobs) and next_size(run) > 0:
        while rarely(run.next_range >= next_size(run)):
            open_machine(&machines, run, admit(run))
        before = run.jobs.next
        most = foresee(&forecast, &machines, run)
        cost = play(run, &machines, &forecast, most) if most else 0
        if cost < 0:
            run.tally.near_ties += 1
            break
        if run.jobs.next == before:  # nothing wins so soon
            machines.now = INFINITY
            for j in range(m):
                machines.now = lesser(machines.now, finish(&machines, j, next_size(run)))
            if machines.now == INFINITY:
                break
        credit += wage * (run.jobs.next - before) - cost - A_ROUND - A_MACHINE * m
        credit = min(credit, 64 * (A_ROUND + A_MACHINE * m))
        tick(context, 4 * m + cost // 8)
    return 0
