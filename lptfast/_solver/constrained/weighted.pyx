"""Local search under constraints, by weights (after Morris's breakout method).

The target is one more set of constraints: a range of loads for each machine, or a budget for moves.
A step picks a violated constraint and makes an exchange there, if that does not raise the penalty.
A constraint that stays violated gains weight until repairing it is worth violating others. So the
search needs no valid start, and crosses between valid schedules that no exchange joins.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.index_set cimport IndexSet, open_set, pick, set_member
from lptfast._kernel.splitmix cimport next_random, random_below
from lptfast._solver.base.exchange cimport Link, Ring, join, leave, turn
from lptfast._solver.base.goal cimport (
    SPREAD,
    Window,
    cost_of,
    cost_to_beat,
    least_load,
    most_load,
    next_stride,
    window_for,
)
from lptfast._solver.constrained.state cimport (
    COST,
    MOVES,
    NOWHERE,
    State,
    best_home,
    cheaper_than,
    find_ends,
    lift,
    mates,
    open_state,
    put,
    recount,
    zone_of,
)
from lptfast._solver.constrained.exchange cimport FEW, MANY, Exchange, Constraint, Model, try_pair
from lptfast._solver.constrained.partners cimport clashing, next_taker, next_without, past_zones
from lptfast._solver.constrained.scales cimport any_free_move, mean_above_zero
from lptfast._solver.constrained.windows cimport start_around, start_elsewhere, window_from

# A penalty of 1 is an excess of one average block, at a constraint's first weight.
cdef double STEP = 0.2  # of a `Constraint`, in such blocks
cdef double FEE = 0.25  # for an average move
cdef double NO_LEAST = -1e300  # finite, for `penalty`
cdef double EASE = 3  # such blocks between a load and its target
cdef double GROWTH = 1.2
cdef double DECAY = 0.9  # of all weights, after about one has grown for each machine

cdef enum:
    # Where moves have a price, a step takes the best exchange among this many machines. Elsewhere
    # it tries one, so a failure says less, and only one in this many raises a weight.
    PARTNERS = 32
    FAILURES = 8


@cython.final
cdef class WeightedSearch:
    """Writes to `found` each feasible assignment of the blocks that beats the last.

    It begins at `start`. With a finite `end` it lowers the cost of the moves that bring the value
    down to that, and otherwise the objective's cost. `floor` bounds either from below.
    """

    cdef object keep_alive
    cdef Context context
    cdef Model model
    cdef State* state
    cdef Constraint* terms  # of the penalty: all constraints of the model
    cdef int64_t* found
    cdef Py_ssize_t n_limits, n_weights
    cdef double* light  # the weight at which each constraint starts
    cdef int64_t* clashes  # for each label
    cdef IndexSet missed  # the violated constraints that come from the target
    cdef IndexSet violated  # the others
    cdef IndexSet away  # the blocks that are not at their best home

    cdef double end, floor, unit
    cdef bint sliding  # whether `end` is the width of a window, which now begins at `start`
    cdef double start
    cdef double limit  # the greatest cost that beats the best
    cdef double stride  # how far below that the target is
    cdef Py_ssize_t fewest_missed
    cdef int64_t idle  # moves since those reached a new low
    cdef int64_t moves, raises
    cdef bint improved

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, blocks, target, start, found, double floor, uint64_t seed):
        self.keep_alive = blocks, found
        self.state = &self.model.state
        open_state(&self.context, self.state, blocks, target.objective.encode())
        self.found = <int64_t*>address(found)
        self.end, self.floor, self.unit = target.end, floor, target.unit
        self.sliding = target.end < INFINITY and self.state.goal.objective == SPREAD
        self.start = target.start
        self.limit, self.model.random = INFINITY, seed
        self.model.priced = target.end < INFINITY or target.max_moves < INFINITY
        cdef Context* context = &self.context
        cdef Py_ssize_t i, n = self.state.n, m = self.state.m
        self.n_limits = m * self.state.width
        self.n_weights = self.n_limits + self.state.n_labels + m + 2
        self.terms = <Constraint*>allocate(context, self.n_weights, sizeof(Constraint))
        self.model.constraints = self.terms
        self.model.labels = self.terms + self.n_limits
        self.model.venues = self.model.labels + self.state.n_labels
        self.model.budgets = self.model.venues + m
        self.light = <double*>allocate(context, self.n_weights, sizeof(double))
        self.clashes = <int64_t*>allocate(context, self.state.n_labels, sizeof(int64_t))
        self.model.rings = <Ring*>allocate(context, m, sizeof(Ring))
        self.model.links = <Link*>allocate(context, n, sizeof(Link))
        open_set(context, &self.missed, self.n_weights)
        open_set(context, &self.violated, self.n_weights)
        open_set(context, &self.away, n)
        self.set_constraints(target.max_moves)
        for i in range(m):
            self.model.rings[i].count = 0
        for i in range(self.state.n_labels):
            self.clashes[i] = 0
        self.go_to(start)

    def go_to(self, assignment):
        """Go on from this assignment."""
        cdef const int64_t* machines = <const int64_t*>address(assignment)
        cdef Py_ssize_t block
        with nogil:
            for block in range(self.state.n):
                if self.state.where[block] != machines[block]:
                    self.shift(block, machines[block])
                tick(&self.context, 16)
            self.keep_if_better()
            self.stride = (self.limit - self.floor) / 2 if self.limit < INFINITY else 0
            self.set_target()

    def run(self, int64_t moves, double floor):
        """Make about this many moves; return whether `found` has changed since the last call."""
        self.floor, self.moves = floor, moves
        cdef int64_t patience = 200 + 50 * self.state.m
        with nogil:
            while self.moves > 0 and self.limit >= self.floor and self.state.m > 1:
                if self.violated.count == 0 and (self.missed.count == 0 or self.limit == INFINITY):
                    self.adjust_target()
                elif self.idle > patience:
                    self.adjust_target()
                else:
                    self.step()
            if self.violated.count == 0:
                self.keep_if_better()
        improved, self.improved = self.improved, False
        return improved

    def weights(self, Py_ssize_t column):
        """Those of one limit on each machine. They are high where it is hard to satisfy."""
        return [self.terms[j * self.state.width + column].weight for j in range(self.state.m)]

    cdef void set_constraints(self, double max_moves) noexcept:
        """A constraint's first weight makes its excess count in average blocks."""
        cdef State* state = self.state
        cdef Py_ssize_t i, column
        cdef double usual
        for column in range(state.width):
            usual = mean_above_zero(state.needs + column, state.n, state.width)
            for i in range(column, self.n_limits, state.width):
                self.terms[i] = Constraint(NO_LEAST, state.limits[i], 1 / usual, STEP * usual)
        for i in range(state.n_labels + state.m):
            self.model.labels[i] = Constraint(NO_LEAST, 0, 0.5, 0)
        for i in range(2):
            usual = mean_above_zero(state.move_costs + i, state.n, 2)
            self.model.budgets[i] = Constraint(NO_LEAST, INFINITY, 0.5 / usual, STEP * usual)
            self.model.fees[i] = FEE / usual
        if self.end == INFINITY:
            self.model.fees[COST] = 0
        elif any_free_move(state):
            self.model.fees[MOVES] /= 256
        else:
            self.model.fees[MOVES] = 0
        self.model.budgets[MOVES].most = max_moves
        for i in range(self.n_weights):
            self.light[i] = self.terms[i].weight

    cdef void shift(self, Py_ssize_t block, Py_ssize_t to) noexcept nogil:
        cdef Model* model = &self.model
        cdef Py_ssize_t j = self.state.where[block]
        if j != NOWHERE:
            lift(self.state, block)
            self.count_clashes(block, j, -1)
            leave(&model.rings[j], model.links, <int32_t>block)
        self.count_clashes(block, to, 1)
        put(self.state, block, to)
        join(&model.rings[to], model.links, <int32_t>block)
        set_member(&self.away, block, best_home(self.state, block) not in (NOWHERE, to))

    cdef inline void count_clashes(self, Py_ssize_t block, Py_ssize_t j, int sign) noexcept nogil:
        cdef int64_t i, label
        for i in range(self.state.labels.starts[block], self.state.labels.starts[block + 1]):
            label = self.state.labels.items[i]
            self.clashes[label] += sign * mates(self.state, label, j)
            set_member(&self.violated, self.n_limits + label, self.clashes[label] > 0)

    cdef inline void note(self, IndexSet* among, Py_ssize_t i, double amount) noexcept nogil:
        set_member(among, i, not self.terms[i].least <= amount <= self.terms[i].most)

    cdef void note_machine(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t i, first = j * self.state.width
        cdef IndexSet* late = &self.violated if self.end < INFINITY else &self.missed
        self.note(late, first, self.state.used[first])
        for i in range(first + 1, first + self.state.width):
            self.note(&self.violated, i, self.state.used[i])

    cdef void note_budgets(self) noexcept nogil:
        self.note(&self.violated, self.n_weights - 2, self.state.spent[MOVES])
        self.note(&self.missed, self.n_weights - 1, self.state.spent[COST])

    cdef void note_all(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.state.m):
            self.note_machine(j)
        self.note_budgets()

    cdef void keep_if_better(self) noexcept nogil:
        cdef double earliest, latest
        recount(self.state)
        find_ends(self.state, &earliest, &latest)
        if self.sliding:
            self.slide(start_around(self.start, self.end, earliest, latest))
        elif self.end < INFINITY:
            self.set_window(Window(0, self.end))
        self.note_all()
        self.moves -= 1 + (self.state.n + self.state.m) // 128
        if self.violated.count or (self.sliding and latest - earliest > self.end):
            return
        if self.end < INFINITY:
            if self.state.spent[COST] > self.limit:
                return
            self.limit = cheaper_than(self.state.spent[COST], self.unit)
        else:
            if cost_of(&self.state.goal, earliest, latest) > self.limit:
                return
            self.limit = cost_to_beat(&self.state.goal, earliest, latest)
        self.improved = True
        memcpy(self.found, self.state.where, self.state.n * sizeof(int64_t))

    cdef void adjust_target(self) noexcept nogil:
        cdef bint first = self.limit == INFINITY
        cdef double earliest, latest
        self.keep_if_better()
        if self.sliding:
            find_ends(self.state, &earliest, &latest)
            self.slide(start_elsewhere(
                &self.state.goal, self.start, self.end, earliest, latest, &self.model.random
            ))
        if self.limit < INFINITY:
            self.stride = next_stride(
                INFINITY if first else self.stride, self.limit - self.floor,
                first or self.missed.count + self.violated.count == 0,
            )
        self.set_target()

    cdef void set_target(self) noexcept nogil:
        cdef Window window
        if self.end < INFINITY:
            self.model.budgets[COST].most = self.limit
        elif self.limit < INFINITY:
            window = window_for(&self.state.goal, self.limit - self.stride, &self.model.random)
            self.set_window(window)
        else:  # even loads are only a wish, until there is a schedule
            self.set_window(Window(0, max(self.floor, self.state.goal.mean_finish)))
        self.note_all()
        self.fewest_missed, self.idle = self.missed.count, 0

    cdef void slide(self, double start) noexcept nogil:
        self.start = start
        self.set_window(window_from(start, self.end))

    cdef void set_window(self, Window window) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.state.m):
            self.terms[j * self.state.width].least = (
                least_load(&self.state.goal, j, window.start) if window.start > 0 else NO_LEAST
            )
            self.terms[j * self.state.width].most = most_load(&self.state.goal, j, window.end)

    cdef void step(self) noexcept nogil:
        cdef uint64_t* random = &self.model.random
        cdef uint64_t coins = next_random(random)
        cdef Py_ssize_t term
        if self.violated.count and (self.missed.count == 0 or coins & 1):
            term = pick(&self.violated, random)
        else:
            term = pick(&self.missed, random)
        cdef int tries = <int>min(self.state.m, <Py_ssize_t>PARTNERS) if self.model.priced else 1
        cdef Exchange best
        best.change = INFINITY
        if not self.model.priced and (coins >> 8) % 3 == 0:  # to stir the machines that are fine
            term = NOWHERE
        cdef Py_ssize_t i, start = random_below(random, self.state.m)
        for i in range(tries):
            self.try_for(term, &best, (start + i) % self.state.m)
        self.moves -= tries
        self.idle += tries
        if best.change >= 0 and term != NOWHERE:
            if self.model.priced or (coins >> 16) % FAILURES == 0:
                self.raise_weight(term)
        if best.change <= 0:
            self.make(&best)
        if self.missed.count < self.fewest_missed:
            self.fewest_missed, self.idle = self.missed.count, 0

    cdef void try_for(self, Py_ssize_t term, Exchange* best, Py_ssize_t k) noexcept nogil:
        """Try an exchange that could lower this term, with machine k or the next that suits."""
        cdef State* state = self.state
        cdef uint64_t* random = &self.model.random
        cdef Py_ssize_t j, lead = NOWHERE, mate = NOWHERE
        if term < self.n_limits:
            j = random_below(random, state.m) if term == NOWHERE else term // state.width
            if self.model.rings[j].count and (
                not self.model.priced or (state.zones != NULL and next_random(random) & 1)
            ):
                if term == NOWHERE or state.used[term] > self.terms[term].most:
                    lead = turn(&self.model.rings[j], self.model.links)
        else:
            if term < self.n_weights - 2:
                lead = clashing(state, term - self.n_limits, random, &self.moves)
                if next_random(random) & 1:
                    k = next_without(state, term - self.n_limits, k, &self.moves)
            elif self.away.count:
                lead = pick(&self.away, random)
                k = best_home(state, lead)
            else:
                lead = random_below(random, state.n)
            j = state.where[lead]
        cdef Py_ssize_t taker = k if lead == NOWHERE else next_taker(state, lead, k, &self.moves)
        if taker == NOWHERE:
            lead, taker = NOWHERE, k
        elif state.zones != NULL and lead != NOWHERE and term < self.n_limits:
            taker = past_zones(state, self.model.links, taker, &lead, &mate, random, &self.moves)
        if taker != j and not (term == NOWHERE and self.at_ease(j) and self.at_ease(taker)):
            try_pair(&self.model, best, j, taker, lead, mate, self.hand_size(term))

    cdef inline bint at_ease(self, Py_ssize_t j) noexcept nogil:
        """Uneven zones leave many machines far from the target. To stir those only skews them."""
        if self.state.zones == NULL or self.violated.count:
            return False
        cdef const Constraint* target = &self.terms[j * self.state.width]
        cdef double load = self.state.used[j * self.state.width], margin = EASE / self.light[0]
        return target.least + margin < load < target.most - margin

    cdef inline int hand_size(self, Py_ssize_t term) noexcept nogil:
        """Bundles cost many moves, so a limit gets them once single blocks have long failed."""
        if not self.model.priced:
            return FEW
        if term < self.n_limits and self.terms[term].weight < 32 * self.light[term]:
            return MANY
        return MANY if next_random(&self.model.random) & 3 else FEW

    cdef void make(self, const Exchange* exchange) noexcept nogil:
        cdef int side, i
        for side in range(2):
            for i in range(exchange.hands[side].n_blocks):
                if exchange.bundles[side] >> i & 1:
                    self.shift(exchange.hands[side].blocks[i], exchange.machines[1 - side])
        self.note_machine(exchange.machines[0])
        self.note_machine(exchange.machines[1])
        self.note_budgets()

    cdef void raise_weight(self, Py_ssize_t term) noexcept nogil:
        cdef Py_ssize_t i
        cdef uint64_t coins = next_random(&self.model.random)
        if term < self.n_limits and term % self.state.width == 0 and self.end == INFINITY:
            # A target that may be out of reach must not outweigh the constraints.
            if self.limit == INFINITY or (self.stride > 0 and coins & 7):
                return
        elif self.n_limits <= term < self.n_weights - 2 and coins & 1:
            i = clashing(self.state, term - self.n_limits, &self.model.random, &self.moves)
            term = self.n_limits + self.state.n_labels + zone_of(self.state, self.state.where[i])
        self.terms[term].weight = min(GROWTH * self.terms[term].weight, 1e9 * self.light[term])
        self.raises += 1
        if self.raises >= self.state.m + self.n_weights // 64:
            self.raises = 0
            for i in range(self.n_weights):
                self.terms[i].weight = max(self.light[i], DECAY * self.terms[i].weight)
