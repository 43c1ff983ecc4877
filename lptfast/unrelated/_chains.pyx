"""Local search by ejection chains, with a weight on each machine that is late.

In a chain a job leaves a machine, and takes the place of a job on another, which does the same. The
last job takes a free place, or that of the first. No machine occurs twice. The search lowers the
total reduced cost plus the weighted lateness beyond a target. Only a low total leaves room for all
jobs, so the costs lead to schedules that lateness alone would not find. A best-first search grows
the chains for as long as they gain (Lin and Kernighan's criterion). A machine that no chain
relieves gains weight.

The jobs of a machine lie together as `Seat`s, with room for all that have it on their lists.
"""

cimport cython
from libc.math cimport INFINITY, floor, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.heap cimport EMPTY, HeapNode, pop, push
from lptfast._kernel.index_set cimport IndexSet, open_set, pick, set_member
from lptfast._kernel.splitmix cimport next_random, random_below

cdef double EXACT_BELOW = 2.0**53  # loads stay under this, however many jobs come and go

cdef enum:
    WINDOW = 48  # the most jobs of a machine that one look considers
    MOST_LINKS = 4096
    EXTENSIONS = 400  # of chains, in one search
    HASTE = 20  # what an extension counts for once a chain gains
    PHASE = 2  # weights raised for each machine, after which the target and the level change
    NONE = -1


cdef struct Seat:
    double time
    float regret  # the job's least cost elsewhere, less its cost here
    int32_t job


cdef struct Machine:
    double load, rate, fee, weight
    Seat* seats
    int64_t count, places
    int64_t on_path  # the stamp of the last link whose chain was found to pass through it


cdef struct Job:
    double label  # the least key of its links in the last search that ejected it
    int64_t stamp  # of that search
    int32_t pair, seat
    int32_t unsaved


cdef struct Link:
    # A job that has been ejected, and needs a machine.
    double change  # of the objective so far, but for the job's new cost
    int32_t job
    int32_t parent  # the link whose job took its place, or NONE
    int32_t pair  # by which that did


