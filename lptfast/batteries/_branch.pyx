"""Branch and bound: each job in turn joins a charge, or opens one on some vehicle.

It can pause, and go on with a lower limit. Sums are saved and restored, so they do not drift. An
option is skipped only where an earlier one leads to as good a plan, so such prunings combine.
"""

cimport cython
from libc.stdint cimport int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick

cdef double MARGIN = 1e-9  # by which totals, which may round, must rule a branch out


cdef struct Level:
    Py_ssize_t option  # a charge; or from `n_charges` on, a new one on each vehicle
    Py_ssize_t n_charges  # this and the next two are from before the job was placed
    Py_ssize_t n_vehicles
    double busy
    double energy
    double time_left  # of this job and the later ones
    double energy_left
    double least_time
    double least_energy


@cython.final
cdef class ChargeBranch:
    """Places the jobs in the given order, and writes each complete plan to `found`."""

    cdef object keep_alive
    cdef Context context
    cdef Py_ssize_t n, m, depth, fewest_charges
    cdef double capacity, recharge, limit
    cdef const double* durations
    cdef const double* energies
    cdef const int64_t* order
    cdef int64_t* found_vehicles
    cdef int64_t* found_charges
    cdef Level* levels
    cdef double* busy
    cdef double* used  # the energy of each charge
    cdef Py_ssize_t* owners  # its vehicle

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, work, order, found):
        self.keep_alive = work, order, found
        self.n, self.m = len(order), work.vehicles
        self.capacity, self.recharge = work.capacity, work.recharge
        self.durations = <const double*>address(work.durations)
        self.energies = <const double*>address(work.energies)
        self.order = <const int64_t*>address(order)
        self.found_vehicles = <int64_t*>address(found.vehicles)
        self.found_charges = <int64_t*>address(found.charges)
        self.levels = <Level*>allocate(&self.context, self.n + 1, sizeof(Level))
        self.busy = <double*>allocate(&self.context, self.m, sizeof(double))
        self.used = <double*>allocate(&self.context, self.n, sizeof(double))
        self.owners = <Py_ssize_t*>allocate(&self.context, self.n, sizeof(Py_ssize_t))
        cdef Py_ssize_t i
        cdef Level level = Level(-1, 0, 0, 0, 0, 0, 0, 1e308, 1e308)
        self.levels[self.n] = level
        for i in range(self.n - 1, -1, -1):
            level.time_left += self.durations[self.order[i]]
            level.energy_left += self.energies[self.order[i]]
            level.least_time = min(level.least_time, self.durations[self.order[i]])
            level.least_energy = min(level.least_energy, self.energies[self.order[i]])
            self.levels[i] = level
        for i in range(self.m):
            self.busy[i] = 0
        self.depth = 0

    def run(self, int64_t steps, double limit, Py_ssize_t fewest_charges):
        """Look for a makespan of at most `limit`, which must not rise from call to call.

        Returns True for a plan, False if there is none, and None if the steps ran out.
        """
        self.limit, self.fewest_charges = limit, fewest_charges
        cdef int64_t cost
        with nogil:
            while steps > 0 and 0 <= self.depth < self.n:
                cost = 4 + (self.m + self.levels[self.depth].n_charges) // 2
                self.depth += 1 if self.place_next() else -1
                steps -= cost
                tick(&self.context, cost)
        if self.depth < self.n:
            return False if self.depth < 0 else None
        self.depth -= 1
        cdef Py_ssize_t i, c
        for i in range(self.n):
            c = min(self.levels[i].option, self.levels[i].n_charges)
            self.found_charges[self.order[i]] = c
            self.found_vehicles[self.order[i]] = self.owners[c]
        return True

    cdef bint place_next(self) noexcept nogil:
        """Move the job at this depth to its next place, if it has one."""
        cdef Level* level = self.levels + self.depth
        cdef int64_t job = self.order[self.depth]
        cdef double time = self.durations[job], energy = self.energies[job], added
        cdef Py_ssize_t option, v, c = min(level.option, level.n_charges)
        if c >= 0:
            self.used[c], self.busy[self.owners[c]] = level.energy, level.busy
        if self.hopeless(level):
            return False
        cdef Py_ssize_t first = level.option + 1
        if self.depth and self.alike(job, self.order[self.depth - 1]):
            first = max(first, min((level - 1).option, (level - 1).n_charges))
        for option in range(first, level.n_charges + min(level.n_vehicles + 1, self.m)):
            c = min(option, level.n_charges)
            if option < level.n_charges:
                v, added = self.owners[c], time
                if self.used[c] + energy > self.capacity or self.repeats(c, energy):
                    continue
            else:
                v = option - c
                if v < level.n_vehicles and energy == 0:
                    continue
                added = time + self.recharge if v < level.n_vehicles else time
                self.used[c], self.owners[c] = 0, v
            if self.busy[v] + added <= self.limit:
                level.option, level.busy, level.energy = option, self.busy[v], self.used[c]
                self.busy[v] += added
                self.used[c] += energy
                level[1].option, level[1].n_charges = -1, max(level.n_charges, c + 1)
                level[1].n_vehicles = max(level.n_vehicles, v + 1)
                return True
        return False

    cdef inline bint alike(self, int64_t a, int64_t b) noexcept nogil:
        return self.durations[a] == self.durations[b] and self.energies[a] == self.energies[b]

    cdef inline bint repeats(self, Py_ssize_t c, double energy) noexcept nogil:
        """Whether an earlier charge of the same vehicle would do just as well."""
        cdef Py_ssize_t other
        for other in range(c):
            if self.owners[other] == self.owners[c]:
                if energy == 0 or self.used[other] == self.used[c]:
                    return True
        return False

    cdef bint hopeless(self, const Level* level) noexcept nogil:
        """Whether the time that is left cannot hold the jobs, and the charges that they need."""
        cdef double room, time = 0, energy = level.energy_left * (1 - MARGIN)
        cdef Py_ssize_t i
        for i in range(self.m):
            room = self.limit - self.busy[i]
            if room < 0:
                return True
            if self.busy[i] + level.least_time <= self.limit:
                time += room
        for i in range(level.n_charges):
            if self.used[i] + level.least_energy <= self.capacity:
                if self.busy[self.owners[i]] + level.least_time <= self.limit:
                    energy -= self.capacity - self.used[i]
        cdef Py_ssize_t more = max(self.fewest_charges - level.n_charges, 0)
        if energy > MARGIN * self.capacity:
            more = max(more, 1 + <Py_ssize_t>(energy / self.capacity - MARGIN))
        more = max(more - (self.m - level.n_vehicles), 0)  # a vehicle's first is free
        return level.time_left + more * self.recharge > time + MARGIN * self.limit
