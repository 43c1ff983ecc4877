"""Whether a schedule can end by a target: depth-first branch and bound on the knapsack relaxation.

A branch puts a job on a machine, and its sibling forbids that. What is forbidden follows from the
jobs that are placed, so it holds for equal jobs too, and for equal machines in the same state.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast.unrelated._knapsack cimport open_knapsack
from lptfast.unrelated._node cimport FREE, Node, choose, propagate, rule_out, undo
from lptfast.unrelated._relaxation cimport Relaxation, begin, descend, rule_out_by_losses

cdef double FIRST_PACE = 0.1
cdef double NEW_NODE = 0.3  # the weight of a node's first knapsacks, against those before
# A node gets more trials if the last cut its surplus by this share, or ruled out this of its pairs.
cdef double PROGRESS = 0.3, ROOT_PROGRESS = 0.075, THINNING = 0.2

cdef enum:
    TRIALS = 10
    ROOT_TRIALS = 30
    MOST_SAVED = 1 << 19  # entries of the centres that are kept for backtracking


cdef enum Verdict:
    OPEN
    REFUTED
    FOUND


cdef struct Branch:
    int32_t pair
    Py_ssize_t n_trail


cdef inline void* zeros(Context* context, Py_ssize_t count, size_t size) except NULL:
    return memset(allocate(context, count, size), 0, count * size)


@cython.final
cdef class Prover:
    """`point` has the worths and the fees to start from, and gets the best of the root."""

    cdef Context context
    cdef object keep_alive
    cdef Node node
    cdef Relaxation lp
    cdef const int64_t[::1] job_kinds, machine_kinds
    cdef double[::1] point
    cdef int64_t[::1] found
    cdef Branch* branches
    cdef double* saved
    cdef Py_ssize_t depth, n_saved
    cdef Py_ssize_t trials  # left at this node; negative before it is begun
    cdef double surplus_before  # those trials
    cdef bint at_root
    cdef readonly int64_t spent  # steps

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        release(&self.context, NULL)

    def __init__(self, work, pairs, kinds, double target, point, found):
        cdef const int64_t[::1] starts = pairs.starts, places = work.places
        cdef const int32_t[::1] machines = pairs.machines
        cdef const double[::1] times = pairs.times, loads = work.initial_loads
        cdef Py_ssize_t i, job, pair, n = len(found), m = len(loads), count = starts[n]
        cdef Context* context = &self.context
        cdef Node* node = &self.node
        cdef Relaxation* lp = &self.lp
        self.keep_alive, self.point, self.found = pairs, point, found
        self.job_kinds, self.machine_kinds = kinds
        node.n, node.m, node.starts = n, m, &starts[0]
        node.machines, node.times = &machines[0], &times[0]
        node.jobs = <int32_t*>allocate(context, 3 * (count + n), sizeof(int32_t))
        node.open_pairs, node.trail = node.jobs + count, node.jobs + 2 * count
        node.chosen = node.trail + count + n
        node.free = node.chosen + n
        node.alive = <uint8_t*>allocate(context, count, 1)
        node.rooms = <double*>allocate(context, m, sizeof(double))
        node.places = <int64_t*>allocate(context, 2 * m + 1, sizeof(int64_t))
        node.open_starts = node.places + m
        for i in range(m):
            node.rooms[i], node.places[i] = target - loads[i], places[i]
        for job in range(n):
            node.chosen[job] = FREE
            for pair in range(starts[job], starts[job + 1]):
                node.jobs[pair], node.alive[pair] = <int32_t>job, True

        open_knapsack(context, &lp.sack, n, min(max((1 << 20) // m, 1 << 10), 1 << 14))
        lp.centre = <double*>zeros(context, 4 * (n + m), sizeof(double))
        lp.trial, lp.gradient = lp.centre + (n + m), lp.centre + 2 * (n + m)
        lp.direction = lp.centre + 3 * (n + m)
        lp.shares = <double*>zeros(context, 3 * count + m, sizeof(double))
        lp.if_out, lp.if_in = lp.shares + count, lp.shares + 2 * count
        lp.collected = lp.shares + 3 * count
        lp.holders = <int32_t*>allocate(context, n, sizeof(int32_t))
        memcpy(lp.centre, &self.point[0], (n + m) * sizeof(double))
        self.branches = <Branch*>allocate(context, n, sizeof(Branch))
        self.n_saved = min(n, MOST_SAVED // (n + m))
        self.saved = <double*>allocate(context, self.n_saved * (n + m), sizeof(double))
        self.trials, self.at_root, lp.pace = -1, True, FIRST_PACE

    def run(self, int64_t steps):
        """True once `found` has such a schedule, False if there is none, and None until then."""
        cdef Verdict verdict = OPEN
        cdef int64_t taken, stop = self.spent + steps
        with nogil:
            while verdict == OPEN and self.spent < stop:
                verdict = self._step()
                if verdict == REFUTED and self.depth:
                    self._backtrack()
                    verdict = OPEN
                taken = 20 + self.node.steps + self.lp.sack.steps
                self.spent, self.node.steps, self.lp.sack.steps = self.spent + taken, 0, 0
                tick(&self.context, taken)
        return None if verdict == OPEN else verdict == FOUND

    cdef Verdict _step(self) noexcept nogil:
        """Solve the knapsacks once, or branch."""
        cdef Node* node = &self.node
        cdef Relaxation* lp = &self.lp
        cdef Py_ssize_t job, n_trail = node.n_trail
        cdef double progress = ROOT_PROGRESS if self.at_root else PROGRESS
        if self.trials == 0:
            self.trials = -1
            rule_out_by_losses(lp, node)
            if lp.surplus < (1 - progress) * self.surplus_before:
                return OPEN
            if node.n_trail - n_trail > THINNING * node.open_starts[node.m]:
                return OPEN
            return self._branch()
        if self.trials < 0:
            if not propagate(node):
                return REFUTED
            begin(lp, node, 1 if self.spent == 0 else NEW_NODE)
            self.trials = ROOT_TRIALS if self.at_root else TRIALS
            self.surplus_before = lp.surplus
            lp.pace = max(lp.pace, FIRST_PACE / 2)
        else:
            descend(lp, node)
            self.trials -= 1
            if self.at_root and lp.misses == 0:
                memcpy(&self.point[0], lp.centre, (node.n + node.m) * sizeof(double))
        if lp.complete:
            for job in range(node.n):
                self.found[job] = node.machines[
                    lp.holders[job] if node.chosen[job] == FREE else node.chosen[job]
                ]
            return FOUND
        return REFUTED if lp.surplus < 0 else OPEN

    cdef Verdict _branch(self) noexcept nogil:
        """Put the job that is most in doubt, by worth, on the machine that has most of it."""
        cdef Node* node = &self.node
        cdef const double* shares = self.lp.shares
        cdef Py_ssize_t k, job, pair, likeliest, best = FREE, size = node.n + node.m
        cdef double score, highest = -1
        if not propagate(node):
            return REFUTED
        for k in range(node.n_free):
            job, likeliest = node.free[k], FREE
            for pair in range(node.starts[job], node.starts[job + 1]):
                if node.alive[pair] and (likeliest == FREE or shares[pair] > shares[likeliest]):
                    likeliest = pair
            score = (1.01 - shares[likeliest]) * shares[likeliest] * self.lp.centre[job]
            if best == FREE or score > highest:
                best, highest = likeliest, score
        if best != FREE:
            self.branches[self.depth] = Branch(<int32_t>best, node.n_trail)
            if self.depth < self.n_saved:
                memcpy(self.saved + self.depth * size, self.lp.centre, size * sizeof(double))
            self.depth, self.at_root = self.depth + 1, False
            choose(node, best)
        return OPEN

    cdef void _backtrack(self) noexcept nogil:
        cdef Node* node = &self.node
        cdef Py_ssize_t job, pair, other, free = 0, size = node.n + node.m
        self.depth, self.trials = self.depth - 1, -1
        cdef Branch branch = self.branches[self.depth]
        cdef Py_ssize_t i = node.machines[branch.pair]
        cdef int64_t kind = self.job_kinds[node.jobs[branch.pair]]
        undo(node, branch.n_trail)
        if self.depth < self.n_saved:
            memcpy(self.lp.centre, self.saved + self.depth * size, size * sizeof(double))
        for job in range(node.n):
            free += node.chosen[job] == FREE
        for job in range(node.n):
            if self.job_kinds[job] != kind or node.chosen[job] != FREE:
                continue
            for pair in range(node.starts[job], node.starts[job + 1]):
                other = node.machines[pair]
                if (
                    self.machine_kinds[other] == self.machine_kinds[i]
                    and node.rooms[other] == node.rooms[i]
                    and min(node.places[other], free) == min(node.places[i], free)
                ):
                    rule_out(node, pair)
