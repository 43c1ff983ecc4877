"""Placing jobs one by one, and by augmenting paths those that then find every machine full."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast.unrelated._rows cimport Table, open_table, prefetch_row, read_row


cdef enum:
    NONE = -1


def place_greedily(
    work, double target, const double[::1] priorities, bint by_finish, int64_t[::1] assignment
):
    """Place the jobs whose machine is -1, by falling priority, where there is a free place.

    Each goes where it would finish first or, if not `by_finish`, where it takes least time. A tie
    goes to the lower load, and then to the lower index. No job alone may pass `target`.
    """
    cdef Context context = new_context()
    cdef Table table
    cdef Py_ssize_t i, k, job, best
    cdef const double* row
    cdef double score, lowest
    cdef const Item* order
    cdef double* loads
    cdef double* waits  # what counts beside the time: infinite once a machine is full
    cdef int64_t* free
    try:
        open_table(&context, &table, work, target)
        with nogil:
            loads = <double*>allocate(&context, 2 * table.m, sizeof(double))
            waits = loads + table.m
            free = <int64_t*>allocate(&context, table.m, sizeof(int64_t))
            for i in range(table.m):
                loads[i], free[i] = table.initial_loads[i], table.places[i]
            for job in range(table.n):
                if assignment[job] != NONE:
                    loads[assignment[job]] += read_row(&table, job)[assignment[job]]
                    free[assignment[job]] -= 1
                    tick(&context, table.m)
            for i in range(table.m):
                waits[i] = INFINITY if free[i] <= 0 else loads[i] if by_finish else 0
            order = sort_descending(&context, &priorities[0], table.n)
            for k in range(table.n):
                job = order[k].index
                if assignment[job] != NONE:
                    continue
                if k + 2 < table.n:
                    prefetch_row(&table, order[k + 2].index)
                row, best, lowest = read_row(&table, job), NONE, 1.7976931348623157e308
                for i in range(table.m):
                    score = row[i] + waits[i]
                    if score <= lowest and row[i] <= table.rooms[i] and (
                        score < lowest or best == NONE or loads[i] < loads[best]
                    ):
                        best, lowest = i, score
                if best != NONE:
                    assignment[job] = best
                    loads[best] += row[best]
                    free[best] -= 1
                    waits[best] = INFINITY if free[best] == 0 else loads[best] if by_finish else 0
                tick(&context, table.m)
    finally:
        release(&context, NULL)


cdef struct Matching:
    Table table
    int64_t* assignment
    int64_t* free  # places on each machine
    int64_t* levels  # how many jobs must move before one can go to each machine, or NONE
    int32_t* heads  # each machine's list of the jobs that this phase has not tried to move
    int32_t* links
    int32_t* path  # of jobs; in the breadth-first search, a queue of machines
    int64_t rows  # that have been read


def augment(
    work, double target, int64_t[::1] assignment, int64_t[::1] levels, double most_rows=INFINITY
):
    """Place as many as possible of the jobs whose machine is -1, by Hopcroft and Karp's method.

    If some remain, they and the jobs on the machines whose `levels` are not -1 can go only to those
    machines, which are full; unless it gave up after `most_rows`. Returns the number of rows read.
    """
    cdef Context context = new_context()
    cdef Matching matching
    cdef Py_ssize_t job, n, m
    try:
        open_table(&context, &matching.table, work, target)
        n, m = matching.table.n, matching.table.m
        matching.assignment, matching.levels, matching.rows = &assignment[0], &levels[0], 0
        with nogil:
            matching.free = <int64_t*>allocate(&context, m, sizeof(int64_t))
            matching.heads = <int32_t*>allocate(&context, m, sizeof(int32_t))
            matching.links = <int32_t*>allocate(&context, n, sizeof(int32_t))
            matching.path = <int32_t*>allocate(&context, m + 1, sizeof(int32_t))
            while matching.rows < most_rows and _find_levels(&context, &matching):
                for job in range(n):
                    if assignment[job] == NONE:
                        _find_path(&context, &matching, job)
        return matching.rows
    finally:
        release(&context, NULL)


cdef int _find_levels(Context* context, Matching* matching) except -1 nogil:
    """Start a phase. Returns whether a job without a machine can reach a free place."""
    cdef Py_ssize_t i, job, level = 0, waiting = NONE, done = 0, queued = 0
    cdef Table* table = &matching.table
    cdef const double* row
    cdef bint reached = False
    for i in range(table.m):
        matching.free[i], matching.levels[i], matching.heads[i] = table.places[i], NONE, NONE
    for job in range(table.n):
        i = matching.assignment[job]
        if i == NONE:
            matching.links[job], waiting = <int32_t>waiting, job
        else:
            matching.links[job], matching.heads[i] = matching.heads[i], <int32_t>job
            matching.free[i] -= 1
    job = waiting
    while True:
        while job != NONE and queued < table.m:
            row = read_row(table, job)
            for i in range(table.m):
                if matching.levels[i] == NONE and row[i] <= table.rooms[i]:
                    matching.levels[i], matching.path[queued] = level, <int32_t>i
                    queued += 1
                    reached |= matching.free[i] > 0
            job = matching.links[job]
            matching.rows += 1
            tick(context, table.m)
        if done == queued:
            return reached
        i = matching.path[done]
        job, level, done = matching.heads[i], matching.levels[i] + 1, done + 1


cdef int _find_path(Context* context, Matching* matching, Py_ssize_t job) except -1 nogil:
    """Go to the fastest machine that is free, or else that is a level down and has a job."""
    cdef Py_ssize_t i, best, depth = 0
    cdef Table* table = &matching.table
    cdef const double* row
    cdef bint is_free
    matching.path[0] = <int32_t>job
    while depth >= 0:
        row, best, is_free = read_row(table, matching.path[depth]), NONE, False
        for i in range(table.m):
            if row[i] > table.rooms[i]:
                continue
            if matching.free[i] > 0:
                if not is_free or row[i] < row[best]:
                    best, is_free = i, True
            elif not is_free and matching.levels[i] == depth and matching.heads[i] != NONE:
                if best == NONE or row[i] < row[best]:
                    best = i
        matching.rows += 1
        tick(context, table.m)
        if is_free:
            matching.free[best] -= 1
            while depth >= 0:
                job, depth = matching.path[depth], depth - 1
                matching.assignment[job], best = best, matching.assignment[job]
        elif best == NONE:
            depth -= 1
        else:
            depth += 1
            matching.path[depth] = matching.heads[best]
            matching.heads[best] = matching.links[matching.heads[best]]
    return 0
