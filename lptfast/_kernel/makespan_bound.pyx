"""A lower bound on the makespan that costs no more than a sort: the best of several arguments.

On whole numbers it is a finish time that a machine can have, or one safely below the optimum.
"""

from libc.math cimport INFINITY, ceil, floor

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.exact cimport sum_error
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item

ROUNDING = 2.0**-48  # more than the relative error of any formula for a bound

cdef double rounding = ROUNDING


cdef struct Sum:
    # Good to a few roundings, however many terms it has.
    double rounded
    double lost


cdef struct Work:
    Py_ssize_t n  # at least 1
    const Item* jobs  # largest first
    double* totals  # of the first 0 to n jobs
    double unit
    # The machines that can take any job at all, longest range first.
    Py_ssize_t m
    double* speeds
    double* max_size
    double* loads
    double* places


cdef inline double add(Sum* total, double value) noexcept nogil:
    cdef double rounded = total.rounded + value
    total.lost += sum_error(total.rounded, value, rounded)
    total.rounded = rounded
    return rounded + total.lost


cdef inline double size_of(const Work* work, Py_ssize_t i) noexcept nogil:
    return from_bits(work.jobs[i].key)


cdef inline double* doubles(Context* context, Py_ssize_t count) except NULL nogil:
    return <double*>allocate(context, count, sizeof(double))


cdef double earliest_with(const Work* work, double more, double size) noexcept nogil:
    """The earliest finish of a machine that takes a job of this size, given `more` work."""
    cdef double earliest = INFINITY
    cdef Py_ssize_t j
    for j in range(work.m):
        if work.max_size[j] >= size:
            earliest = min(earliest, (work.loads[j] + more) / work.speeds[j])
    return earliest


