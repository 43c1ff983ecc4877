"""One round on machines of different speeds: a forecast of the winners, and its proof.

With many jobs a machine, sizes fall so evenly that the order of the winners can be foreseen. A
round lasts at most until some machine could win twice. It takes the winners to follow a straight
line: at turn t, a job of `size - fall * t` ends at `start + rise * t`. Machine j then wins at::

    turn[j] = (load[j] + size - speed[j] * start) / (speed[j] * rise + fall)

The machines are sorted by turn. That is only a forecast, but it yields a proof: for any job x::

    finish[j] = start + rise * turn[j] + (fall * turn[j] - (size - x)) / speed[j]

which rises with the turn. So one turn, with the least or the greatest speed, bounds the finishes of
all machines from there on. A job goes to the best machine of those before the first bound that is
clearly above it, which is mostly the first. A near-tie ends the rounds, for the envelope to settle.

Speeds lie in [1e-100, 1e100]; sizes and loads are 0 or in [1e-100, 1e110].
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from lptfast._kernel.context cimport allocate
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, if_less, rarely
from lptfast._kernel.run cimport next_size, place
from lptfast._kernel.simd cimport WORDS_TO_SPARE, sort_words


cdef int allocate_forecast(Context* context, Forecast* forecast, Py_ssize_t m) except -1 nogil:
    """Make room for rounds on up to `m` machines."""
    forecast.words = <uint32_t*>allocate(context, m + WORDS_TO_SPARE, sizeof(uint32_t))
    forecast.spare = <uint32_t*>allocate(context, m, sizeof(uint32_t))
    forecast.machine_bits = bit_length(m - 1)
    forecast.last = (1 << min(forecast.machine_bits + 9, 20)) - 1
    return 0


cdef inline double bound_from(
    const Forecast* forecast, const Machines* machines, uint32_t word, double size
) noexcept nogil:
    """No machine whose word is this one or greater finishes a job of this size by then."""
    cdef int32_t digit = word >> forecast.machine_bits
    if rarely(digit == 0):
        return 0
    cdef double turn = forecast.first + forecast.step * digit
    cdef double miss = forecast.trend.fall * turn - (forecast.size - size)
    cdef double lead = lesser(miss * machines.least_slope, miss * machines.most_slope)
    return forecast.floor + forecast.trend.rise * turn + lead


cdef Py_ssize_t foresee(
    Forecast* forecast, const Machines* machines, const Run* run, Py_ssize_t most, Trend trend
) noexcept nogil:
    """Sort the machines that may win within the span. Returns how many jobs to play."""
    cdef Py_ssize_t j, m = machines.count
    cdef double size = next_size(run), start = machines.now
    cdef double rise = trend.rise, fall = trend.fall, span = trend.span
    cdef double first = -span / 8, scale = forecast.last / (span - first), digit
    forecast.size, forecast.trend, forecast.first, forecast.step = size, trend, first, 1 / scale
    cdef double widest_miss = 2 * span * fall + (size - from_bits(run.jobs.next[most - 1]))
    cdef double terms = start + 2 * span * abs(rise) + widest_miss * machines.most_slope
    forecast.floor = start - BLUR * terms

    cdef const double* loads = machines.loads
    cdef const double* slopes = machines.slopes
    cdef uint32_t* words = forecast.words
    cdef int32_t* digits = <int32_t*>forecast.spare
    cdef double last = forecast.last
    for j in range(m):
        digit = ((loads[j] + size) * slopes[j] - start) / (rise + fall * slopes[j])
        digit = (digit - first) * scale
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


cdef inline void bring_to_front(uint32_t* words, size_t hole) noexcept nogil:
    """Four steps at a time, so that the end of the loop is seldom a surprise."""
    cdef uint32_t word = words[hole]
    while True:
        for _ in range(4):
            words[hole] = words[hole - (hole != 0)]
            hole -= hole != 0
        if hole == 0:
            break
    words[0] = word


cdef inline int scan(
    const Forecast* forecast, const Machines* machines, uint32_t* words, double size
) noexcept nogil:
    """Bring the word of the machine that finishes first to the front, and return the steps taken.

    Returns 0 if the words run out before that is known, and -1 for a near-tie.
    """
    cdef uint32_t mask = (<uint32_t>1 << forecast.machine_bits) - 1
    cdef double other, second = INFINITY, best = finish(machines, words[0] & mask, size)
    cdef size_t i = 1, winner = 0
    while bound_from(forecast, machines, words[i], size) <= best:
        if words[i] >> forecast.machine_bits == forecast.last:
            return 0
        other = finish(machines, words[i] & mask, size)
        second = lesser(second, other if other > best else best)
        winner = if_less(bits(other), bits(best), i, winner)
        best = lesser(other, best)
        i += 1
    if second <= best * (1 + BLUR):
        return -1
    bring_to_front(words, winner)
    return <int>i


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
        if rarely(lesser(again, machines.outside + size * machines.fleet_slope) <= best):
            break
        machines.loads[j] = place(&run, machines.numbers[j], machines.loads[j] + size)
        again = lesser(again, finish(&machines, j, smallest) * (1 - BLUR))
        all_machines.now = best
    shared.jobs.next = run.jobs.next
    return cost
