"""Local search over charges and vehicles, by weights (after Morris's breakout method).

The target is a makespan below the best. A step takes a charge that is overfull or on a late
vehicle, and makes the best exchange with another, if that does not raise the penalty. What stays
wrong gains weight. At first the target is `strict`: no charge may overfill. Once that stalls they
may, which crosses between packings that no exchange joins.
"""

cimport cython
from libc.math cimport INFINITY, ceil, floor
from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.index_set cimport IndexSet, clear, open_set, pick, set_member
from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._solver.base.exchange cimport turn
from lptfast.batteries._exchange cimport Exchange, Target, find_exchange, make
from lptfast.batteries._state cimport Charge, State, fill, lift, open_state, put, recount

cdef double STEP = 0.02  # what any excess adds, in average jobs
cdef double GROWTH = 1.2
cdef double DECAY = 0.8  # of all weights, now and then
cdef double HEAVIEST = 1e9
cdef double FINEST = 1.0 / 64  # stride among fractions, as a share of the gap

cdef enum:
    # Steps that repair nothing, for each that raises a weight. Most of the work is done by steps
    # that keep the penalty, and weights that rise fast undo it.
    FAILURES = 128
    SAMPLE = 256  # charges
    RIVALS = 2  # for a strict target, the partner is the earliest of this many more


