"""What a call may spend on searching."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lptfast._model.numbers import read_count
from lptfast._model.options import read_seed, read_time_limit

# A turn of each search takes about a millisecond. Turns are counted in work, never in time, so
# that the clock decides only when to stop.
_MOVES_A_TURN = 2000
STEPS_A_MOVE = 60  # of a branch and bound


class Effort:
    """The checked `time_limit`, `max_iterations` and `seed`. The time counts from now."""

    def __init__(self, time_limit: float | None, max_iterations: int | None, seed: int) -> None:
        self.deadline = time.perf_counter() + read_time_limit(time_limit)
        self.moves = math.inf
        if max_iterations is not None:
            self.moves = read_count(max_iterations, "max_iterations", 0, 2**63 - 1)
        self.seed = read_seed(seed)

    @property
    def has_time(self) -> bool:
        return time.perf_counter() < self.deadline

    @property
    def lasts(self) -> bool:
        return self.moves > 0 and self.has_time

    def take_turn(self, machines: int) -> int:
        """The moves of one turn."""
        turn = int(min(self.moves, _MOVES_A_TURN + machines // 8))
        self.moves -= turn
        return turn

    @contextmanager
    def holding_back(self, share: float, most_moves: float = math.inf) -> Iterator[None]:
        """Keep this share of what is left for later, and all moves past so many."""
        deadline, moves = self.deadline, self.moves
        if deadline < math.inf:
            self.deadline -= share * max(deadline - time.perf_counter(), 0)
        self.moves = lent = min(
            most_moves, moves if moves == math.inf else moves * (1 - share) // 1
        )
        try:
            yield
        finally:
            self.deadline = deadline
            self.moves = moves if moves == math.inf else moves - (lent - self.moves)

    @contextmanager
    def overtime(self, most_moves: int) -> Iterator[None]:
        """Allow so many of the moves, whatever the time."""
        with self.holding_back(0, most_moves):
            self.deadline = math.inf
            yield

    def in_vain(self, what: str) -> TimeoutError:
        """The error for when it is spent, and there is nothing to return."""
        limit = "time_limit" if self.moves > 0 else "max_iterations"
        return TimeoutError(
            f"no schedule that {what} was found, nor a proof that there is none: raise {limit}"
        )
