"""Single passes over the table: for its unit, for the bound that prices give, and for pairs.

With a rate for each tick of a machine and a fee for each job on it, a job's cost on a machine is
``rate * time + fee``. Its reduced cost is the excess of that over its least cost.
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
    work, double target, const double[::1] rates, const double[::1] fees, double[::1] least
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
                    cost = rates[i] * row[i] + fees[i]
                    if cost < lowest and row[i] <= table.rooms[i]:
                        lowest = cost
                least[job] = lowest
                tick(&context, table.m)
    finally:
        release(&context, NULL)


def list_within(work, double target, prices, double slack, pairs):
    """Fill `pairs` with those that can end by `target` and have a reduced cost up to `slack`.

    Returns False if its arrays are too short.
    """
    cdef const double[::1] rates = prices.rates, fees = prices.fees, least = prices.least
    cdef int64_t[::1] starts = pairs.starts
    cdef int32_t[::1] machines = pairs.machines
    cdef double[::1] times = pairs.times
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, job, total = 0
    cdef const double* row
    cdef double limit
    try:
        open_table(&context, &table, work, target)
        with nogil:
            for job in range(table.n):
                row, limit = read_row(&table, job), least[job] + slack
                for i in range(table.m):
                    if row[i] <= table.rooms[i] and rates[i] * row[i] + fees[i] <= limit:
                        if total == times.shape[0]:
                            with gil:
                                return False
                        machines[total], times[total] = <int32_t>i, row[i]
                        total += 1
                starts[job + 1] = total
                tick(&context, table.m)
        return True
    finally:
        release(&context, NULL)


def list_cheapest(
    work, double target, prices, const int64_t[::1] kept, Py_ssize_t cheap, Py_ssize_t drawn, pairs
):
    """Fill `pairs` with some machines for each job, by rising cost.

    They are its machine in `kept`, its `cheap` cheapest others, and up to `drawn` more at random.
    Without those, a small error in the prices could keep a machine off all lists.
    """
    cdef const double[::1] rates = prices.rates, fees = prices.fees
    cdef int64_t[::1] starts = pairs.starts
    cdef int32_t[::1] machines = pairs.machines
    cdef double[::1] times = pairs.times
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, k, job, count, first, total = 0
    cdef uint64_t random = 0
    cdef const double* row
    cdef double* costs
    cdef int32_t* found
    cdef double cost, limit
    try:
        open_table(&context, &table, work, target)
        costs = <double*>allocate(&context, cheap + drawn + 1, sizeof(double))
        with nogil:
            for job in range(table.n):
                row, found, limit, count = read_row(&table, job), &machines[total], INFINITY, 0
                first = random_below(&random, table.m)  # so that ties favour no machine
                for k in range(first, first + table.m):
                    i = k if k < table.m else k - table.m
                    cost = rates[i] * row[i] + fees[i]
                    if cost < limit and row[i] <= table.rooms[i] and i != kept[job]:
                        _insert(costs, found, count, cost, i)
                        count = min(count + 1, cheap)
                        limit = costs[cheap - 1] if count == cheap else INFINITY
                for k in range(drawn + 1):
                    i = random_below(&random, table.m) if k else kept[job]
                    if k == 0 or (row[i] <= table.rooms[i] and not _has(found, count, i)):
                        _insert(costs, found, count, rates[i] * row[i] + fees[i], i)
                        count += 1
                for k in range(count):
                    times[total + k] = row[found[k]]
                total += count
                starts[job + 1] = total
                tick(&context, table.m)
    finally:
        release(&context, NULL)


cdef inline bint _has(const int32_t* machines, Py_ssize_t count, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if machines[k] == i:
            return True
    return False


cdef inline void _insert(
    double* costs, int32_t* machines, Py_ssize_t count, double cost, Py_ssize_t i
) noexcept nogil:
    while count and costs[count - 1] > cost:
        costs[count], machines[count] = costs[count - 1], machines[count - 1]
        count -= 1
    costs[count], machines[count] = cost, <int32_t>i