@cython.final
cdef class ChargeSearch:
    """Writes to the plan `found` each one that beats the last. Call `go_to` first."""

    cdef readonly double makespan  # of that plan

    cdef object keep_alive
    cdef Context context
    cdef State state
    cdef Target target
    cdef int64_t* found_vehicles
    cdef int64_t* found_charges
    cdef int32_t* moved
    cdef IndexSet overfull, late
    cdef uint64_t random
    cdef double total, unit, tolerance, bound
    cdef double stride  # how far the target is below the makespan that just beats the best
    cdef double finest  # a target with this stride is never given up
    cdef Py_ssize_t failures  # targets given up since the last start
    cdef Py_ssize_t fewest_faults  # late vehicles and overfull charges
    cdef int64_t idle  # moves since those reached a new low
    cdef int64_t attempts  # returns to the best plan, after ever longer idling
    cdef int64_t moves, raises

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, work, found, uint64_t seed):
        self.keep_alive = work, found
        open_state(&self.context, &self.state, work)
        self.found_vehicles = <int64_t*>address(found.vehicles)
        self.found_charges = <int64_t*>address(found.charges)
        cdef Py_ssize_t i, n = self.state.n
        self.moved = <int32_t*>allocate(&self.context, n, sizeof(int32_t))
        open_set(&self.context, &self.overfull, n + 1)
        open_set(&self.context, &self.late, self.state.m)
        self.unit, self.tolerance, self.random = work.unit, work.tolerance, seed
        self.makespan, self.total = INFINITY, 0
        cdef double energy = 0
        for i in range(n):
            self.total += self.state.durations[i]
            energy += self.state.energies[i]
        cdef double usual_time = max(self.total / n, self.state.recharge / 16, 1e-250)
        cdef double usual_energy = max(energy / n, 1e-250)
        self.target.time_price, self.target.time_step = 1 / usual_time, STEP * usual_time
        self.target.energy_price, self.target.energy_step = 1 / usual_energy, STEP * usual_energy

    def go_to(self, plan, double bound, Py_ssize_t fewest_charges):
        """Go on from this plan."""
        cdef const int64_t* vehicles = <const int64_t*>address(plan.vehicles)
        cdef const int64_t* charges = <const int64_t*>address(plan.charges)
        self.bound, self.target.fewest_charges = bound, fewest_charges
        with nogil:
            self.start_from(vehicles, charges)

    def run(self, int64_t moves, double bound, Py_ssize_t fewest_charges):
        """Make about this many moves, or fewer if the bound is met."""
        self.moves, self.bound, self.target.fewest_charges = moves, bound, fewest_charges
        cdef int64_t patience = 300 + 30 * self.state.m
        with nogil:
            while self.moves > 0 and self.limit() >= bound:
                if self.faults() == 0:
                    self.keep_if_better()
                    self.stride = 2 * self.stride + self.unit
                    self.set_target()
                elif self.idle > 32 * patience * (1 + self.attempts):
                    self.attempts += 1
                    self.keep_if_better()
                    self.start_from(self.found_vehicles, self.found_charges)
                elif (
                    self.stride > self.finest
                    and self.idle > patience * (4 - 3 * self.target.strict)
                ):
                    self.keep_if_better()
                    self.stride /= 4
                    self.failures += 1
                    self.set_target()
                else:
                    self.step()
                tick(&self.context, 256)

    def finish(self):
        """Take the present plan too, if it is the best."""
        self.keep_if_better()

    cdef void start_from(self, const int64_t* vehicles, const int64_t* charges) noexcept nogil:
        fill(&self.state, vehicles, charges)
        self.keep_if_better()
        self.stride, self.failures = INFINITY, 0
        self.set_target()

    cdef inline double limit(self) noexcept nogil:
        """The greatest makespan that beats the best."""
        return self.makespan - self.unit if self.unit else self.makespan * (1 - self.tolerance)

    cdef void keep_if_better(self) noexcept nogil:
        cdef State* state = &self.state
        cdef Py_ssize_t i
        cdef double latest = 0
        self.moves -= 1 + state.n // 64
        recount(state)
        for i in range(state.used.count):
            if state.charges[state.used.members[i]].energy > state.capacity:
                return
        for i in range(state.m):
            latest = max(latest, state.vehicles[i].busy - state.recharge)
        if latest < self.makespan:
            self.makespan = latest
            for i in range(state.n):
                self.found_charges[i] = state.charge_of[i]
                self.found_vehicles[i] = state.charges[state.charge_of[i]].vehicle

    cdef double level(self) noexcept nogil:
        """The makespan if the present charges could be shared evenly."""
        cdef State* state = &self.state
        cdef double mean = (self.total + state.recharge * (state.used.count - state.m)) / state.m
        return ceil(mean / self.unit) * self.unit if self.unit else mean

    cdef void set_target(self) noexcept nogil:
        cdef State* state = &self.state
        cdef double limit = self.limit()
        cdef Py_ssize_t i
        cdef Py_ssize_t fewest = max(self.target.fewest_charges, state.m)
        # Charges must go if even vehicles would not beat the best. They may go if those would by
        # little: in every other attempt, and among fractions, which close in on the level for ever.
        cdef double near = 0.5 if self.attempts & 1 else 0 if self.unit else FINEST
        near *= state.recharge / state.m
        while state.used.count > fewest and (
            self.level() + near * min(state.used.count - fewest, 16) > limit
        ):
            self.dissolve_lightest()
        clear(&self.overfull)
        for i in range(state.used.count):
            self.note_charge(state.used.members[i])
        cdef double gap = max(limit - max(self.bound, self.level()), 0.0)
        self.stride = min(self.stride, gap / 2)
        if self.unit:
            self.stride, self.finest = floor(self.stride / self.unit) * self.unit, 0
        else:
            self.stride, self.finest = max(self.stride, FINEST * gap), FINEST * gap
        self.target.strict = (
            self.overfull.count == 0 and self.stride > self.finest and self.failures < 2
        )
        self.target.busy = limit - self.stride + state.recharge
        self.target.most_charges = <Py_ssize_t>max(
            0.0, min(<double>state.n, (state.m * self.target.busy - self.total) / state.recharge)
        )
        for i in range(state.m):
            self.note_vehicle(i)
        self.fewest_faults, self.idle = self.faults(), 0

    cdef void dissolve_lightest(self) noexcept nogil:
        """Of a sample, if there are many. Each job goes to the lightest of a few others."""
        cdef State* state = &self.state
        cdef int32_t job, c, home, lightest = state.used.members[0]
        cdef Py_ssize_t i
        for i in range(min(state.used.count, <Py_ssize_t>SAMPLE)):
            c = state.used.members[i]
            if state.used.count > SAMPLE:
                c = pick(&state.used, &self.random)
            if state.charges[c].energy < state.charges[lightest].energy:
                lightest = c
        self.moves -= 4
        while state.charges[lightest].jobs.count:
            home = lightest
            for _ in range(8):
                c = pick(&state.used, &self.random)
                if c != lightest and (
                    home == lightest or state.charges[c].energy < state.charges[home].energy
                ):
                    home = c
            job = state.charges[lightest].jobs.first
            lift(state, job)
            put(state, job, home)

    cdef inline void note_charge(self, int32_t c) noexcept nogil:
        set_member(&self.overfull, c, self.state.charges[c].energy > self.state.capacity)

    cdef inline void note_vehicle(self, Py_ssize_t v) noexcept nogil:
        set_member(&self.late, v, self.state.vehicles[v].busy > self.target.busy)

    cdef inline Py_ssize_t faults(self) noexcept nogil:
        return self.overfull.count + self.late.count

    cdef inline double busy_of(self, int32_t c) noexcept nogil:
        return self.state.vehicles[self.state.charges[c].vehicle].busy

    cdef void step(self) noexcept nogil:
        cdef State* state = &self.state
        cdef uint64_t* random = &self.random
        cdef uint64_t coins = next_random(random)
        cdef double* weight = NULL
        cdef int32_t a, b, c, v
        self.moves -= 1
        self.idle += 1
        if (coins >> 8) % 3 == 0:  # to stir what is fine
            a = pick(&state.used, random)
        elif self.overfull.count and (self.late.count == 0 or coins & 1):
            a = pick(&self.overfull, random)
            weight = &state.charges[a].weight
        else:
            v = pick(&self.late, random)
            if state.vehicles[v].charges.count == 0:  # which only rounding can make late
                state.vehicles[v].busy = 0
                set_member(&self.late, v, False)
                return
            a = turn(&state.vehicles[v].charges, state.charge_links)
            weight = &state.vehicles[v].weight
        if coins >> 1 & 7 == 0 or state.used.count == 1:
            b = state.spare.members[state.spare.count - 1]
            state.charges[b].vehicle = <int32_t>random_below(random, state.m)
            state.charges[b].weight = state.charges[a].weight
        else:
            b = pick(&state.used, random)
            for _ in range(<int>RIVALS if self.target.strict and weight != NULL else 0):
                c = pick(&state.used, random)
                if self.busy_of(c) < self.busy_of(b):
                    b = c
        if a == b:
            return
        cdef Exchange best
        find_exchange(state, &self.target, &best, a, b, random)
        if best.change >= 0 and weight != NULL and (coins >> 32) % FAILURES == 0:
            self.raise_weight(weight)
        if best.change <= 0:
            self.moves -= make(state, &best, self.moved) // 32
            self.note_charge(a)
            self.note_charge(b)
            self.note_vehicle(state.charges[a].vehicle)
            self.note_vehicle(state.charges[b].vehicle)
            if self.faults() < self.fewest_faults:
                self.fewest_faults, self.idle = self.faults(), 0

    cdef void raise_weight(self, double* weight) noexcept nogil:
        cdef State* state = &self.state
        cdef Charge* charge
        cdef Py_ssize_t i
        weight[0] = min(GROWTH * weight[0], HEAVIEST)
        self.raises += 1
        if self.raises >= 16 + (state.m + state.used.count) // 8:
            self.raises = 0
            for i in range(state.m):
                state.vehicles[i].weight = max(1.0, DECAY * state.vehicles[i].weight)
            for i in range(state.used.count):
                charge = state.charges + state.used.members[i]
                charge.weight = max(1.0, DECAY * charge.weight)