@cython.final
cdef class ChainSearch:
    """Starts from `assignment`, and writes to `found` each schedule that beats `makespan`."""

    cdef readonly double makespan

    cdef Context context
    cdef const int64_t[::1] starts
    cdef const int32_t[::1] pair_machines
    cdef const double[::1] times, least
    cdef int64_t[::1] found
    cdef Py_ssize_t n, m, n_links, n_unsaved
    cdef Py_ssize_t n_behind  # machines that end no sooner than `makespan`
    cdef Machine* machines
    cdef Job* jobs
    cdef Link* links
    cdef HeapNode* nodes
    cdef int32_t* unsaved  # the jobs whose machine may differ from that in `found`
    cdef int32_t heap
    cdef IndexSet late
    cdef uint64_t random
    cdef int64_t stamp, search, steps, raises, idle
    cdef double unit, bound, target
    cdef double reach  # the target's share of the way from the makespan down to the bound
    cdef double best_change  # of the best complete chain, which ends with this link and pair
    cdef int32_t best_link, best_pair
    cdef double level  # what weights return to, as a multiple of the rates

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, work, prices, pairs, const int64_t[::1] assignment, found, uint64_t seed):
        cdef const double[::1] loads = work.initial_loads, rates = prices.rates, fees = prices.fees
        cdef const int64_t[::1] places = work.places
        cdef Py_ssize_t i, job, pair
        cdef Context* context = &self.context
        self.starts, self.pair_machines, self.times = pairs
        self.least, self.found, self.unit, self.random = prices.least, found, work.unit, seed
        self.n, self.m = work.times.shape
        self.makespan = self.target = INFINITY
        self.reach = self.level = 0.5
        self.machines = <Machine*>allocate(context, self.m, sizeof(Machine))
        self.jobs = <Job*>allocate(context, self.n, sizeof(Job))
        self.unsaved = <int32_t*>allocate(context, self.n, sizeof(int32_t))
        self.links = <Link*>allocate(context, MOST_LINKS, sizeof(Link))
        self.nodes = <HeapNode*>allocate(context, MOST_LINKS, sizeof(HeapNode))
        open_set(context, &self.late, self.m)
        cdef Seat* seats = <Seat*>allocate(context, self.starts[self.n], sizeof(Seat))
        with nogil:
            for i in range(self.m):
                self.machines[i] = Machine(
                    loads[i], rates[i], fees[i], rates[i] * self.level, NULL, 0, places[i], 0
                )
            for pair in range(self.starts[self.n]):
                self.machines[self.pair_machines[pair]].count += 1
            for i in range(self.m):
                self.machines[i].seats = seats
                seats += self.machines[i].count
                self.machines[i].count = 0
            for job in range(self.n):
                self.jobs[job] = Job(0, 0, NONE, NONE, False)
                for pair in range(self.starts[job], self.starts[job + 1]):
                    if self.pair_machines[pair] == assignment[job]:
                        self._put(job, pair)
                tick(context, 16)

    def run(self, int64_t steps, double makespan, double bound):
        """Search for about this many steps, below a `makespan` that may be another's."""
        self.steps, self.bound = steps, bound
        if makespan < self.makespan or self.target < bound:
            self.makespan = min(makespan, self.makespan)
            self._aim()
        cdef Py_ssize_t i
        with nogil:
            while self.makespan > self.bound and self.steps > 0:
                steps = self.steps
                if self.n_behind == 0:
                    self._save()
                elif next_random(&self.random) & 1:
                    self._improve(random_below(&self.random, self.m))
                else:
                    i = pick(&self.late, &self.random)
                    if not self._improve(i):
                        self._raise_weight(i)
                tick(&self.context, steps - self.steps)

    cdef void _aim(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double units = floor(self.reach * (self.makespan - self.bound) / self.unit)
        self.target = self.makespan - max(units, 1.0) * self.unit
        self.n_behind = self.idle = 0
        for i in range(self.m):
            set_member(&self.late, i, self.machines[i].load > self.target)
            self.n_behind += self.machines[i].load >= self.makespan
        self.steps -= self.m

    cdef void _save(self) noexcept nogil:
        cdef Py_ssize_t i, job
        for i in range(self.n_unsaved):
            job = self.unsaved[i]
            self.found[job] = self.pair_machines[self.jobs[job].pair]
            self.jobs[job].unsaved = False
        self.n_unsaved, self.makespan = 0, 0
        for i in range(self.m):
            self.makespan = max(self.makespan, self.machines[i].load)
        if self.makespan <= self.target:
            self.reach = min(2 * self.reach, 0.5)
        self._aim()

    cdef void _raise_weight(self, Py_ssize_t i) noexcept nogil:
        cdef Machine* machine = &self.machines[i]
        machine.weight *= 1 + random_below(&self.random, 256) / 128.0
        machine.weight = min(machine.weight, 1e30)
        self.raises += 1
        self.idle += 1
        if self.raises == self.m:  # all weights go halfway back
            self.raises = 0
            self.steps -= self.m
            for i in range(self.m):
                machine = &self.machines[i]
                machine.weight = sqrt(machine.weight * machine.rate * self.level)
        if self.idle > PHASE * self.m:
            self.reach = self.reach / 2 if self.reach > 1.0 / 64 else 0.5
            self.level = (1 << random_below(&self.random, 6)) / 16.0
            self._aim()

    cdef inline double _penalty(self, const Machine* machine, double load) noexcept nogil:
        return machine.weight * max(load - self.target, 0.0)

    cdef inline double _reduced_cost(self, Py_ssize_t job, Py_ssize_t pair) noexcept nogil:
        cdef const Machine* machine = &self.machines[self.pair_machines[pair]]
        return machine.rate * self.times[pair] + machine.fee - self.least[job]

    cdef bint _improve(self, Py_ssize_t first) noexcept nogil:
        """Make the best chain that is found from this machine, if it gains."""
        cdef Machine* machine = &self.machines[first]
        cdef Py_ssize_t left = EXTENSIONS
        cdef int32_t link
        self.search += 1
        self.n_links, self.heap, self.best_link = 0, EMPTY, NONE
        self.best_change = -1e-14 * machine.rate * self.target
        self._eject(machine, machine.load, -self._penalty(machine, machine.load), NONE, NONE)
        while self.heap != EMPTY and left > 0:
            link = pop(self.nodes, &self.heap)
            if self.nodes[link].key >= self.best_change:
                break
            if self.nodes[link].key == self.jobs[self.links[link].job].label:
                self._extend(link, first)
                left -= 1 if self.best_link == NONE else HASTE
        if self.best_link != NONE:
            self._make_chain()
        return self.best_link != NONE

    cdef inline void _eject(
        self, const Machine* machine, double load, double change, int32_t parent, int32_t pair
    ) noexcept nogil:
        """Add a link for each job whose leaving could gain, where the machine has this load.

        A link's key is the change if its job found room on its cheapest other machine.
        """
        cdef Py_ssize_t k, first = 0, count = min(machine.count, <int64_t>WINDOW)
        cdef const Seat* seat
        cdef Job* job
        cdef double key, after
        if machine.count > WINDOW:
            first = random_below(&self.random, machine.count)
        self.steps -= 6 + count
        for k in range(first, first + count):
            seat = &machine.seats[k if k < machine.count else k - machine.count]
            after = change + self._penalty(machine, load - seat.time)
            key = after + seat.regret
            if key >= self.best_change:
                continue
            job = &self.jobs[seat.job]
            self.steps -= 3
            if self.n_links == MOST_LINKS or (job.stamp == self.search and job.label <= key):
                continue
            job.stamp, job.label = self.search, key
            self.links[self.n_links] = Link(
                after - self._reduced_cost(seat.job, job.pair), seat.job, parent, pair
            )
            push(self.nodes, &self.heap, <int32_t>self.n_links, key, <uint32_t>self.n_links)
            self.n_links += 1
            self.steps -= 16

    cdef void _extend(self, int32_t link, Py_ssize_t first) noexcept nogil:
        """Try the link's job on each machine that is not yet in its chain, and on the first."""
        cdef Py_ssize_t pair, job = self.links[link].job, root = link
        cdef Machine* machine
        cdef double change, load, total
        self.stamp += 1
        while True:
            pair = self.jobs[self.links[root].job].pair
            self.machines[self.pair_machines[pair]].on_path = self.stamp
            self.steps -= 3
            if self.links[root].parent == NONE:
                break
            root = self.links[root].parent
        cdef double vacated = self.machines[first].load - self.times[pair]
        self.steps -= 24
        for pair in range(self.starts[job], self.starts[job + 1]):
            change = self.links[link].change + self._reduced_cost(job, pair)
            if change >= self.best_change:
                break
            machine = &self.machines[self.pair_machines[pair]]
            if machine.on_path != self.stamp:
                load = machine.load
            elif self.pair_machines[pair] == first and root != link:
                load = vacated
            else:
                continue
            change -= self._penalty(machine, load)
            load += self.times[pair]
            total = change + self._penalty(machine, load)
            if load >= EXACT_BELOW:
                continue
            if total < self.best_change and (
                machine.count < machine.places or machine.on_path == self.stamp
            ):
                self.best_change, self.best_link, self.best_pair = total, link, <int32_t>pair
            if machine.on_path != self.stamp:
                self._eject(machine, load, change, link, <int32_t>pair)

    cdef void _make_chain(self) noexcept nogil:
        cdef int32_t link = self.best_link, pair = self.best_pair
        while link != NONE:
            self._lift(self.links[link].job)
            link = self.links[link].parent
        link = self.best_link
        while link != NONE:
            self._put(self.links[link].job, pair)
            link, pair = self.links[link].parent, self.links[link].pair
            self.steps -= 40

    cdef inline void _add_load(self, Py_ssize_t i, double time) noexcept nogil:
        cdef Machine* machine = &self.machines[i]
        self.n_behind -= machine.load >= self.makespan
        machine.load += time
        self.n_behind += machine.load >= self.makespan
        set_member(&self.late, i, machine.load > self.target)

    cdef void _lift(self, Py_ssize_t job) noexcept nogil:
        cdef Py_ssize_t pair = self.jobs[job].pair, seat = self.jobs[job].seat
        cdef Machine* machine = &self.machines[self.pair_machines[pair]]
        machine.count -= 1
        machine.seats[seat] = machine.seats[machine.count]
        self.jobs[machine.seats[seat].job].seat = <int32_t>seat
        self._add_load(self.pair_machines[pair], -self.times[pair])

    cdef void _put(self, Py_ssize_t job, Py_ssize_t pair) noexcept nogil:
        cdef Machine* machine = &self.machines[self.pair_machines[pair]]
        cdef Py_ssize_t other = self.starts[job] + (pair == self.starts[job])
        cdef double regret = INFINITY
        if other < self.starts[job + 1]:
            regret = self._reduced_cost(job, other) - self._reduced_cost(job, pair)
        machine.seats[machine.count] = Seat(self.times[pair], <float>regret, <int32_t>job)
        self.jobs[job].pair, self.jobs[job].seat = <int32_t>pair, <int32_t>machine.count
        machine.count += 1
        self._add_load(self.pair_machines[pair], self.times[pair])
        if not self.jobs[job].unsaved:
            self.jobs[job].unsaved, self.unsaved[self.n_unsaved] = True, <int32_t>job
            self.n_unsaved += 1
