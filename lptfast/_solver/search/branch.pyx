"""Branch and bound by completing one machine at a time (Korf's bin completion, generalised).

The largest job left opens a machine. Smaller jobs join it until it is closed for good. The room
that the other machines have left bounds its final load from both sides, which is what prunes.
Jobs of equal size are one kind, and of equal machines only the first is tried.

The search is a stack with a frame for each job placed, so that it can pause and go on.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate, new_context, release
from lptfast._kernel.intrinsics cimport from_bits
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._solver.base.goal cimport (
    MAKESPAN,
    MAX_MIN,
    Goal,
    cost_of,
    cost_to_beat,
    least_load,
    most_load,
    read_goal,
)


cdef struct Kind:
    double size
    int32_t left  # jobs not yet placed
    int32_t end  # of its jobs in `order`


cdef struct Stage:
    # The state between closing one machine and opening the next.
    double earliest  # finishes of the closed machines
    double latest
    double start  # the window for the others
    double end
    double work  # sizes not yet placed
    double spare  # how much more the others may hold
    double surplus  # how much more that is than they must hold
    int32_t jobs
    int32_t kind  # the largest left
    int32_t machine  # now open, or the last that was tried
    double most  # load of that machine


cdef struct Frame:
    double load  # with this job
    double least  # final load
    double rest  # sizes left of the kinds from `cursor` on
    double passed  # the last size that was left though available, or infinity
    double room  # for more jobs
    int32_t kind
    int32_t cursor  # the next kind to try; at n_kinds closing is next, and after that nothing
    bint opens


def link_identical(traits, order, identical):
    """Fill `identical` as `Branch` needs it, given the stable order of the columns of `traits`."""
    cdef const double* values = <const double*>address(traits)
    cdef const Py_ssize_t* machines = <const Py_ssize_t*>address(order)
    cdef int32_t* before = <int32_t*>address(identical)
    cdef Py_ssize_t i, row, j, last = -1, m = len(order), n_rows = len(traits)
    for i in range(m):
        j = machines[i]
        for row in range(n_rows):
            if last >= 0 and values[row * m + j] != values[row * m + last]:
                last = -1
        before[j], last = <int32_t>last, j


@cython.final
cdef class Branch:
    """Looks for a schedule that beats a given one, and writes it to `found`."""

    cdef object keep_alive
    cdef Context context
    cdef Goal goal
    cdef int64_t* found
    cdef const Item* order
    cdef Kind* kinds
    cdef int32_t n_kinds, n_jobs
    cdef int32_t* identical  # for each machine, the last equal one before it, or -1
    cdef char* closed
    cdef Stage* stages
    cdef Frame* frames
    cdef Stage* stage  # the tops of the stacks
    cdef Frame* frame
    cdef double limit, work
    cdef double earliest, latest  # finishes of the last schedule found
    cdef double blur  # more than rounding can add to a sum; 0 on whole numbers
    cdef int64_t steps

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, scaled, bytes objective, identical, found):
        self.keep_alive = scaled, identical, found
        read_goal(&self.goal, scaled, objective)
        self.found = <int64_t*>address(found)
        self.identical = <int32_t*>address(identical)
        cdef Py_ssize_t i, n = self.goal.n_jobs, m = self.goal.n_machines
        self.blur = 0 if self.goal.unit else (n + m) * 1e-15 * self.goal.total
        self.order = sort_descending(&self.context, self.goal.sizes, n)
        self.kinds = <Kind*>allocate(&self.context, n, sizeof(Kind))
        self.closed = <char*>allocate(&self.context, m, 1)
        self.stages = <Stage*>allocate(&self.context, m + 1, sizeof(Stage))
        self.frames = <Frame*>allocate(&self.context, n + 1, sizeof(Frame))
        for i in range(n):
            if self.order[i].key == 0:  # these fit wherever places are left
                break
            if i == 0 or self.order[i].key != self.order[i - 1].key:
                self.kinds[self.n_kinds].size = from_bits(self.order[i].key)
                self.n_kinds += 1
            self.n_jobs = self.kinds[self.n_kinds - 1].end = <int32_t>(i + 1)
            self.work += from_bits(self.order[i].key)

    def beat(self, double earliest, double latest):
        """Start over, against a schedule with these first and last finishes."""
        self.end_by(cost_to_beat(&self.goal, earliest, latest))

    cpdef end_by(self, double limit):
        """Start over, for a schedule with at most this cost."""
        cdef Py_ssize_t i
        self.limit = limit
        for i in range(self.n_kinds):
            self.kinds[i].left = self.kinds[i].end - (self.kinds[i - 1].end if i else 0)
        for i in range(self.goal.n_machines):
            self.closed[i] = False
        self.frame = self.frames
        self.stage = self.stages
        self.stage.earliest = self.stage.latest = self.goal.mean_finish
        self.stage.work = self.work
        self.stage.jobs = self.n_jobs
        self.stage.kind = 0
        if self.begin_stage(self.stage):
            self.open_next()

    def run(self, int64_t steps):
        """Return True if a schedule was found, False if there is none, None if it is too early."""
        cdef bint done = False
        self.steps = steps
        with nogil:
            while self.frame != self.frames and self.steps > 0 and not done:
                done = self.advance()
            if done:
                self.write_out()
        return True if done else None if self.frame != self.frames else False

    def least_cost(self, double earliest, double latest, int64_t steps):
        """The best cost, given a schedule with these finishes; None if the steps are too few.

        It writes no schedule, and the next `run` needs a new start.
        """
        cdef bint done = True
        self.steps = steps
        while done:
            self.end_by(cost_to_beat(&self.goal, earliest, latest))
            done = False
            with nogil:
                while self.frame != self.frames and self.steps > 0 and not done:
                    done = self.advance()
            if done:
                earliest, latest = self.earliest, self.latest
        return cost_of(&self.goal, earliest, latest) if self.frame == self.frames else None

    cdef bint begin_stage(self, Stage* stage) noexcept nogil:
        """Set the window, and say whether the machines that are not closed could meet it."""
        stage.start = 0
        stage.end = INFINITY
        if self.goal.objective == MAKESPAN:
            stage.end = self.limit
        elif self.goal.objective == MAX_MIN:
            stage.start = -self.limit
        else:
            stage.start = stage.latest - self.limit
            stage.end = stage.earliest + self.limit
            if stage == self.stages:  # the mean is rounded, and not itself a finish
                stage.start -= 1e-14 * self.goal.mean_finish
                stage.end += 1e-14 * self.goal.mean_finish
        stage.machine = -1
        stage.spare = self.blur - stage.work
        stage.surplus = self.blur + stage.work
        cdef int32_t lightest = self.n_kinds - 1
        while stage.jobs and self.kinds[stage.kind].left == 0:
            stage.kind += 1
        while stage.jobs and self.kinds[lightest].left == 0:
            lightest -= 1
        cdef double places = 0, base, least = 0, most = 0, fit = 0
        cdef double earliest = stage.earliest, latest = stage.latest  # if no more jobs come
        cdef Py_ssize_t j, last = -2
        for j in range(self.goal.n_machines):
            if self.closed[j]:
                continue
            base = self.goal.initial_loads[j]
            if self.identical[j] != last:
                least = least_load(&self.goal, j, stage.start)
                most = most_load(&self.goal, j, stage.end)
                if most < least:
                    return False
                fit = min((most - base + self.blur) / self.kinds[lightest].size, <double>stage.jobs)
                fit = min(<double><int64_t>fit, self.goal.max_jobs[j])
            last = j
            stage.spare += min(most - base, stage.work + self.blur)
            stage.surplus -= least - base
            places += fit
            earliest = min(earliest, base / self.goal.speeds[j])
            latest = max(latest, base / self.goal.speeds[j])
        self.steps -= self.goal.n_machines
        if stage.jobs == 0:
            self.earliest, self.latest = earliest, latest
            return cost_of(&self.goal, earliest, latest) <= self.limit
        return stage.spare >= 0 and stage.surplus >= 0 and places >= stage.jobs

    cdef bint open_next(self) noexcept nogil:
        """Put the largest job left on the next machine that could take it, if there is one."""
        cdef Stage* stage = self.stage
        cdef Frame* frame = self.frame + 1
        cdef double base, least, most, size = self.kinds[stage.kind].size
        cdef int32_t j
        for j in range(stage.machine + 1, self.goal.n_machines):
            self.steps -= 1
            if self.closed[j] or (self.identical[j] >= 0 and not self.closed[self.identical[j]]):
                continue
            base = self.goal.initial_loads[j]
            least = least_load(&self.goal, j, stage.start)
            most = most_load(&self.goal, j, stage.end)
            stage.most = min(most, least + stage.surplus)
            if size > self.goal.max_size[j] or self.goal.max_jobs[j] < 1:
                continue
            if base + size > stage.most:
                continue
            stage.machine = j
            self.closed[j] = True
            frame.load = base + size
            frame.least = max(least, min(most, base + stage.work) - stage.spare)
            frame.rest = stage.work - size
            frame.passed = INFINITY
            frame.room = self.goal.max_jobs[j] - 1
            frame.kind = frame.cursor = stage.kind
            frame.opens = True
            self.kinds[stage.kind].left -= 1
            self.frame = frame
            return True
        return False

    cdef bint advance(self) noexcept nogil:
        """Try the top frame's next branch, or take it off; return whether all jobs are placed."""
        cdef Frame* frame = self.frame
        if self.add_next(frame):
            return False
        if frame.cursor == self.n_kinds:
            frame.cursor += 1
            if self.close(frame):
                if self.stage.jobs == 0:
                    return True
                if self.open_next():
                    return False
                self.stage -= 1
        self.kinds[frame.kind].left += 1
        self.frame -= 1
        if frame.opens:
            self.closed[self.stage.machine] = False
            if not self.open_next() and self.stage != self.stages:
                self.stage -= 1
        return False

    cdef inline bint add_next(self, Frame* frame) noexcept nogil:
        cdef Frame* child = frame + 1
        cdef Kind* kind
        cdef double load, least, most = self.stage.most
        cdef double smallest = self.kinds[self.n_kinds - 1].size
        cdef bint added = False
        self.steps -= 4
        if frame.room == 0 and frame.cursor < self.n_kinds:
            frame.cursor = self.n_kinds
        while frame.cursor < self.n_kinds and not added:
            self.steps -= 1
            kind = &self.kinds[frame.cursor]
            frame.cursor += 1
            if kind.left == 0:
                continue
            if frame.load + min(frame.rest, frame.room * kind.size) + self.blur < frame.least:
                frame.cursor = self.n_kinds + 1
                break
            load = frame.load + kind.size
            least = frame.least
            if self.goal.objective == MAKESPAN:
                # If the job passed over would fit in this one's place, that does no worse.
                least = max(least, most - (frame.passed - kind.size) + self.goal.unit - self.blur)
            if load <= most and (load >= least or load + smallest <= most):
                child.load = load
                child.least = least
                child.rest = frame.rest - kind.size
                child.passed = frame.passed
                child.room = frame.room - 1
                child.kind = child.cursor = frame.cursor - 1
                child.opens = False
                added = True
            frame.rest -= kind.left * kind.size
            frame.passed = kind.size
            kind.left -= added
        self.frame += added
        return added

    cdef bint close(self, const Frame* frame) noexcept nogil:
        """Begin the next stage, unless that cannot lead anywhere new."""
        cdef Stage* stage = self.stage
        if frame.load < frame.least:
            return False
        if self.goal.objective == MAKESPAN and frame.room > 0:
            if frame.load + frame.passed <= stage.most:  # adding that job does no worse
                return False
        cdef Stage* following = stage + 1
        following.earliest = following.latest = frame.load / self.goal.speeds[stage.machine]
        if stage != self.stages:
            following.earliest = min(following.earliest, stage.earliest)
            following.latest = max(following.latest, stage.latest)
        following.work = stage.work - (frame.load - self.goal.initial_loads[stage.machine])
        following.kind = stage.kind
        following.jobs = <int32_t>(self.n_jobs - (frame - self.frames))
        if not self.begin_stage(following):
            return False
        self.stage = following
        return True

    cdef void write_out(self) noexcept nogil:
        """Write the machines of the jobs on the stack, and empty it."""
        cdef Kind* kind
        cdef Stage* stage = self.stage - 1
        while self.frame != self.frames:
            kind = &self.kinds[self.frame.kind]
            kind.left += 1
            self.found[self.order[kind.end - kind.left].index] = stage.machine
            if self.frame.opens and stage != self.stages:
                stage -= 1
            self.frame -= 1