cdef double crowding_bound(const Work* work) noexcept nogil:
    """Of the km + 1 largest jobs, some machine gets k + 1."""
    if work.n <= work.m:
        return 0
    # The difference inherits the error of the much larger totals.
    cdef double least = -INFINITY, shrink = 1 if work.unit else 1 - rounding / 8
    cdef Py_ssize_t k, m = work.m
    for k in range(1, (work.n - 1) // m + 1):
        least = max(least, work.totals[k * m + 1] * shrink - work.totals[k * m - k])
    return earliest_with(work, least, 0)


cdef double counting_bound(
    Context* context, const Work* work, double count, double unit
) except? -1 nogil:
    """The earliest time by which the machines can finish `count` whole pieces of size `unit`."""
    cdef Sum speed = Sum(0, 0), load = Sum(0, 0)
    cdef double total_speed = 0, total_load = 0, top_speed = 0
    cdef Py_ssize_t j, step, n_times = 0
    for j in range(work.m):
        total_speed, total_load = add(&speed, work.speeds[j]), add(&load, work.loads[j])
        top_speed = max(top_speed, work.speeds[j])
    # The answer lies between the fluid time and that with one more piece for every machine.
    cdef double fluid = (count * unit + total_load) / total_speed
    cdef double late = fluid + unit * work.m / total_speed
    if not late * top_speed * rounding < unit:  # too fine to count, or to matter
        return 0
    cdef double* done = doubles(context, 2 * work.m)
    cdef double* more = done + work.m
    for j in range(work.m):
        done[j] = max(floor(max(fluid * work.speeds[j] - work.loads[j], 0) / unit) - 2, 0)
        more[j] = floor(max(late * work.speeds[j] - work.loads[j], 0) / unit) + 2 - done[j]
        count -= done[j]
        n_times += <Py_ssize_t>more[j]
    if not 1 <= count <= n_times:
        return 0
    cdef double* times = doubles(context, n_times)
    n_times = 0
    for j in range(work.m):
        for step in range(1, <Py_ssize_t>more[j] + 1):
            times[n_times] = (work.loads[j] + (done[j] + step) * unit) / work.speeds[j]
            n_times += 1
        tick(context, 16)
    return from_bits(sort_descending(context, times, n_times)[n_times - <Py_ssize_t>count].key)


cdef double filling_bound(Context* context, const Work* work) except? -1 nogil:
    """A machine must take the jobs that the others have no places for, one of them the largest."""
    cdef double places = 0, most = 0
    cdef Py_ssize_t i, j, needed
    for j in range(work.m):
        places += work.places[j]
        most = max(most, work.places[j])
    if places - most >= work.n:
        return 0
    cdef double* smallest = doubles(context, work.n + 1)
    cdef Sum total = Sum(0, 0)
    smallest[0] = 0
    for i in range(work.n):
        smallest[i + 1] = add(&total, size_of(work, work.n - 1 - i))
    cdef double with_smallest = 0, with_largest = INFINITY, load
    for j in range(work.m):
        needed = <Py_ssize_t>max(work.n - (places - work.places[j]), 0)
        with_smallest = max(with_smallest, (work.loads[j] + smallest[needed]) / work.speeds[j])
        load = work.loads[j] + size_of(work, 0) + smallest[max(needed - 1, 0)]
        with_largest = min(with_largest, load / work.speeds[j])
    return max(with_smallest, with_largest)


cdef double fluid_bound(Context* context, const Work* work) except? -1 nogil:
    """The largest jobs need their total work from the machines that can serve them.

    No machine may finish before its initial load is done, so counting initial loads as work to be
    shared is safe.
    """
    cdef Sum speed = Sum(0, 0), load = Sum(0, 0)
    cdef double bound = 0, top_speed = 0
    cdef Py_ssize_t j, first, beyond = 0
    while beyond < work.n and size_of(work, beyond) > work.max_size[0]:
        beyond += 1
    for j in range(work.m):
        # The jobs beyond the range of machine j + 1 all run on machines 0 to j.
        first, beyond = beyond, beyond if j + 1 < work.m else work.n
        while beyond < work.n and size_of(work, beyond) > work.max_size[j + 1]:
            beyond += 1
        bound = max(
            bound,
            (work.totals[beyond] + add(&load, work.loads[j])) / add(&speed, work.speeds[j]),
        )
        top_speed = max(top_speed, work.speeds[j])
        if first < beyond:  # and so does the largest of them that is within the range of j
            bound = max(bound, size_of(work, first) / top_speed)
    # The k largest jobs run on at most k machines.
    cdef const Item* fastest = sort_descending(context, work.speeds, work.m)
    speed = Sum(0, 0)
    for j in range(min(work.n, work.m)):
        bound = max(bound, work.totals[j + 1] / add(&speed, from_bits(fastest[j].key)))
    return bound


cdef double best_bound(Context* context, const Work* work) except? -1 nogil:
    cdef double largest = size_of(work, 0), unit = work.unit, steps, reached = INFINITY
    cdef double bound = max(earliest_with(work, largest, largest), crowding_bound(work))
    bound = max(bound, counting_bound(context, work, work.n, size_of(work, work.n - 1)))
    bound = max(bound, filling_bound(context, work))
    cdef double fluid = fluid_bound(context, work)
    if not unit:
        return max(bound, fluid)

    # Every load is a machine's initial load plus a multiple of the unit.
    bound = max(bound, counting_bound(context, work, work.totals[work.n] / unit, unit))
    fluid *= 1 - rounding
    if fluid <= bound:
        return bound
    cdef Py_ssize_t j
    for j in range(work.m):
        steps = max(ceil((fluid * work.speeds[j] - work.loads[j]) / unit), 0)
        reached = min(reached, (work.loads[j] + steps * unit) / work.speeds[j])
    return max(fluid, reached)


def makespan_bound(scaled):
    """For a feasible `Scaled` problem, in its time."""
    sizes, speeds, max_size, initial_loads, max_jobs, unit = (<tuple>scaled)[:6]
    cdef const double* values = <const double*>address(sizes)
    cdef const double* speed = <const double*>address(speeds)
    cdef const double* reach = <const double*>address(max_size)
    cdef const double* load = <const double*>address(initial_loads)
    cdef const double* places = <const double*>address(max_jobs)
    cdef Py_ssize_t i, j, m = len(speeds)
    cdef Context context = new_context()
    cdef const Item* by_range
    cdef Sum total = Sum(0, 0)
    cdef double bound = 0
    cdef Work work
    work.n, work.m, work.unit = len(sizes), 0, unit
    try:
        with nogil:
            for j in range(m):
                bound = max(bound, load[j] / speed[j])
            if work.n:
                work.jobs = sort_descending(&context, values, work.n)
                work.totals = doubles(&context, work.n + 1 + 4 * m)
                work.totals[0] = 0
                for i in range(work.n):
                    work.totals[i + 1] = add(&total, size_of(&work, i))
                work.speeds = work.totals + work.n + 1
                work.max_size, work.loads = work.speeds + m, work.speeds + 2 * m
                work.places = work.speeds + 3 * m
                by_range = sort_descending(&context, reach, m)
                for i in range(m):
                    j = by_range[i].index
                    if places[j] > 0 and reach[j] >= size_of(&work, work.n - 1):
                        work.speeds[work.m], work.max_size[work.m] = speed[j], reach[j]
                        work.loads[work.m], work.places[work.m] = load[j], min(places[j], work.n)
                        work.m += 1
            if work.m:
                bound = max(bound, best_bound(&context, &work))
        return bound
    finally:
        release(&context, NULL)
