"""Building a linear or integer program, and choosing where HiGHS solves it."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.highs.in_child import solve_in_child
from lptfast._solver.highs.in_process import Matrix, Result, UnavailableError, solve_here

# Up to here HiGHS overruns its time limit by less than a child process takes to start.
_MOST_ENTRIES_HERE = 10_000
# At the root, HiGHS tries up to 1,024 values of each integer variable for its reduced-cost fixing,
# and looks at neither the clock nor Ctrl-C. Measured on these programs, it is over within a few
# tenths of a second if the values times the square of the variables are at most this.
_VALUES_TRIED = 1024
_MOST_FIXING_HERE = 3e9
# Its heuristics do not hear Ctrl-C either, and on any program they take longer as the run goes on.
# So a long run gets only a trial here, which settles most programs, and then a child.
_LONGEST_HERE, _TRIAL = 1.5, 0.5  # seconds


class Program:
    """A linear program to minimise, built in blocks of variables, rows and entries."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self.n_variables = self.n_rows = 0

    def variables(
        self,
        count: int,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
        whole: bool = False,
    ) -> Integers:
        """Add variables, and return their numbers."""
        self._columns.append(_block(np.empty(count), lower, upper, cost, whole)[1:])
        self.n_variables += count
        return np.arange(self.n_variables - count, self.n_variables, dtype=np.int64)

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Integers:
        """Add constraints, and return their numbers."""
        self._rows.append(_block(np.empty(count), lower, upper)[1:])
        self.n_rows += count
        return np.arange(self.n_rows - count, self.n_rows, dtype=np.int64)

    def enter(self, rows: ArrayLike, variables: ArrayLike, values: ArrayLike = 1) -> None:
        """Set coefficients, each at most once."""
        self._entries.append(_block(rows, variables, values))

    @property
    def is_small(self) -> bool:
        """Whether HiGHS can be relied on to stop in time without a process of its own."""
        lower, upper, _, whole = np.hstack(self._columns)
        values = np.minimum(upper - lower, _VALUES_TRIED)[whole > 0]
        entries = sum(block.shape[1] for block in self._entries)
        fixing = float(values.sum()) * len(values) ** 2
        return entries <= _MOST_ENTRIES_HERE and fixing <= _MOST_FIXING_HERE

    def solve(self, seconds: float = math.inf, nodes: float = math.inf, seed: int = 0) -> Result:
        """The optimum, or the best solution and bound within this time and these nodes."""
        deadline = time.perf_counter() + seconds
        rows, variables, values = np.hstack(self._entries)
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(self.n_rows))
        matrix = Matrix(
            np.hstack(self._columns), np.hstack(self._rows), starts, variables[order], values[order]
        )._replace(nodes=nodes, seed=seed)
        if not self.is_small:
            return _by_either([solve_in_child, solve_here], matrix, deadline)
        if seconds <= _LONGEST_HERE:
            return _by_either([solve_here, solve_in_child], matrix, deadline)
        trial = Result("TimeLimit")
        with suppress(UnavailableError):
            trial = solve_here(matrix, _TRIAL)
        if trial.status != "TimeLimit":
            return trial
        result = _by_either([solve_in_child, solve_here], matrix, deadline)
        found = [each.solution for each in (result, trial) if each.solution is not None]
        best = min(found, key=lambda solution: float(matrix.columns[2] @ solution), default=None)
        return Result(result.status, best, max(result.bound, trial.bound))


def _by_either(
    ways: list[Callable[[Matrix, float], Result]], matrix: Matrix, deadline: float
) -> Result:
    """By the first way that can run."""
    failures = []
    for way in ways:
        if (seconds := deadline - time.perf_counter()) <= 0:
            return Result("TimeLimit")
        try:
            return way(matrix, seconds)
        except UnavailableError as error:
            failures.append(str(error))
    raise UnavailableError("; ".join(failures))


def _block(*parts: ArrayLike) -> Floats:
    return np.array([part.ravel() for part in np.broadcast_arrays(*parts)], np.float64)
