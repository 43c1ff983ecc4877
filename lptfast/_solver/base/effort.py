"""The limits of a search, which every searching call takes: see `docs/search-limits.md`."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lptfast._model.numbers import read_count
from lptfast._model.options import read_seed, read_time_limit

# A turn of each search takes about a millisecond. Turns are counted in work, never in time, so
# that the clock decides only when to stop.
_MOVES_A_TURN = 2000
STEPS_A_MOVE = 60  # of a branch and bound
_PATIENCE = 1000  # turns without an improvement
_MOST_MOVES = 2**63 - 1


class Effort:
    """The checked `time_limit`, `max_iterations` and `seed`. The time counts from now."""

    def __init__(self, time_limit: float | None, max_iterations: int | None, seed: int) -> None:
        self.deadline = time.perf_counter() + read_time_limit(time_limit)
        self.moves = math.inf
        if max_iterations is not None:
            self.moves = read_count(max_iterations, "max_iterations", 0, _MOST_MOVES)
        self.seed = read_seed(seed)
        # Calls that do not search by default do so when either limit is given, even as infinity.
        self.requested = time_limit is not None or max_iterations is not None

    @property
    def unlimited(self) -> bool:
        return self.deadline == self.moves == math.inf

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0)

    @property
    def has_time(self) -> bool:
        return time.perf_counter() < self.deadline

    @property
    def lasts(self) -> bool:
        return self.moves > 0 and self.has_time

    def has_time_for(self, seconds: float) -> bool:
        return time.perf_counter() + seconds < self.deadline

    def gives_up(self, idle_turns: int) -> bool:
        """Whether a search that cannot prove optimality should end, as no limit would end it."""
        return idle_turns >= _PATIENCE and self.unlimited

    def take(self, moves: int) -> int:
        """Spend these moves, or as many as are left, and return their number."""
        taken = int(min(self.moves, moves))
        self.moves -= taken
        return taken

    def take_turn(self, machines: int) -> int:
        """The moves of one turn."""
        return self.take(_MOVES_A_TURN + machines // 8)

    def turns(self, moves: int, most_turns: float = math.inf) -> Iterator[int]:
        """The moves of each turn, while there is time for a turn as long as the last one."""
        took = 0.0
        while most_turns > 0 and self.moves > 0 and self.has_time_for(took):
            began = time.perf_counter()
            yield self.take(moves)
            most_turns, took = most_turns - 1, time.perf_counter() - began

    def seed_for(self, turn: int) -> int:
        """For a kernel that is seeded anew in each turn. Nearby seeds share no turn's value."""
        return (self.seed * 2**32 + self.seed // 2**32 + turn) % 2**64

    def hand_over(self, moves_an_iteration: int = 1) -> dict[str, Any]:
        """All that is left, as arguments of `solve`. Counted moves are spent by this."""
        iterations = None
        if self.moves < math.inf:
            iterations = min(max(int(self.moves), 0), _MOST_MOVES) // moves_an_iteration
            self.moves = 0
        return {"time_limit": self.seconds_left, "max_iterations": iterations, "seed": self.seed}

    @contextmanager
    def holding_back(self, share: float, most_moves: float = math.inf) -> Iterator[None]:
        """Keep this share of what is left for later, and all moves beyond `most_moves`."""
        deadline, moves = self.deadline, self.moves
        if deadline < math.inf:
            self.deadline -= share * self.seconds_left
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
        """Allow up to `most_moves` of the moves, whatever the time."""
        with self.holding_back(0, most_moves):
            self.deadline = math.inf
            yield

    def in_vain(self, what: str) -> TimeoutError:
        """The error for when it is spent, and there is nothing to return."""
        limit = "time_limit" if self.moves > 0 else "max_iterations"
        return TimeoutError(
            f"no schedule that {what} was found, nor a proof that there is none: raise {limit}"
        )