def drive(work, durations, double recharge, order, vehicles, starts, charges):
    """Run the jobs in this order, which has each vehicle's together, and return the makespan.

    A vehicle recharges when its next job needs more than is left. Fills `starts`, and `charges`
    with numbers that rise along the order. The times need not be in the units of `work`.
    """
    cdef const double* lengths = <const double*>address(durations)
    cdef const double* energies = <const double*>address(work.energies)
    cdef const int64_t* jobs = <const int64_t*>address(order)
    cdef const int64_t* vehicle_of = <const int64_t*>address(vehicles)
    cdef double* start_of = <double*>address(starts)
    cdef int64_t* charge_of = <int64_t*>address(charges)
    cdef double now = 0, used = 0, latest = 0, capacity = work.capacity
    cdef int64_t job, vehicle = -1, charge = -1
    cdef Py_ssize_t i, n = len(order)
    with nogil:
        for i in range(n):
            job = jobs[i]
            if vehicle_of[job] != vehicle or used + energies[job] > capacity:
                now = now + recharge if vehicle_of[job] == vehicle else 0
                vehicle, charge, used = vehicle_of[job], charge + 1, 0
            start_of[job], charge_of[job] = now, charge
            now += lengths[job]
            used += energies[job]
            latest = max(latest, now)
    return latest
