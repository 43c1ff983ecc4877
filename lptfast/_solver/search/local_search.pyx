"""Local search by splitting the jobs of two machines anew.

The search targets a cost below the best so far, which gives each machine a range of loads, and
lowers the total distance of the loads from their ranges. A move takes up to four jobs from each
of two machines and tries every other way to share them. Most moves leave the total as it is, and
those matter: they carry the excess around until it meets a gap that it fits. Among many machines
that takes long, so sweeps pair them all at once, by sorting (the rearrangement algorithm of
Puccetti and Rüschendorf).

Each machine's jobs are a queue, linked through `after`. A move takes from the front and returns
to the back, so it costs the same however many jobs there are.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.index_set cimport IndexSet, clear, open_set, pick, set_member
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._solver.base.goal cimport (
    Goal,
    Window,
    cost_of,
    cost_to_beat,
    least_load,
    most_load,
    next_stride,
    read_goal,
    window_for,
)

cdef enum:
    TAKE = 4  # jobs from each machine
    FEWEST_TO_SWEEP = 48  # machines; among fewer, two that suit each other soon meet


cdef struct Machine:
    double load
    double least
    double most
    int32_t first
    int32_t last
    int32_t count


cdef inline double violation_of(const Machine* machine, double load) noexcept nogil:
    return max(max(load - machine.most, machine.least - load), 0.0)


cdef void forbid(double* costs, int n, double room_a, double room_b) noexcept nogil:
    """Forbid the subsets of `n` jobs that leave either machine with too many."""
    cdef unsigned char[1 << 2 * TAKE] counts
    cdef int subset
    if room_a >= n and room_b >= n:
        return
    counts[0] = 0
    for subset in range(1 << n):
        counts[subset] = counts[subset >> 1] + (subset & 1)
        if counts[subset] > room_a or n - counts[subset] > room_b:
            costs[subset] = INFINITY


@cython.final
cdef class LocalSearch:
    """Improves `best`, an assignment for a `Scaled` problem, in place."""

    cdef object keep_alive
    cdef Context context
    cdef Goal goal
    cdef uint64_t random
    cdef Machine* machines
    cdef int32_t* after
    cdef IndexSet violations  # the machines whose load is out of range
    cdef bint limited  # by max_size or max_jobs

    # The current assignment differs from the best at most in the jobs listed in `moved`.
    cdef int64_t* best
    cdef int32_t* machine_of
    cdef int32_t* moved
    cdef char* is_moved
    cdef Py_ssize_t n_moved

    cdef double floor  # no cost is below this
    cdef double optimum  # where it is known; unlike the floor, it does not steer the search
    cdef double limit  # the greatest cost that beats the best
    cdef double stride  # how far below that the target is
    cdef double excess, least_excess
    cdef int64_t idle  # moves since the excess last reached a new low
    cdef bint improved, straight
    cdef bint may_sweep, counted
    cdef int64_t unswept  # moves

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, scaled, bytes objective, best, double floor, uint64_t seed):
        self.keep_alive = scaled, best
        read_goal(&self.goal, scaled, objective)
        self.best = <int64_t*>address(best)
        self.floor = floor
        self.optimum = -INFINITY
        self.random = seed
        cdef Py_ssize_t n = self.goal.n_jobs, m = self.goal.n_machines
        cdef Py_ssize_t i
        cdef double largest = 0
        cdef bint ranged = False
        with nogil:
            for i in range(n):
                largest = max(largest, self.goal.sizes[i])
            for i in range(m):
                self.counted |= self.goal.max_jobs[i] < n
                ranged |= self.goal.max_size[i] < largest
            self.limited = self.counted or ranged
            self.may_sweep = m >= FEWEST_TO_SWEEP and not ranged
            self.machines = <Machine*>allocate(&self.context, m, sizeof(Machine))
            open_set(&self.context, &self.violations, m)
            self.after = <int32_t*>allocate(&self.context, n, sizeof(int32_t))
            self.machine_of = <int32_t*>allocate(&self.context, n, sizeof(int32_t))
            self.moved = <int32_t*>allocate(&self.context, n, sizeof(int32_t))
            self.is_moved = <char*>allocate(&self.context, n, 1)
            self.start_from_best()

    def restart(self):
        """Go on from `best`, which something else has changed."""
        with nogil:
            self.start_from_best()

    def go_straight(self):
        """From now on the target is the floor, as nothing above it is of use."""
        self.straight = True
        self.set_target()

    def stop_at(self, double optimum):
        """Make no more moves once `best` has this cost, which no schedule beats."""
        self.optimum = optimum

    def run(self, int64_t moves, double floor):
        """Make about this many moves, given a bound on the cost; return whether `best` changed."""
        self.floor = floor
        self.improved = False
        cdef Py_ssize_t a, m = self.goal.n_machines
        cdef int64_t patience = 200 + 50 * m
        with nogil:
            while moves > 0 and self.limit >= max(self.floor, self.optimum):
                if self.violations.count == 0 or self.idle > patience:
                    self.adjust_target()
                    moves -= 1 + m // 32
                    continue
                if self.may_sweep and 4 * self.unswept >= m:
                    self.sweep()
                    moves -= 1 + m // 8
                    continue
                self.unswept += 1
                if next_random(&self.random) % 3:
                    a = pick(&self.violations, &self.random)
                else:
                    a = random_below(&self.random, m)
                self.move(a, False)
                moves -= 1
                self.idle += 1
                if self.excess < self.least_excess:
                    self.least_excess = self.excess
                    self.idle = 0
            self.keep_if_better()
        return self.improved

    cdef int start_from_best(self) except -1 nogil:
        cdef Py_ssize_t job, j
        for j in range(self.goal.n_machines):
            self.machines[j].load = self.goal.initial_loads[j]
            self.machines[j].count = 0
        for job in range(self.goal.n_jobs):
            j = self.best[job]
            self.machine_of[job] = <int32_t>j
            self.is_moved[job] = False
            if self.goal.sizes[job] > 0:  # the others fit wherever places are left
                self.append(&self.machines[j], job)
                self.machines[j].load += self.goal.sizes[job]
            tick(&self.context, 2)
        self.n_moved = 0
        self.limit = INFINITY
        self.keep_if_better()
        self.stride = (self.limit - self.floor) / 2
        self.set_target()
        return 0

    cdef inline void append(self, Machine* machine, Py_ssize_t job) noexcept nogil:
        if machine.count:
            self.after[machine.last] = <int32_t>job
        else:
            machine.first = <int32_t>job
        machine.last = <int32_t>job
        machine.count += 1

    cdef inline int32_t take(self, Machine* machine) noexcept nogil:
        cdef int32_t job = machine.first
        machine.count -= 1
        if machine.count:
            machine.first = self.after[job]
        return job

    cdef void keep_if_better(self) noexcept nogil:
        cdef double finish, earliest = INFINITY, latest = 0
        cdef Py_ssize_t i, job
        for i in range(self.goal.n_machines):
            finish = self.machines[i].load / self.goal.speeds[i]
            earliest = min(earliest, finish)
            latest = max(latest, finish)
        if cost_of(&self.goal, earliest, latest) > self.limit:
            return
        self.limit = cost_to_beat(&self.goal, earliest, latest)
        self.improved = True
        for i in range(self.n_moved):
            job = self.moved[i]
            self.best[job] = self.machine_of[job]
            self.is_moved[job] = False
        self.n_moved = 0

    cdef void adjust_target(self) noexcept nogil:
        self.keep_if_better()
        self.stride = next_stride(self.stride, self.limit - self.floor, self.violations.count == 0)
        if self.violations.count and self.stride == 0:  # a dead end: leave it, even for the worse
            self.move(pick(&self.violations, &self.random), True)
        self.set_target()

    cdef void set_target(self) noexcept nogil:
        cdef double cost = self.floor if self.straight else self.limit - self.stride
        cdef Window window = window_for(&self.goal, cost, &self.random)
        cdef Py_ssize_t j
        cdef Machine* machine
        clear(&self.violations)
        self.excess = 0
        for j in range(self.goal.n_machines):
            machine = &self.machines[j]
            machine.least = least_load(&self.goal, j, window.start)
            machine.most = most_load(&self.goal, j, window.end)
            self.note(j)
            self.excess += violation_of(machine, machine.load)
        self.least_excess = self.excess
        self.idle = 0

    cdef inline void note(self, Py_ssize_t j) noexcept nogil:
        set_member(&self.violations, j, violation_of(&self.machines[j], self.machines[j].load) > 0)

    cdef inline int draw(self, Py_ssize_t j, Py_ssize_t to, int32_t* jobs) noexcept nogil:
        """Take jobs that machine `to` could run off machine j, and return how many."""
        cdef Machine* machine = &self.machines[j]
        cdef double total = 0, reach = self.goal.max_size[to]
        cdef uint64_t coins = next_random(&self.random)
        cdef int32_t job, unseen = min(machine.count, 32)
        cdef int taken = 0
        while unseen and taken < TAKE:
            job = self.take(machine)
            # Passing over some shuffles the queue.
            if self.goal.sizes[job] > reach or (unseen > TAKE - taken and coins >> unseen & 1):
                self.append(machine, job)
            else:
                jobs[taken] = job
                taken += 1
                total += self.goal.sizes[job]
            unseen -= 1
        self.unload(j, total)
        return taken

    cdef inline void unload(self, Py_ssize_t j, double taken) noexcept nogil:
        cdef Machine* machine = &self.machines[j]
        cdef int32_t i, job = machine.first
        machine.load -= taken
        if self.goal.unit == 0 and machine.load < taken / 64:  # the subtraction lost digits
            machine.load = self.goal.initial_loads[j]
            for i in range(machine.count):
                if i:
                    job = self.after[job]
                machine.load += self.goal.sizes[job]

    cdef void move(self, Py_ssize_t j, bint forced) noexcept nogil:
        """Share jobs with a random machine in the best other way, if forced or if no worse."""
        cdef Py_ssize_t k = random_below(&self.random, self.goal.n_machines - 1)
        k += k >= j
        cdef Machine* a = &self.machines[j]
        cdef Machine* b = &self.machines[k]
        cdef double before = violation_of(a, a.load) + violation_of(b, b.load)
        cdef int32_t[2 * TAKE] jobs
        cdef int from_a = self.draw(j, k, jobs)
        cdef int n = from_a + self.draw(k, j, jobs + from_a)

        # Bit i of a subset gives job i to machine a.
        cdef double[1 << 2 * TAKE] sums
        cdef double[1 << 2 * TAKE] costs
        cdef int i, subset, everything = (1 << n) - 1, current = (1 << from_a) - 1
        cdef double size
        sums[0] = 0
        for i in range(n):
            size = self.goal.sizes[jobs[i]]
            for subset in range(1 << i):
                sums[(1 << i) + subset] = sums[subset] + size
        cdef double a_least = a.least - a.load, a_most = a.most - a.load
        cdef double b_least = b.least - b.load, b_most = b.most - b.load
        cdef double to_a, to_b
        for subset in range(everything + 1):
            to_a = sums[subset]
            to_b = sums[everything - subset]
            costs[subset] = (
                max(max(to_a - a_most, a_least - to_a), 0.0)
                + max(max(to_b - b_most, b_least - to_b), 0.0)
            )
        cdef double allowed = INFINITY if forced else costs[current]
        if self.limited:
            forbid(costs, n, self.goal.max_jobs[j] - a.count, self.goal.max_jobs[k] - b.count)
        costs[current] = INFINITY
        if not self.limited and a_most == b_most and a_least == b_least:
            costs[everything - current] = INFINITY  # as good as no change

        cdef double lowest = allowed
        cdef int[1 << 2 * TAKE] ties
        cdef int n_ties = 0, chosen = current
        for subset in range(everything + 1):
            lowest = min(lowest, costs[subset])
        for subset in range(everything + 1):
            ties[n_ties] = subset
            n_ties += costs[subset] == lowest
        if n_ties and lowest < INFINITY:
            chosen = ties[random_below(&self.random, n_ties)]

        for i in range(n):
            self.give(jobs[i], j if chosen >> i & 1 else k)
        a.load += sums[chosen]
        b.load += sums[everything - chosen]
        self.excess += violation_of(a, a.load) + violation_of(b, b.load) - before
        self.note(j)
        self.note(k)

    cdef int sweep(self) except -1 nogil:
        """Take a few jobs off every machine, and give the largest lots to those with most room."""
        cdef Py_ssize_t i, j, k, m = self.goal.n_machines
        cdef void* mark = self.context.blocks
        cdef double* sums = <double*>allocate(&self.context, 2 * m, sizeof(double))
        cdef double* rooms = sums + m
        cdef int32_t* lots = <int32_t*>allocate(&self.context, 2 * m, sizeof(int32_t))
        cdef double least = INFINITY
        cdef uint64_t coins
        cdef Machine* machine
        for j in range(m):
            machine, coins, sums[j] = &self.machines[j], next_random(&self.random), 0
            k = 1 if self.counted or coins & 15 > 5 else 2 if coins & 15 else 0
            if machine.count > 1 and coins >> 16 & 1:
                self.append(machine, self.take(machine))
            for i in range(2):
                lots[2 * j + i] = self.take(machine) if i < k and machine.count else -1
                if lots[2 * j + i] >= 0:
                    sums[j] += self.goal.sizes[lots[2 * j + i]]
            self.unload(j, sums[j])
            rooms[j] = self.goal.mean_finish * self.goal.speeds[j] - machine.load
            least = min(least, rooms[j])
        for j in range(m):
            rooms[j] -= least
        cdef const Item* givers = sort_descending(&self.context, sums, m)
        cdef const Item* takers = sort_descending(&self.context, rooms, m)
        for i in range(m):
            j, k = takers[i].index, givers[i].index
            self.machines[j].load += sums[k]
            if lots[2 * k] >= 0:
                self.give(lots[2 * k], j)
            if lots[2 * k + 1] >= 0:
                self.give(lots[2 * k + 1], j)
        self.excess = self.unswept = 0
        for j in range(m):
            self.note(j)
            self.excess += violation_of(&self.machines[j], self.machines[j].load)
        release(&self.context, mark)
        return 0

    cdef inline void give(self, int32_t job, Py_ssize_t j) noexcept nogil:
        self.append(&self.machines[j], job)
        self.machine_of[job] = <int32_t>j
        if not self.is_moved[job]:
            self.is_moved[job] = True
            self.moved[self.n_moved] = job
            self.n_moved += 1
