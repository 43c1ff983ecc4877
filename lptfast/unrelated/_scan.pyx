"""Single passes over the table: for its unit, for the bound that prices give, and for pairs.

With a price for each tick of a machine and a fee for each job on it, a job's cost on a machine is
``price * time + fee``. Its reduced cost is the excess of that over its least cost.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.splitmix cimport random_below
from lptfast.unrelated._rows cimport Table, nearest_whole, open_table, read_row


def common_unit(work, double longest, double scale, uint64_t unit):
    """The greatest divisor of `unit` and of all times up to `longest`, multiplied by `scale`.

    None unless each of those times is the float nearest to a whole number over `scale`.
    """
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, job
    cdef const double* row
    cdef double time, whole, divisor = unit, inverse = 1 / max(divisor, 1.0)
    cdef uint64_t rest
    cdef bint fits = True
    try:
        open_table(&context, &table, work, longest)
        with nogil:
            for job in range(table.n):
                row = read_row(&table, job)
                for i in range(table.m):
                    time = row[i] if row[i] <= longest else 0
                    whole = nearest_whole(time * scale)
                    fits &= (whole if scale == 1 else whole / scale) == time
                    if unit != 1 and nearest_whole(whole * inverse) * divisor != whole:
                        rest = <uint64_t>whole
                        while rest:
                            unit, rest = rest, unit % rest
                        divisor, inverse = unit, 1.0 / unit
                if not fits:
                    break
                tick(&context, table.m)
        return unit if fits else None
    finally:
        release(&context, NULL)


def least_costs(
    work, double target, const double[::1] prices, const double[::1] fees, double[::1] least
):
    """Fill in each job's least cost on a machine where it can end by `target`, or infinity."""
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, job
    cdef const double* row
    cdef double cost, lowest
    try:
        open_table(&context, &table, work, target)
        with nogil:
            for job in range(table.n):
                row, lowest = read_row(&table, job), INFINITY
                for i in range(table.m):
                    cost = prices[i] * row[i] + fees[i]
                    if cost < lowest and row[i] <= table.rooms[i]:
                        lowest = cost
                least[job] = lowest
                tick(&context, table.m)
    finally:
        release(&context, NULL)


def list_pairs(work, double target, prices, double slack, Py_ssize_t most, kept, pairs):
    """Fill `pairs` with those that can end by `target` and have a reduced cost up to `slack`.

    With `kept`, an assignment, a job gets its machine there and its cheapest others, `most` in all,
    by rising cost. Returns the number of pairs, or None if the arrays are too short.
    """
    cdef const double[::1] rates = prices.rates, fees = prices.fees, least = prices.least
    cdef const int64_t[::1] own = kept
    cdef int64_t[::1] starts = pairs.starts
    cdef int32_t[::1] machines = pairs.machines
    cdef double[::1] times = pairs.times
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, k, job, at, count, first, mine, total = 0
    cdef bint ranked = kept is not None
    cdef uint64_t random = 0
    cdef const double* row
    cdef double* costs
    cdef int32_t* found
    cdef double cost, limit
    try:
        open_table(&context, &table, work, target)
        costs = <double*>allocate(&context, table.m + 1, sizeof(double))
        found = <int32_t*>allocate(&context, table.m + 1, sizeof(int32_t))
        with nogil:
            for job in range(table.n):
                row, limit, count = read_row(&table, job), least[job] + slack, 0
                mine = own[job] if ranked else -1
                first = random_below(&random, table.m)  # so that ties favour no machine
                for k in range(first, first + table.m):
                    i = k if k < table.m else k - table.m
                    cost = rates[i] * row[i] + fees[i]
                    if cost > limit or row[i] > table.rooms[i] or i == mine:
                        continue
                    at = _make_room(costs, found, count, cost) if ranked else count
                    costs[at], found[at] = cost, <int32_t>i
                    count += 1
                    if ranked and count >= most - 1:
                        count = most - 1
                        limit = costs[count - 1] * (1 - 1e-15)
                if ranked:
                    at = _make_room(costs, found, count, rates[mine] * row[mine] + fees[mine])
                    found[at] = <int32_t>mine
                    count += 1
                if total + count > times.shape[0]:
                    total = -1
                    break
                for k in range(count):
                    machines[total + k], times[total + k] = found[k], row[found[k]]
                total += count
                starts[job + 1] = total
                tick(&context, table.m)
        return None if total < 0 else total
    finally:
        release(&context, NULL)


cdef inline Py_ssize_t _make_room(
    double* costs, int32_t* machines, Py_ssize_t count, double cost
) noexcept nogil:
    """Shift the dearer entries up, and return the place for this cost."""
    while count and costs[count - 1] > cost:
        costs[count], machines[count] = costs[count - 1], machines[count - 1]
        count -= 1
    return count
