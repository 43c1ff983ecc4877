"""Local search for a shorter start list, by weights (after Morris's breakout method).

All categories are kept within a horizon one minute short of the best makespan, and may clash. A
move gives one of them its cheapest first start and period. Clashes that persist gain weight,
until others give way. All arithmetic is in integers, so the search is deterministic.

    cells    row 0       a cell for each minute: the starts of all categories
             row 1 + r   likewise, those of resource r
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.splitmix cimport next_random, random_below


cdef enum:
    NEAR = 6  # periods from the least on that every move tries
    STIR = 3  # one in this many categories without a clash moves all the same
    REGROUP = 3  # one in this many moves takes several categories of one resource
    GROUP = 4  # the most in such a move
    MEMORY = 3  # moves for each category, after which the weights fade
    RESOURCE_GAIN = 4  # of a weight, where a clash for the machines gains 1
    LIGHTEST = 8
    HEAVIEST = 1 << 20
    TIDY_PASSES = 8


cdef struct Cell:
    int32_t starts
    int32_t weight


cdef struct Place:
    int64_t first
    int64_t period


@cython.final
cdef class Search:
    """Begins at a valid plan, and overwrites it with each shorter one."""

    cdef readonly int64_t makespan  # of the plan
    cdef readonly int64_t idle  # moves since that last fell

    cdef object keep_alive
    cdef Context context
    cdef const int64_t* counts
    cdef const int64_t* resources
    cdef const int64_t* least
    cdef int64_t* best_firsts
    cdef int64_t* best_periods
    cdef Place* places
    cdef Cell* cells
    cdef int64_t* prices  # of a start of the lifted category, in each minute
    cdef int64_t* sums  # of those, at one period
    cdef int64_t n, rows, width, machines, bound, horizon
    cdef int64_t clashes, moves, steps
    cdef int64_t tidied, unchanged  # visits to a category: in all, and since one moved
    cdef uint64_t random

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, race, plan, int64_t makespan, int64_t bound, uint64_t seed):
        self.keep_alive = race, plan
        self.counts = <const int64_t*>address(race.counts)
        self.resources = <const int64_t*>address(race.resources)
        self.least = <const int64_t*>address(race.periods)
        self.best_firsts = <int64_t*>address(plan.firsts)
        self.best_periods = <int64_t*>address(plan.periods)
        self.n, self.rows, self.machines = len(race.counts), race.resources.max() + 2, race.machines
        self.makespan = self.width = makespan
        self.bound, self.random = bound, seed
        self.places = <Place*>allocate(&self.context, self.n, sizeof(Place))
        self.cells = <Cell*>allocate(&self.context, self.rows * self.width, sizeof(Cell))
        self.prices = <int64_t*>allocate(&self.context, self.width, sizeof(int64_t))
        self.sums = <int64_t*>allocate(&self.context, self.width, sizeof(int64_t))
        self.go_to_best()

    def run(self, int64_t steps):
        """Search for about `steps` steps, each a look at one minute, or until the bound is met."""
        self.steps += steps
        with nogil:
            while self.steps > 0 and self.makespan > self.bound:
                if self.clashes:
                    self.move(random_below(&self.random, self.n))
                else:
                    self.keep()
                    if self.makespan > self.bound:
                        self.shorten()

    def tidy(self, int64_t steps):
        """Give each category a shorter period or an earlier start, if free; after `go_to_best`.

        Goes on for about `steps` steps, and returns whether it is done.
        """
        cdef int64_t j
        cdef Place old
        self.steps = steps
        with nogil:
            while self.steps > 0 and not self.is_tidy():
                j, old = self.tidied % self.n, self.places[self.tidied % self.n]
                self.count(j, -1)
                self.put(j, False)
                self.tidied += 1
                self.unchanged += 1
                if self.places[j].first != old.first or self.places[j].period != old.period:
                    self.unchanged = 0
            self.keep()
        return self.is_tidy()

    cdef inline bint is_tidy(self) noexcept nogil:
        return self.unchanged == self.n or self.tidied == TIDY_PASSES * self.n

    def go_to_best(self):
        """Leave the search's present places for those of the plan."""
        cdef int64_t i
        for i in range(self.rows * self.width):
            self.cells[i] = Cell(0, LIGHTEST)
        self.clashes, self.horizon = 0, self.makespan
        for i in range(self.n):
            self.places[i] = Place(self.best_firsts[i], self.best_periods[i])
            self.count(i, 1)

    cdef inline int64_t end(self, int64_t j) noexcept nogil:
        return self.places[j].first + (self.counts[j] - 1) * self.places[j].period + 1

    cdef inline Cell* row_of(self, int64_t j) noexcept nogil:
        return self.cells + (1 + self.resources[j]) * self.width

    cdef void keep(self) noexcept nogil:
        cdef int64_t j
        self.makespan = self.idle = 0
        for j in range(self.n):
            self.best_firsts[j], self.best_periods[j] = self.places[j].first, self.places[j].period
            self.makespan = max(self.makespan, self.end(j))

    cdef int shorten(self) except -1 nogil:
        """The bound is at least any category's span, so each still has a place."""
        cdef int64_t j
        self.horizon = self.makespan - 1
        self.steps -= self.n
        for j in range(self.n):
            if self.end(j) > self.horizon:
                self.count(j, -1)
                self.put(j, True)
        return 0

    cdef void count(self, int64_t j, int sign) noexcept nogil:
        """Add the category's starts to the cells, or take them out."""
        cdef Cell* own = self.row_of(j)
        cdef int64_t t = self.places[j].first, lifting = sign < 0
        for _ in range(self.counts[j]):
            self.clashes += sign * (self.cells[t].starts - lifting >= self.machines)
            self.clashes += sign * (own[t].starts - lifting >= 1)
            self.cells[t].starts += sign
            own[t].starts += sign
            t += self.places[j].period

    cdef int64_t weigh(self, int64_t j, int gain) noexcept nogil:
        """The weight of the category's clashes, after they have gained weight if `gain` is 1."""
        cdef Cell* own = self.row_of(j)
        cdef int64_t total = 0, t = self.places[j].first
        for _ in range(self.counts[j]):
            total += burden(&self.cells[t], self.machines, gain)
            total += burden(&own[t], 1, gain * RESOURCE_GAIN)
            t += self.places[j].period
        self.steps -= 8 + self.counts[j]
        return total

    cdef int move(self, int64_t j) except -1 nogil:
        cdef int64_t i, before = self.weigh(j, 0)
        if before == 0 and random_below(&self.random, STIR):
            return 0
        if random_below(&self.random, REGROUP) == 0:
            self.regroup(j)
        else:
            self.count(j, -1)
            if self.put(j, True) >= before > 0:
                self.weigh(j, 1)
        self.idle += 1
        self.moves += 1
        if self.moves % (MEMORY * self.n) == 0:
            for i in range(self.rows * self.width):
                self.cells[i].weight -= (self.cells[i].weight - LIGHTEST + 3) >> 2
            self.steps -= self.rows * self.width // 4
        return 0

    cdef int regroup(self, int64_t j) except -1 nogil:
        """Place some categories of j's resource afresh, unless that costs more.

        Those that interleave need periods with a common factor, so must change them together.
        """
        cdef int64_t members[GROUP]
        cdef Place old[GROUP]
        cdef int64_t i, size = 0, change = 0, start = random_below(&self.random, self.n)
        for i in range(start, start + self.n):
            if size < GROUP and self.resources[i % self.n] == self.resources[j]:
                members[size], old[size] = i % self.n, self.places[i % self.n]
                change -= self.weigh(members[size], 0)
                self.count(members[size], -1)
                size += 1
        for i in range(size):
            change += self.put(members[i], True)
        for i in range(size if change > 0 else 0):
            self.count(members[i], -1)
            self.places[members[i]] = old[i]
            self.count(members[i], 1)
        self.steps -= self.n
        return 0

    cdef int64_t put(self, int64_t j, bint at_random) except -1 nogil:
        """Put a lifted category where it costs least, and return that cost.

        Ties go at random, or else to the shortest period and then to the earliest start.
        """
        cdef Cell* own = self.row_of(j)
        cdef int64_t t, period, best = INT64_MAX
        cdef int64_t gaps = self.counts[j] - 1, old = self.places[j].period
        cdef int64_t longest = (self.horizon - 1) // gaps if gaps else self.least[j]
        cdef int64_t near = min(longest, self.least[j] + NEAR - 1)
        for t in range(self.horizon):
            self.prices[t] = (
                (self.cells[t].starts >= self.machines) * self.cells[t].weight
                + (own[t].starts >= 1) * own[t].weight
            )
        for period in range(self.least[j], near + 1):
            best = self.try_period(j, period, best, at_random)
        if near < old <= longest:
            best = self.try_period(j, old, best, at_random)
        if near < longest and at_random:
            period = near + 1 + random_below(&self.random, longest - near)
            best = self.try_period(j, period, best, at_random)
        self.count(j, 1)
        self.steps -= self.horizon + 2 * gaps
        tick(&self.context, NEAR * self.horizon)
        return best >> 16

    cdef int64_t try_period(
        self, int64_t j, int64_t period, int64_t best, bint at_random
    ) noexcept nogil:
        """Move the category to each place that beats `best`: a cost, over 16 bits for ties."""
        cdef int64_t* sums = self.sums
        cdef const int64_t* prices = self.prices
        cdef int64_t t, key, horizon = self.horizon, reach = (self.counts[j] - 1) * period
        cdef uint64_t coins = next_random(&self.random) if at_random else 0
        cdef uint32_t tie = <uint32_t>coins, stride = <uint32_t>(coins >> 32)
        for t in range(min(period, horizon)):
            sums[t] = prices[t]
        for t in range(period, horizon):
            sums[t] = sums[t - period] + prices[t]
        for t in range(horizon - reach):
            key = (sums[t + reach] - sums[t] + prices[t]) << 16 | tie >> 16
            tie += stride
            if key < best:
                best = key
                self.places[j] = Place(t, period)
        self.steps -= 8 + 2 * horizon - reach
        return best


cdef inline int32_t burden(Cell* cell, int64_t room, int gain) noexcept nogil:
    if cell.starts <= room:
        return 0
    cell.weight = min(cell.weight + gain, <int32_t>HEAVIEST)
    return cell.weight
