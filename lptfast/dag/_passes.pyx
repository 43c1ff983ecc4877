"""Two ways to turn priorities into a schedule, and a search over those priorities."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.heap cimport EMPTY, HeapNode, pop, push
from lptfast._kernel.intrinsics cimport prefetch
from lptfast._kernel.splitmix cimport random_below
from lptfast.dag._free_times cimport FreeTimes, earliest_time, new_times, occupy, reset_times
from lptfast.dag._graph cimport Graph, Links, degree
from lptfast.dag._ready cimport Ready, any_ready, fill_ready, finish, new_ready, take_ready


def list_schedule(Graph graph, Py_ssize_t m, keys, bint forward, starts, assignment, order):
    """Graham's list scheduling: whenever a machine is free, the ready job of least key starts.

    It takes the lowest free machine. If not forward, the edges count in reverse.
    """
    cdef const double* key = <const double*>address(keys)
    cdef double* start = <double*>address(starts)
    cdef int64_t* machine_of = <int64_t*>address(assignment)
    cdef int64_t* sequence = <int64_t*>address(order)
    cdef Links targets = graph.after if forward else graph.before
    cdef Context context = new_context()
    cdef Ready queue
    cdef HeapNode* machines
    cdef int32_t* running
    cdef int32_t job, machine, idle = EMPTY, busy = EMPTY
    cdef Py_ssize_t placed = 0
    cdef double now = 0
    m = min(m, graph.n)
    try:
        with nogil:
            new_ready(&context, &queue, graph.n)
            machines = <HeapNode*>allocate(&context, m, sizeof(HeapNode))
            running = <int32_t*>allocate(&context, m, sizeof(int32_t))
            for machine in range(m - 1, -1, -1):
                push(machines, &idle, machine, 0, machine)
            fill_ready(&context, &queue, graph, graph.before if forward else graph.after, key)
            while placed < graph.n:
                if idle == EMPTY or not any_ready(&queue):
                    now = machines[busy].key
                    while busy != EMPTY and machines[busy].key == now:
                        machine = pop(machines, &busy)
                        finish(&queue, targets, running[machine])
                        push(machines, &idle, machine, 0, machine)
                    continue
                job = take_ready(&queue, graph)
                start[job] = now
                machine_of[job] = idle
                sequence[placed] = job
                placed += 1
                if graph.sizes[job] == 0:
                    finish(&queue, targets, job)
                else:
                    machine = pop(machines, &idle)
                    running[machine] = job
                    prefetch(targets.jobs + targets.first[job])
                    push(machines, &busy, machine, now + graph.sizes[job], machine)
                tick(&context, 64 + 8 * degree(targets, job))
    finally:
        release(&context, NULL)


cdef struct Serial:
    Ready queue
    double* ends
    double* keys
    FreeTimes free
    Py_ssize_t m


cdef inline void fetch_ahead(
    const Serial* serial, Graph graph, bint forward, Py_ssize_t rank, const double* starts
) noexcept nogil:
    """What the job of this rank will need, whose links `take_ready` has fetched."""
    cdef Links sources = graph.before if forward else graph.after
    cdef Links targets = graph.after if forward else graph.before
    cdef Py_ssize_t k, job = serial.queue.jobs[min(rank, graph.n - 1)]
    prefetch(starts + job)
    prefetch(serial.ends + job)
    prefetch(serial.queue.waiters + job)
    for k in range(sources.first[job], sources.first[job + 1]):
        prefetch(serial.ends + sources.jobs[k])
    for k in range(targets.first[job], targets.first[job + 1]):
        prefetch(serial.queue.waiters + targets.jobs[k])


cdef double serial_pass(
    Context* context, Serial* serial, Graph graph, bint forward, double* starts, int64_t* order
) except -1 nogil:
    """Place jobs one by one, by key, each as early as it can go; return the makespan.

    A job takes the machine that leaves the least idle time. Unlike list scheduling this may keep a
    machine waiting, and with the starts of any schedule as keys it does no worse than that.
    """
    cdef Links sources = graph.before if forward else graph.after
    cdef double start, end, makespan = 0
    cdef Py_ssize_t i, k, job
    fill_ready(context, &serial.queue, graph, sources, serial.keys)
    reset_times(&serial.free, serial.m)
    for i in range(graph.n):
        order[i] = job = take_ready(&serial.queue, graph)
        if serial.queue.top > 1:
            fetch_ahead(serial, graph, forward, serial.queue.waiters[job].rank + 4, starts)
        start = 0
        for k in range(sources.first[job], sources.first[job + 1]):
            start = max(start, serial.ends[sources.jobs[k]])
        end = start
        if graph.sizes[job]:
            start = max(start, earliest_time(&serial.free))
            end = start + graph.sizes[job]
            occupy(&serial.free, start, end)
        starts[job] = start
        serial.ends[job] = end
        makespan = max(makespan, end)
        finish(&serial.queue, graph.after if forward else graph.before, job)
        tick(context, 64 + 8 * degree(sources, job))
    return makespan


cdef inline void by_ends(Serial* serial, Py_ssize_t n) noexcept nogil:
    """Keys for a pass in the other direction."""
    cdef Py_ssize_t job
    for job in range(n):
        serial.keys[job] = -serial.ends[job]


def improve(
    Graph graph, Py_ssize_t m, starts, order, double makespan, double bound, int64_t tries,
    int passes, uint64_t seed
):
    """Try for a schedule no worse than `starts`, `tries` times; keep it there and in `order`.

    A try is a forward pass, and then `passes` more that go backward and forward in turn. With a
    seed other than 0, it starts from shaken keys. Returns the makespan.
    """
    cdef double* best = <double*>address(starts)
    cdef int64_t* best_order = <int64_t*>address(order)
    cdef Py_ssize_t job, n = graph.n
    cdef Context context = new_context()
    cdef Serial serial
    cdef double* trial
    cdef int64_t* trial_order
    cdef double found, noise, mean = 0
    cdef bint shaken = seed != 0
    cdef int i
    serial.m = min(m, n)
    try:
        with nogil:
            new_ready(&context, &serial.queue, n)
            serial.ends = <double*>allocate(&context, n, sizeof(double))
            serial.keys = <double*>allocate(&context, n, sizeof(double))
            new_times(&context, &serial.free, serial.m, n)
            trial = <double*>allocate(&context, n, sizeof(double))
            trial_order = <int64_t*>allocate(&context, n, sizeof(int64_t))
            for job in range(n):
                mean += graph.sizes[job] / n
            while tries > 0 and makespan > bound:
                tries -= 1
                noise = shaken * mean / 8192 * (1 << random_below(&seed, 7))
                for job in range(n):
                    serial.keys[job] = best[job] + noise * random_below(&seed, 1024)
                found = serial_pass(&context, &serial, graph, True, trial, trial_order)
                for i in range(passes):
                    by_ends(&serial, n)
                    found = serial_pass(&context, &serial, graph, i % 2, trial, trial_order)
                if found <= makespan:
                    makespan = found
                    memcpy(best, trial, n * sizeof(double))
                    memcpy(best_order, trial_order, n * sizeof(int64_t))
        return makespan
    finally:
        release(&context, NULL)
