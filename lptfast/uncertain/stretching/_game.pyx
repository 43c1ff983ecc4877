"""Minimax on Lieskovský's rounded game; `lptfast.reference._stretching` defines it.

A state is the machines' levels, and the future (see `_futures.pxd`) that the jobs seen leave.
At equal levels, a win against one future is a win against each subset of it, and a loss is a loss
against each superset. So only the greatest wins and the least losses are kept.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport (
    STEPS_BETWEEN_LOOKS,
    Context,
    allocate,
    look_for_interrupt,
    new_context,
    release,
)
from lptfast.uncertain.stretching._futures cimport (
    MACHINES,
    Futures,
    first_future,
    future_after,
    measure,
    open_futures,
    rank,
    words_at,
)

cdef enum:
    LOST = 0
    WON = 1
    OPEN = 2
    NONE = -1  # in a move: no such job can come, or no more moves are needed


cdef struct Levels:
    uint8_t of[MACHINES]  # rising
    int volume  # all jobs yet to come total at most this


cdef struct Shelf:
    # Rows of one width. A row of wins or losses is a future, and then its number in the strategy.
    char* rows
    Py_ssize_t count, capacity
    int refutation  # of losses: the class that caused the last, and is tried first


cdef struct Move:
    int32_t level  # of the machine that takes the job
    int32_t after[2]  # the next position, without and with an overflow


cdef inline bint within(const uint64_t* some, const uint64_t* more, int words) noexcept nogil:
    cdef int i
    for i in range(words):
        if some[i] & ~more[i]:
            return False
    return True


@cython.final
cdef class Game:
    """One search. `vectors` has every rising vector of loads below `granularity`, by total."""

    cdef Context context
    cdef int machines, granularity, target
    cdef object effort
    cdef double positions  # that may yet be searched
    cdef int64_t room  # bytes that the shelves may yet take
    cdef Futures futures
    cdef Py_ssize_t n_shelves
    cdef Shelf* shelves  # by the rank of the levels, their losses and their wins
    cdef Shelf moves

    def __cinit__(self):
        self.context = new_context()

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.n_shelves):
            free(self.shelves[i].rows)
        free(self.moves.rows)
        release(&self.context, NULL)

    def __init__(self, vectors, int granularity, int target, int64_t room):
        self.machines = vectors.shape[1]
        self.granularity, self.target = granularity, target
        self.room = room
        open_futures(&self.context, &self.futures, <const uint8_t*>address(vectors), len(vectors),
                     self.machines, granularity)
        cdef uint8_t highest[MACHINES]
        memset(highest, target - 1, MACHINES)
        cdef Py_ssize_t count = 2 * (rank(&self.futures, highest) + 1)
        self.shelves = <Shelf*>allocate(&self.context, count, sizeof(Shelf))
        memset(self.shelves, 0, count * sizeof(Shelf))
        self.n_shelves = count

    def play(self, effort):
        """The moves of a winning strategy, a row of them for each position, or None.

        Each position that is searched costs one of the effort's moves.
        """
        self.effort, self.positions = effort, effort.moves
        cdef Levels start
        memset(&start, 0, sizeof(Levels))
        start.volume = self.futures.volume
        cdef const uint64_t* future = first_future(&self.futures)
        cdef int outcome
        try:
            with nogil:
                outcome = self.search(&start, future)
                if outcome == WON:
                    self.write_position(&start, future)
        finally:
            effort.moves = self.positions
        if outcome == LOST:
            return None
        if self.moves.count == 0:
            return b""
        return self.moves.rows[:self.moves.count * self.granularity * sizeof(Move)]

    cdef inline Shelf* shelf(self, const Levels* levels, int outcome) noexcept nogil:
        return &self.shelves[2 * rank(&self.futures, levels.of) + outcome]

    cdef inline Levels raised(self, const Levels* levels, int machine, int step) noexcept nogil:
        cdef Levels after = levels[0]
        cdef int level = after.of[machine] + step
        while machine + 1 < self.machines and after.of[machine + 1] < level:
            after.of[machine] = after.of[machine + 1]
            machine += 1
        after.of[machine] = <uint8_t>level
        after.volume -= step
        return after

    cdef inline int spend(self, int64_t steps) except -1 nogil:
        self.context.work += steps
        if self.context.work >= STEPS_BETWEEN_LOOKS:
            look_for_interrupt(&self.context)
            with gil:
                if not self.effort.has_time:
                    raise TimeoutError
        return 0

    cdef void* new_row(self, Shelf* shelf, Py_ssize_t size) except NULL nogil:
        cdef Py_ssize_t more = shelf.capacity // 2 + 1
        cdef void* rows
        if shelf.count == shelf.capacity:
            self.room -= more * size
            rows = realloc(shelf.rows, (shelf.count + more) * size) if self.room >= 0 else NULL
            if rows == NULL:
                with gil:
                    raise MemoryError
            shelf.rows = <char*>rows
            shelf.capacity += more
        shelf.count += 1
        return shelf.rows + (shelf.count - 1) * size

    cdef inline int plain_outcome(self, const Levels* levels) noexcept nogil:
        if levels.volume <= 0:
            return WON
        if levels.of[self.machines - 1] >= self.target:
            return LOST
        return WON if levels.volume + levels.of[0] <= self.target else OPEN

    cdef uint64_t* witness(self, const Levels* levels, const uint64_t* future,
                           int outcome) noexcept nogil:
        """A row that shows the state to have this outcome, or NULL.

        The last word of `future` may run past the volume. Rows of wins have those bits set and
        rows of losses have them clear, so they decide nothing.
        """
        cdef Shelf* shelf = self.shelf(levels, outcome)
        cdef int words = words_at(&self.futures, levels.volume)
        cdef uint64_t* row
        cdef Py_ssize_t i
        for i in range(shelf.count - 1, -1, -1):
            row = <uint64_t*>shelf.rows + i * (words + 1)
            self.context.work += 2
            if within(future, row, words) if outcome == WON else within(row, future, words):
                return row
        return NULL

    cdef int remember(self, const Levels* levels, const uint64_t* future,
                      int outcome) except -1 nogil:
        cdef Shelf* shelf = self.shelf(levels, outcome)
        cdef int words = words_at(&self.futures, levels.volume), size = 8 * (words + 1)
        cdef uint64_t* new = <uint64_t*>self.new_row(shelf, size)
        cdef uint64_t* row
        cdef uint64_t real = ~(<uint64_t>0) >> (-self.futures.bits[levels.volume] & 63)
        memcpy(new, future, 8 * words)
        new[words - 1] = new[words - 1] | ~real if outcome == WON else new[words - 1] & real
        new[words] = 0
        cdef Py_ssize_t i, kept = 0
        for i in range(shelf.count):
            row = <uint64_t*>(shelf.rows + i * size)
            if row != new and (
                within(row, new, words) if outcome == WON else within(new, row, words)
            ):
                continue
            if kept != i:
                memcpy(shelf.rows + kept * size, row, size)
            kept += 1
        shelf.count = kept
        return self.spend(2 * kept + 64 * words)

    cdef int known_outcome(self, const Levels* levels, const uint64_t* future) noexcept nogil:
        cdef int outcome = self.plain_outcome(levels)
        if outcome != OPEN:
            return outcome
        if self.witness(levels, future, WON):
            return WON
        return LOST if self.witness(levels, future, LOST) else OPEN

    cdef int search(self, const Levels* levels, const uint64_t* future) except -1 nogil:
        cdef int job, outcome = self.known_outcome(levels, future)
        if outcome != OPEN:
            return outcome
        if self.positions <= 0:
            with gil:
                raise TimeoutError
        self.positions -= 1
        outcome = WON
        cdef Shelf* losses = self.shelf(levels, LOST)
        cdef int turn, classes = measure(&self.futures, levels.volume, future)
        cdef int first = min(losses.refutation, classes - 1)
        for turn in range(classes):  # small jobs refute soonest
            job = first if turn == 0 else turn - (turn <= first)
            if not self.has_answer(levels, job):
                outcome, losses.refutation = LOST, job
                break
        self.remember(levels, future, outcome)
        return outcome

    cdef int has_answer(self, const Levels* levels, int job) except -1 nogil:
        cdef Levels low, high
        cdef int machine, trying = 0
        cdef const uint64_t* future = future_after(&self.futures, levels.volume, job)
        if self.known_answer(levels, future, job, &trying) != NONE:
            return True
        for machine in range(self.machines - 1, -1, -1):
            if trying >> machine & 1:
                low, high = self.raised(levels, machine, job), self.raised(levels, machine, job + 1)
                if self.search(&high, future) == WON:
                    if job == 0 or self.search(&low, future) == WON:
                        return True
        return False

    cdef int known_answer(self, const Levels* levels, const uint64_t* after, int job,
                          int* undecided) noexcept nogil:
        """A machine that is known to win, or NONE and a bit for each that still might."""
        cdef Levels child
        cdef int machine, high, low
        for machine in range(self.machines):
            if machine and levels.of[machine] == levels.of[machine - 1]:
                continue
            child = self.raised(levels, machine, job + 1)
            high = self.known_outcome(&child, after)
            if high == LOST:
                continue
            child = self.raised(levels, machine, job)
            low = self.known_outcome(&child, after) if job else WON
            if low == WON and high == WON:
                return machine
            undecided[0] |= (low != LOST) << machine
        return NONE

    cdef int write_position(self, const Levels* levels, const uint64_t* future) except -2 nogil:
        """Write the moves from a state that is won, against the future of its witness."""
        if self.plain_outcome(levels) == WON:
            return NONE
        cdef uint64_t* row = self.witness(levels, future, WON)
        cdef uint64_t* number = row + words_at(&self.futures, levels.volume)
        if number[0]:
            return <int>number[0] - 1
        cdef int job, machine, overflow, unused = 0, position = <int>self.moves.count
        cdef int classes = measure(&self.futures, levels.volume, row)
        cdef Levels child
        cdef Move move
        self.new_row(&self.moves, self.granularity * sizeof(Move))
        number[0] = position + 1
        for job in range(self.granularity):
            move.level = move.after[0] = move.after[1] = NONE
            if job < classes:
                future = future_after(&self.futures, levels.volume, job)
                machine = self.known_answer(levels, future, job, &unused)
                move.level, move.after[0] = levels.of[machine], position
                for overflow in range(job == 0, 2):
                    child = self.raised(levels, machine, job + overflow)
                    move.after[overflow] = self.write_position(&child, future)
            (<Move*>self.moves.rows)[<Py_ssize_t>position * self.granularity + job] = move
        self.spend(self.futures.bits[levels.volume])
        return position
