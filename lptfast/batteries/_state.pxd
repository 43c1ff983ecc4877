# Jobs in charges, and charges on vehicles, with their sums.
#
# A charge is the jobs that a vehicle runs between two recharges. There are n + 1 of them, so one is
# always spare. A vehicle's `busy` counts a recharge for every charge, the first too: it is the
# finish plus one recharge, or 0 without jobs.

from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate
from lptfast._kernel.index_set cimport IndexSet, clear, open_set, set_member
from lptfast._solver.base.exchange cimport Link, Ring, join, leave


cdef struct Charge:
    Ring jobs
    int32_t vehicle
    double energy
    double time
    double weight


cdef struct Vehicle:
    Ring charges
    double busy
    double weight


cdef struct State:
    Py_ssize_t n
    Py_ssize_t m
    const double* durations
    const double* energies
    double capacity
    double recharge
    int32_t* charge_of
    Link* job_links
    Link* charge_links
    Charge* charges
    Vehicle* vehicles
    IndexSet used  # the charges that have jobs
    IndexSet spare


cdef inline int open_state(Context* context, State* state, object work) except -1:
    cdef Py_ssize_t n = len(work.durations)
    state.n, state.m = n, work.vehicles
    state.durations = <const double*>address(work.durations)
    state.energies = <const double*>address(work.energies)
    state.capacity, state.recharge = work.capacity, work.recharge
    state.charge_of = <int32_t*>allocate(context, n, sizeof(int32_t))
    state.job_links = <Link*>allocate(context, 2 * n + 1, sizeof(Link))
    state.charge_links = state.job_links + n
    state.charges = <Charge*>allocate(context, n + 1, sizeof(Charge))
    state.vehicles = <Vehicle*>allocate(context, state.m, sizeof(Vehicle))
    open_set(context, &state.used, n + 1)
    open_set(context, &state.spare, n + 1)
    return 0


cdef inline void put(State* state, int32_t job, int32_t c) noexcept nogil:
    """Into a charge that knows its vehicle."""
    cdef Charge* charge = state.charges + c
    cdef Vehicle* vehicle = state.vehicles + charge.vehicle
    if charge.jobs.count == 0:
        join(&vehicle.charges, state.charge_links, c)
        vehicle.busy += state.recharge
        set_member(&state.used, c, True)
        set_member(&state.spare, c, False)
    join(&charge.jobs, state.job_links, job)
    state.charge_of[job] = c
    charge.energy += state.energies[job]
    charge.time += state.durations[job]
    vehicle.busy += state.durations[job]


cdef inline void lift(State* state, int32_t job) noexcept nogil:
    cdef int32_t c = state.charge_of[job]
    cdef Charge* charge = state.charges + c
    cdef Vehicle* vehicle = state.vehicles + charge.vehicle
    leave(&charge.jobs, state.job_links, job)
    charge.energy -= state.energies[job]
    charge.time -= state.durations[job]
    vehicle.busy -= state.durations[job]
    if charge.jobs.count == 0:
        charge.energy = charge.time = 0
        leave(&vehicle.charges, state.charge_links, c)
        vehicle.busy -= state.recharge
        set_member(&state.used, c, False)
        set_member(&state.spare, c, True)


cdef inline void fill(State* state, const int64_t* vehicles, const int64_t* charges) noexcept nogil:
    """Start again from each job's vehicle and charge."""
    cdef Py_ssize_t i
    clear(&state.used)
    for i in range(state.m):
        state.vehicles[i] = Vehicle(Ring(0, 0), 0, 1)
    for i in range(state.n + 1):
        state.charges[i] = Charge(Ring(0, 0), 0, 0, 0, 1)
        set_member(&state.spare, i, True)
    for i in range(state.n):
        state.charges[charges[i]].vehicle = <int32_t>vehicles[i]
        put(state, <int32_t>i, <int32_t>charges[i])


cdef inline void recount(State* state) noexcept nogil:
    """Make the sums afresh, as those of fractions drift."""
    cdef Py_ssize_t i
    cdef Charge* charge
    for i in range(state.used.count):
        charge = state.charges + state.used.members[i]
        charge.energy = charge.time = 0
    for i in range(state.n):
        charge = state.charges + state.charge_of[i]
        charge.energy += state.energies[i]
        charge.time += state.durations[i]
    for i in range(state.m):
        state.vehicles[i].busy = 0
    for i in range(state.used.count):
        charge = state.charges + state.used.members[i]
        state.vehicles[charge.vehicle].busy += charge.time + state.recharge
