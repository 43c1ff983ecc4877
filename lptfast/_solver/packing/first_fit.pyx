"""First fit decreasing with several resources, a machine at a time; plain or steered.

A machine opens with the heaviest job left, and ends by taking the heaviest that fits until none
does, which is first fit. Between the two, a steered machine takes the jobs that keep its use of the
resources in proportion to what all waiting jobs need, so that no resource runs out early.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._solver.packing.waiting_jobs cimport (
    Waiting,
    bit_of,
    first_as_light,
    first_fitting,
    fits,
    open_waiting,
    waits,
)

import numpy as np

from lptfast._solver.base.vectors import DECIMALS, RESERVE, SAMPLES

cdef enum:
    MOST_LEVELS = 128


cdef struct Filling:
    Waiting jobs
    double capacity, blur, reserve
    double precision  # of the weights
    Py_ssize_t samples
    const double* most
    const double* prices
    const double* shares  # a row for each job
    double* demand  # the shares of all waiting jobs
    int64_t* listed  # the waiting jobs, to sample from
    int64_t* places  # of each job among those
    Py_ssize_t n_left
    int64_t* assignment
    # The open machine
    Py_ssize_t machine, n_held
    double* sizes  # of its jobs
    double* room
    double* used  # in shares


cdef bint load_fits(Context* context, Filling* state) except -1 nogil:
    """Whether the sum of the sizes, largest first and with that of one more job, fits."""
    cdef void* mark = context.blocks
    cdef const Item* falling = sort_descending(context, state.sizes, state.n_held + 1)
    cdef double load = 0
    cdef Py_ssize_t i
    for i in range(state.n_held + 1):
        load += from_bits(falling[i].key)
    release(context, mark)
    return load <= state.capacity


cdef int offer(Context* context, Filling* state, Py_ssize_t job) except -1 nogil:
    """Place a job that fits the room, unless the load then rounds to more than the capacity."""
    cdef Py_ssize_t k, last, d = state.jobs.n_resources
    cdef double size = state.jobs.amounts[job * d]
    state.sizes[state.n_held] = size
    if size > 0 and state.room[0] - size < 2 * state.blur:
        if not load_fits(context, state):
            state.room[0] = max(min(state.room[0], size) - 2 * state.blur, 0.0)
            return 0
        state.room[0] = size
    for k in range(d):
        state.room[k] -= state.jobs.amounts[job * d + k]
        state.used[k] += state.shares[job * d + k]
        state.demand[k] -= state.shares[job * d + k]
    state.assignment[job] = state.machine
    state.jobs.left[job >> 6] ^= bit_of(job)
    state.n_held += 1
    state.n_left -= 1
    last = state.listed[state.n_left]
    state.listed[state.places[job]], state.places[last] = last, state.places[job]
    return tick(context, 32 * d)


cdef inline double deviation(const Filling* state, Py_ssize_t job, double length) noexcept nogil:
    """With this job, the squared distance from the line of the demand, times its `length`."""
    cdef Py_ssize_t k, d = state.jobs.n_resources
    cdef double share, square = 0, along = 0
    for k in range(d):
        share = state.used[k] + state.shares[job * d + k]
        square += share * share
        along += share * state.demand[k]
    return square * length - along * along


cdef Py_ssize_t steer(const Filling* state) noexcept nogil:
    """The best of a sample; or -1 if none fits, or the room is down to a few average jobs."""
    cdef Py_ssize_t i, k, job, best = -1, count = min(state.samples, state.n_left)
    cdef double score, least = INFINITY, length = 0
    for k in range(state.jobs.n_resources):
        if (1 - state.used[k]) * state.n_left <= state.reserve * state.demand[k]:
            return -1
        length += state.demand[k] * state.demand[k]
    cdef Py_ssize_t stride = state.n_left // max(count, 1)
    cdef Py_ssize_t first = (state.jobs.n - state.n_left) % max(stride, 1)
    for i in range(count):
        job = state.listed[first + i * stride]
        score = deviation(state, job, length)
        if score < least and fits(&state.jobs, job, state.room):
            best, least = job, score
    return best


cdef int top_up(Context* context, Filling* state, Py_ssize_t job) except -1 nogil:
    """Add the first job that fits, from this one on, until none does."""
    cdef Py_ssize_t k
    cdef double weight
    while True:
        weight = state.precision
        for k in range(state.jobs.n_resources):
            weight += state.room[k] / state.most[k] * state.prices[k]
        job = first_as_light(&state.jobs, job, weight)
        job = first_fitting(context, &state.jobs, job, state.room)
        if job == state.jobs.n:
            return 0
        offer(context, state, job)


cdef int fill_machines(Context* context, Filling* state, bint steered) except -1 nogil:
    cdef Py_ssize_t job, heaviest, d = state.jobs.n_resources
    state.machine = 0
    for heaviest in range(state.jobs.n):
        if waits(&state.jobs, heaviest):
            memcpy(state.room, state.most, d * sizeof(double))
            memset(state.used, 0, d * sizeof(double))
            state.n_held, job = 0, heaviest
            while job >= 0:
                offer(context, state, job)
                job = steer(state) if steered else -1
            top_up(context, state, heaviest)
            state.machine += 1
    return 0


def first_fit(vectors, bint steered):
    """Each job's machine, for at least one job, in order of falling weight."""
    cdef Filling state
    cdef Py_ssize_t n = len(vectors.amounts), d = len(vectors.most)
    step = n // MOST_LEVELS + 1
    edges = np.array([np.sort(column)[::step] for column in vectors.amounts.T])
    shares, demand = vectors.shares(), vectors.demand()
    assignment, listed = np.empty(n, np.int64), np.arange(n, dtype=np.int64)
    places = listed.copy()
    state.jobs.n, state.jobs.n_resources, state.jobs.n_levels = n, d, edges.shape[1]
    state.jobs.amounts = <const double*>address(vectors.amounts)
    state.jobs.weights = <const double*>address(vectors.weights)
    state.jobs.edges = <const double*>address(edges)
    state.capacity, state.blur, state.n_left = vectors.capacity, vectors.blur, n
    state.reserve, state.samples, state.precision = RESERVE, SAMPLES, 1 / 10.0**DECIMALS
    state.most = <const double*>address(vectors.most)
    state.prices = <const double*>address(vectors.prices)
    state.shares, state.demand = <const double*>address(shares), <double*>address(demand)
    state.listed, state.places = <int64_t*>address(listed), <int64_t*>address(places)
    state.assignment = <int64_t*>address(assignment)
    cdef Context context = new_context()
    try:
        with nogil:
            open_waiting(&context, &state.jobs)
            state.room = <double*>allocate(&context, 2 * d + n, sizeof(double))
            state.used, state.sizes = state.room + d, state.room + 2 * d
            fill_machines(&context, &state, steered)
        return assignment
    finally:
        release(&context, NULL)
