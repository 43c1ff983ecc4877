"""Branch and bound under constraints, a block at a time.

At each node every block that is left is tried on every machine. That finds dead ends early, bounds
what each machine can still get, and picks the block with the fewest places to go next. Of machines
that are the same in every way, their zone too, and still empty, only the first is tried.

The search is a stack, so that it can pause, and go on against a lower limit.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release
from lptfast._solver.base.goal cimport (
    MAKESPAN,
    MAX_MIN,
    SPREAD,
    cost_of,
    cost_to_beat,
    least_load,
    most_load,
)
from lptfast._solver.constrained.state cimport (
    COST,
    MOVES,
    NOWHERE,
    State,
    best_home,
    cheaper_than,
    find_ends,
    fits,
    lift,
    new_setups,
    open_state,
    price,
    put,
)


cdef struct Frame:
    int32_t block
    int32_t tried  # machines, from the block's best home on
    double[2] spent  # before the block was placed


cdef struct Machine:
    double least  # final load
    double most
    int32_t count  # of its blocks
    # Of the blocks that are left and are cheapest here: by how much they overfill it, and what
    # sending one elsewhere adds to each currency at least.
    double excess
    double[2] regret


@cython.final
cdef class ConstrainedBranch:
    """Looks for assignments as `WeightedSearch` does, and can tell that there is none."""

    cdef object keep_alive
    cdef Context context
    cdef State state
    cdef int64_t* found
    cdef const int32_t* identical  # for each machine, the last equal one before it, or -1
    cdef Frame* frames
    cdef double* before  # for each frame, what its machine had used
    cdef Py_ssize_t depth
    cdef Machine* machines
    cdef double* offered  # m x width: the needs of the blocks that still fit; then those of all
    cdef int32_t* cheapest  # machine for each block
    cdef double[2] budget
    cdef double end, limit, unit
    cdef double blur  # more than rounding can add to a sum, relatively
    cdef int64_t steps

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, blocks, target, identical, found):
        self.keep_alive = blocks, identical, found
        open_state(&self.context, &self.state, blocks, target.objective.encode())
        self.found, self.identical = <int64_t*>address(found), <const int32_t*>address(identical)
        cdef Py_ssize_t n = self.state.n, m = self.state.m, width = self.state.width
        self.frames = <Frame*>allocate(&self.context, n, sizeof(Frame))
        self.before = <double*>allocate(&self.context, n * width, sizeof(double))
        self.machines = <Machine*>allocate(&self.context, m, sizeof(Machine))
        self.offered = <double*>allocate(&self.context, (m + 1) * width, sizeof(double))
        self.cheapest = <int32_t*>allocate(&self.context, n, sizeof(int32_t))
        memset(self.machines, 0, m * sizeof(Machine))
        self.end, self.unit, self.limit = target.end, target.unit, INFINITY
        if self.state.goal.objective == SPREAD:
            self.limit = self.end
        self.budget[MOVES], self.budget[COST] = target.max_moves, INFINITY
        self.blur, self.depth = (n + m) * 1e-15, -1

    cpdef void beat(self, double earliest, double latest, double cost) noexcept:
        """From now on, look for better than a schedule with these finishes and cost of moves."""
        if self.end < INFINITY:
            self.budget[COST] = min(self.budget[COST], cheaper_than(cost, self.unit))
        else:
            self.limit = min(self.limit, cost_to_beat(&self.state.goal, earliest, latest))

    def run(self, int64_t steps):
        """Return True for a schedule found, False if there is no more, None if it is too early."""
        cdef bint done = False
        cdef double earliest = 0, latest = 0
        self.steps = steps
        with nogil:
            if self.depth < 0:
                self.depth = 0
                self.open_frame()
            while self.depth and self.steps > 0 and not done:
                if not self.next_machine(&self.frames[self.depth - 1]):
                    self.depth -= 1
                elif self.depth < self.state.n:
                    self.open_frame()
                else:
                    find_ends(&self.state, &earliest, &latest)
                    done = (
                        cost_of(&self.state.goal, earliest, latest) <= self.limit
                        and self.state.spent[MOVES] <= self.budget[MOVES]
                        and self.state.spent[COST] <= self.budget[COST]
                    )
        if done:
            memcpy(self.found, self.state.where, self.state.n * sizeof(int64_t))
            self.beat(earliest, latest, self.state.spent[COST])
        return True if done else None if self.depth else False

    cdef bint next_machine(self, Frame* frame) noexcept nogil:
        """Take the frame's block off its machine, and put it on the next, if there is one."""
        cdef State* state = &self.state
        cdef double* before = self.before + (self.depth - 1) * state.width
        cdef Py_ssize_t j = state.where[frame.block], first = max(best_home(state, frame.block), 0)
        if j != NOWHERE:
            lift(state, frame.block)
            memcpy(state.used + j * state.width, before, state.width * sizeof(double))
            state.spent[MOVES], state.spent[COST] = frame.spent[MOVES], frame.spent[COST]
            self.machines[j].count -= 1
        cdef double size, end = self.latest_end()
        while frame.tried < state.m:
            j = (first + frame.tried) % state.m
            frame.tried += 1
            self.steps -= 4
            if self.identical[j] >= 0 and self.machines[self.identical[j]].count == 0:
                continue
            size = state.goal.sizes[frame.block] + new_setups(state, frame.block, j)
            if state.used[j * state.width] + size <= most_load(&state.goal, j, end):
                if fits(state, frame.block, j):
                    memcpy(before, state.used + j * state.width, state.width * sizeof(double))
                    put(state, frame.block, j)
                    self.machines[j].count += 1
                    return True
        return False

    cdef inline double latest_end(self) noexcept nogil:
        if self.state.goal.objective == MAKESPAN:
            return min(self.limit, self.end)
        if self.state.goal.objective == MAX_MIN:
            return INFINITY
        return (self.state.goal.mean_finish + self.limit) * (1 + self.blur)

    cdef bint set_window(self) noexcept nogil:
        """Whether no machine is past it already."""
        cdef State* state = &self.state
        cdef double earliest, latest, start = 0, end = self.latest_end()
        if state.goal.objective == MAX_MIN:
            start = -self.limit
        elif state.goal.objective != MAKESPAN:
            find_ends(state, &earliest, &latest)
            start = max(latest, state.goal.mean_finish) * (1 - self.blur) - self.limit
        cdef Py_ssize_t j
        cdef Machine* machine
        for j in range(state.m):
            machine = &self.machines[j]
            machine.least = least_load(&state.goal, j, start)
            machine.most = most_load(&state.goal, j, end)
            machine.excess = state.used[j * state.width] - machine.most * (1 + self.blur)
            machine.regret[MOVES] = machine.regret[COST] = INFINITY
            if state.used[j * state.width] > machine.most:
                return False
        return True

    cdef void open_frame(self) noexcept nogil:
        """Push the block to place next, unless this node leads nowhere."""
        cdef State* state = &self.state
        cdef Py_ssize_t i, block, places, fewest = state.m + 1
        cdef Frame* frame = &self.frames[self.depth]
        cdef double[2] least_spent = state.spent
        self.steps -= 8 * state.m + state.n + state.n_setups
        if not self.set_window():
            return
        memset(self.offered, 0, (state.m + 1) * state.width * sizeof(double))
        for block in range(state.n):
            if state.where[block] == NOWHERE:
                places = self.survey(block, least_spent)
                if places == 0:
                    return
                if places < fewest:
                    fewest, frame.block = places, <int32_t>block
        for i in range(state.n_setups):
            if state.setups[i].n_holders == 0:  # some machine has yet to pay it
                self.offered[state.m * state.width] += state.setups[i].size
        if self.has_room() and self.affordable(least_spent):
            frame.tried, frame.spent = 0, state.spent
            self.depth += 1

    cdef inline Py_ssize_t survey(self, Py_ssize_t block, double* least_spent) noexcept nogil:
        """Count the machines that a block fits, offer it to them, and add its lowest prices."""
        cdef State* state = &self.state
        cdef const double* needs = state.needs + block * state.width
        cdef Py_ssize_t i, j, places = 0, home = best_home(state, block)
        cdef double[2] at_home = [INFINITY, INFINITY], elsewhere = [INFINITY, INFINITY]
        cdef int currency
        cdef double extra
        self.steps -= state.m * state.width
        for j in range(state.m):
            extra = new_setups(state, block, j)
            if state.used[j * state.width] + (needs[0] + extra) > self.machines[j].most:
                continue
            if fits(state, block, j):
                places += 1
                self.offered[j * state.width] += extra
                for i in range(state.width):
                    self.offered[j * state.width + i] += needs[i]
                for currency in range(2 if home != NOWHERE else 0):
                    if j == home:
                        at_home[currency] = price(state, block, j, currency)
                    else:
                        elsewhere[currency] = min(
                            elsewhere[currency], price(state, block, j, currency)
                        )
        for i in range(state.width):
            self.offered[state.m * state.width + i] += needs[i]
        self.cheapest[block] = NOWHERE
        if places and home != NOWHERE:
            for currency in range(2):
                least_spent[currency] += min(at_home[currency], elsewhere[currency])
            if at_home[MOVES] < INFINITY:
                self.cheapest[block] = <int32_t>home
                self.machines[home].excess += needs[0]
                for currency in range(2):
                    self.machines[home].regret[currency] = min(
                        self.machines[home].regret[currency],
                        max(elsewhere[currency] - at_home[currency], 0),
                    )
        return places

    cdef bint has_room(self) noexcept nogil:
        """Whether what is left can fit, and can fill every machine as far as it must be."""
        cdef State* state = &self.state
        cdef const double* left = self.offered + state.m * state.width
        cdef double room, most, lacking = 0, more = 1 + self.blur
        cdef Py_ssize_t i, j, at
        for i in range(state.width):
            room = 0
            for j in range(state.m):
                at = j * state.width + i
                most = state.limits[at] if i else self.machines[j].most
                room += min(most * more - state.used[at], self.offered[at])
            if room * more < left[i]:
                return False
        for j in range(state.m):
            at = j * state.width
            if (state.used[at] + self.offered[at]) * more < self.machines[j].least:
                return False
            lacking += max(self.machines[j].least - state.used[at] * more, 0)
        return lacking <= left[0] * more

    cdef bint affordable(self, double* least_spent) noexcept nogil:
        """An overfull home loses at least as many blocks as it takes of its largest."""
        cdef Py_ssize_t block
        cdef Machine* home
        for block in range(self.state.n):
            if self.state.where[block] == NOWHERE and self.cheapest[block] != NOWHERE:
                home = &self.machines[self.cheapest[block]]
                if home.excess > 0:
                    home.excess -= self.state.goal.sizes[block]
                    least_spent[MOVES] += home.regret[MOVES]
                    least_spent[COST] += home.regret[COST]
        return (
            least_spent[MOVES] <= self.budget[MOVES]
            and least_spent[COST] <= self.budget[COST] * (1 + self.blur)
        )
