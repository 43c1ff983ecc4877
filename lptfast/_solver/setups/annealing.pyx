"""Local search with set-ups, by threshold accepting (Dueck and Scheuer) among feasible schedules.

The makespan says nothing of most exchanges, so the search lowers a sum of p-th powers of the finish
times. With a low p that mostly saves set-ups, and with a high one it is the makespan. A cycle
begins at the best schedule, and in each of its phases p doubles and the threshold falls. All is
done with sums, products and quotients, so every CPU takes the same steps.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.index_set cimport IndexSet, clear, open_set, pick, set_member
from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._solver.base.exchange cimport Link, Ring
from lptfast._solver.base.goal cimport cost_to_beat
from lptfast._solver.constrained.setup_counts cimport Setup
from lptfast._solver.constrained.state cimport NOWHERE, State, find_ends, open_state, recount
from lptfast._solver.setups.exchange cimport (
    Exchange,
    any_block,
    any_setup,
    make,
    offer,
    offer_cluster,
    offer_filler,
    price,
    put_on,
    take_off,
)


cdef enum:
    STEPS_A_MOVE = 40
    PHASES = 10


@cython.final
cdef class Annealing:
    """Writes to `found` each feasible assignment of the blocks that beats the last.

    It begins at `start`, which must be feasible, and is used as `WeightedSearch` is.
    """

    cdef object keep_alive
    cdef Context context
    cdef Exchange exchange
    cdef State* state
    cdef int64_t* found
    cdef IndexSet moved  # the blocks that may be elsewhere in `found`
    cdef IndexSet late  # the machines that finish after `limit`
    cdef double limit  # the greatest makespan that beats the best
    cdef double floor
    cdef bint improved

    cdef int64_t cycle, phase_end, phase_steps
    cdef int phase, squarings  # p is 2 to that power
    cdef double scale  # the makespan as the phase began
    cdef double heat, threshold  # of the cycle, and now; both in units of load

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, blocks, target, start, found, double floor, uint64_t seed):
        self.keep_alive = blocks, found
        cdef Context* context = &self.context
        self.state = &self.exchange.state
        open_state(context, self.state, blocks, target.objective.encode())
        cdef Py_ssize_t n = self.state.n, m = self.state.m, n_setups = self.state.n_setups
        self.found, self.floor, self.limit = <int64_t*>address(found), floor, INFINITY
        self.exchange.random = seed
        self.exchange.rings = <Ring*>allocate(context, m, sizeof(Ring))
        self.exchange.links = <Link*>allocate(context, n, sizeof(Link))
        self.exchange.blocks = <int32_t*>allocate(context, n, sizeof(int32_t))
        self.exchange.net = <int32_t*>allocate(context, n_setups, sizeof(int32_t))
        memset(self.exchange.rings, 0, m * sizeof(Ring))
        memset(self.exchange.net, 0, n_setups * sizeof(int32_t))
        open_set(context, &self.moved, n)
        open_set(context, &self.late, m)
        self.go_to(start)

    def go_to(self, assignment):
        """Go on from this feasible assignment, with a cycle that accepts nothing worse."""
        cdef const int64_t* machines = <const int64_t*>address(assignment)
        cdef Py_ssize_t block
        with nogil:
            for block in range(self.state.n):
                self.shift(block, machines[block])
                set_member(&self.moved, block, True)
                tick(&self.context, 16)
            recount(self.state)
            self.keep_if_better()
            self.begin_cycle(False)

    def run(self, int64_t moves, double floor):
        """Make about this many moves; return whether `found` has changed since the last call."""
        cdef int64_t end = self.exchange.steps + moves * STEPS_A_MOVE
        self.floor = floor
        with nogil:
            while self.exchange.steps < end and self.limit >= floor and self.state.m > 1:
                if self.exchange.steps < self.phase_end:
                    self.step()
                elif self.phase < PHASES:
                    self.begin_phase()
                else:
                    self.go_back()
                    self.begin_cycle(True)
        improved, self.improved = self.improved, False
        return improved

    cdef inline void shift(self, Py_ssize_t block, Py_ssize_t to) noexcept nogil:
        if self.state.where[block] != to:
            if self.state.where[block] != NOWHERE:
                take_off(&self.exchange, block)
            put_on(&self.exchange, block, to)

    cdef void go_back(self) noexcept nogil:
        """To the best assignment, with its sums made afresh."""
        cdef Py_ssize_t i
        for i in range(self.moved.count):
            self.shift(self.moved.members[i], self.found[self.moved.members[i]])
        clear(&self.moved)
        recount(self.state)
        self.exchange.steps += self.state.n

    cdef void keep_if_better(self) noexcept nogil:
        cdef double earliest, latest
        cdef Py_ssize_t i
        find_ends(self.state, &earliest, &latest)
        if latest <= self.limit:
            self.limit, self.improved = cost_to_beat(&self.state.goal, earliest, latest), True
            for i in range(self.moved.count):
                self.found[self.moved.members[i]] = self.state.where[self.moved.members[i]]
            clear(&self.moved)
        self.note_all()

    cdef void note_all(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.state.m):
            self.note(j)
        self.exchange.steps += self.state.m // 2

    cdef inline void note(self, Py_ssize_t j) noexcept nogil:
        cdef double finish = self.state.used[j * self.state.width] / self.state.goal.speeds[j]
        set_member(&self.late, j, finish > self.limit)

    cdef void begin_cycle(self, bint hot) noexcept nogil:
        """Cycles differ at random, as no heat or power suits all problems; and they lengthen."""
        cdef uint64_t* random = &self.exchange.random
        cdef const State* state = self.state
        cdef double usual = state.goal.total / max(state.n_setups + state.m, 4 * state.m)
        self.cycle += hot
        self.phase_steps = 1000 + 50 * state.m + (200 + state.n // 4) * self.cycle
        self.heat = hot * usual / (1 << random_below(random, 9))
        self.squarings = <int>random_below(random, 4) if hot else 2
        self.phase = 0
        self.note_all()
        self.begin_phase()

    cdef void begin_phase(self) noexcept nogil:
        cdef double earliest, left = max(1 - self.phase / (PHASES - 3.0), 0.0)
        find_ends(self.state, &earliest, &self.scale)
        self.threshold = self.heat * left * left
        self.phase += 1
        self.squarings += 1
        self.phase_end = self.exchange.steps + self.phase_steps

    cdef inline double energy(self, Py_ssize_t j, double load) noexcept nogil:
        """Near `scale`, it grows as the load does."""
        cdef double full = self.scale * self.state.goal.speeds[j], power = load / full
        for _ in range(self.squarings):
            power = power * power if power > 1e-100 else 0  # no subnormals, which are slow
        return full * power / (1 << self.squarings)

    cdef void step(self) noexcept nogil:
        cdef Exchange* exchange = &self.exchange
        exchange.steps += 4
        if not self.propose():
            return
        cdef Py_ssize_t i, j
        cdef double change = 0
        for i in range(2):
            j = exchange.machines[i]
            change += self.energy(j, exchange.loads[i])
            change -= self.energy(j, self.state.used[j * self.state.width])
        cdef double share = random_below(&exchange.random, 1024) / 1024.0
        if not change <= self.threshold * share * share or not make(exchange):
            return
        for i in range(exchange.counts[0] + exchange.counts[1]):
            set_member(&self.moved, exchange.blocks[i], True)
        self.note(exchange.machines[0])
        self.note(exchange.machines[1])
        if self.late.count == 0:
            self.keep_if_better()

    cdef inline bint propose(self) noexcept nogil:
        """A block, a cluster or part of one, for one of those, for filler or for nothing."""
        cdef Exchange* exchange = &self.exchange
        cdef State* state = self.state
        cdef uint64_t* random = &exchange.random
        cdef uint64_t coins = next_random(random)
        cdef Py_ssize_t a, b, lead, setup
        if coins & 1 and self.late.count:
            a = pick(&self.late, random)
            if exchange.rings[a].count == 0:
                return False
            lead = any_block(exchange, a)
        else:
            lead = random_below(random, state.n)
            a = state.where[lead]
        b, setup = a, any_setup(exchange, lead) if coins & 2 else NOWHERE
        cdef const Setup* shared
        if setup != NOWHERE:
            shared = &state.setups[setup]
            b = shared.holders[random_below(random, shared.n_holders)].machine
        if b == a:
            b = random_below(random, state.m - 1)
            b += b >= a
        exchange.machines[0], exchange.machines[1] = a, b
        exchange.counts[0] = exchange.counts[1] = 0
        exchange.loads[0] = state.used[a * state.width]
        exchange.loads[1] = state.used[b * state.width]

        cdef int ours = coins >> 8 & 3, theirs = coins >> 16 & 7
        if ours == 0:
            offer(exchange, 0, lead)
        else:
            offer_cluster(exchange, 0, lead, self.surplus() if ours == 1 else INFINITY)
        if theirs >= 2 and exchange.rings[b].count:
            if theirs >= 5:
                price(exchange)
            if theirs == 2:
                offer(exchange, 1, any_block(exchange, b))
            elif theirs == 7:
                offer_filler(exchange, -self.surplus())
            else:
                offer_cluster(
                    exchange, 1, any_block(exchange, b), -self.surplus() if theirs > 4 else INFINITY
                )
        price(exchange)
        return True

    cdef inline double surplus(self) noexcept nogil:
        """The size that would make the two machines finish together, if the first gave it up."""
        cdef double one = self.state.goal.speeds[self.exchange.machines[0]]
        cdef double two = self.state.goal.speeds[self.exchange.machines[1]]
        return (self.exchange.loads[0] * two - self.exchange.loads[1] * one) / (one + two)
