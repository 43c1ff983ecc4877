# What all searches share. To beat a schedule, every machine must finish within a window of time,
# which is a range of loads for each machine.

from libc.math cimport INFINITY, ceil, floor, nextafter
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport strcmp

from lptfast._kernel.buffers cimport address
from lptfast._kernel.splitmix cimport random_below


cdef enum Objective:
    MAKESPAN
    MAX_MIN
    SPREAD


cdef struct Goal:
    # A `Scaled` problem. The cost to lower is the objective's value, negated for MAX_MIN.
    Objective objective
    Py_ssize_t n_jobs
    Py_ssize_t n_machines
    const double* sizes
    const double* speeds
    const double* max_size
    const double* initial_loads
    const double* max_jobs
    double unit
    double tolerance
    double total  # of the sizes and the initial loads
    double mean_finish  # weighted by speed, which makes it the same for every schedule


cdef struct Window:
    double start
    double end


cdef inline int read_goal(Goal* goal, object scaled, bytes objective) except -1:
    """The caller keeps `scaled` alive."""
    goal.objective = MAKESPAN
    if strcmp(objective, "makespan"):
        goal.objective = SPREAD if strcmp(objective, "max_min") else MAX_MIN
    goal.n_jobs = len(scaled.sizes)
    goal.n_machines = len(scaled.speeds)
    goal.sizes = <const double*>address(scaled.sizes)
    goal.speeds = <const double*>address(scaled.speeds)
    goal.max_size = <const double*>address(scaled.max_size)
    goal.initial_loads = <const double*>address(scaled.initial_loads)
    goal.max_jobs = <const double*>address(scaled.max_jobs)
    goal.unit = scaled.unit
    goal.tolerance = scaled.tolerance(objective.decode())
    goal.total = scaled.sizes.sum() + scaled.initial_loads.sum()
    goal.mean_finish = goal.total / scaled.speeds.sum()
    return 0


cdef inline double cost_of(const Goal* goal, double earliest, double latest) noexcept nogil:
    if goal.objective == MAKESPAN:
        return latest
    return -earliest if goal.objective == MAX_MIN else latest - earliest


cdef inline double cost_to_beat(const Goal* goal, double earliest, double latest) noexcept nogil:
    """The greatest cost that counts as better than that of a schedule with these finishes."""
    cdef double cost = cost_of(goal, earliest, latest)
    if goal.objective == SPREAD and goal.tolerance == 0:
        return cost - 1
    cost -= goal.tolerance * (earliest if goal.objective == MAX_MIN else latest)
    return nextafter(cost, -INFINITY)


cdef inline Window window_for(const Goal* goal, double cost, uint64_t* random) noexcept nogil:
    """Finishes within it have at most this cost."""
    if goal.objective == MAKESPAN:
        return Window(0, cost)
    if goal.objective == MAX_MIN:
        return Window(-cost, INFINITY)
    # Any window that holds the mean may be the right one.
    cdef double start = goal.mean_finish - cost * (random_below(random, 1025) / 1024.0)
    if goal.tolerance == 0:
        start = <double><int64_t>(start + 0.5)
    return Window(start, start + cost)


cdef inline double next_stride(double stride, double gap, bint succeeded) noexcept nogil:
    """The target's distance below the best: greater after a success, smaller after a failure."""
    if succeeded:
        return min(max(2 * stride, gap / 64), gap / 2)
    return min(stride / 4, gap / 2) if stride > gap / 256 else 0


cdef inline double most_load(const Goal* goal, Py_ssize_t machine, double time) noexcept nogil:
    """The greatest load that finishes by `time`; below the initial load if there is none."""
    cdef double speed = goal.speeds[machine], base = goal.initial_loads[machine]
    cdef double load = min(time * speed, goal.total + goal.total)
    if goal.unit == 0:
        return load
    load = base + goal.unit * floor((load - base) / goal.unit)
    if load / speed > time:
        return load - goal.unit
    return load + goal.unit if (load + goal.unit) / speed <= time else load


cdef inline double least_load(const Goal* goal, Py_ssize_t machine, double time) noexcept nogil:
    """The least load that finishes at `time` or later."""
    cdef double speed = goal.speeds[machine], base = goal.initial_loads[machine]
    if base / speed >= time:
        return base
    cdef double load = time * speed
    if goal.unit == 0:
        return load
    load = base + goal.unit * ceil((load - base) / goal.unit)
    if load / speed < time:
        return load + goal.unit
    return load - goal.unit if (load - goal.unit) / speed >= time else load
