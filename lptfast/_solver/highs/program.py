"""Building a linear or integer program, and choosing where HiGHS solves it."""

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.highs.in_child import solve_in_child
from lptfast._solver.highs.in_process import Matrix, Result, UnavailableError, solve_here

# Up to here HiGHS overruns its time limit by less than a child process takes to start.
_MOST_ENTRIES_HERE = 10_000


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

    def solve(self, seconds: float = math.inf, nodes: float = math.inf, seed: int = 0) -> Result:
        """The optimum, or the best solution and bound within this time and these nodes."""
        deadline = time.perf_counter() + seconds
        rows, variables, values = np.hstack(self._entries)
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(self.n_rows))
        matrix = Matrix(
            np.hstack(self._columns), np.hstack(self._rows), starts, variables[order], values[order]
        )._replace(nodes=nodes, seed=seed)
        ways: list[Callable[[Matrix, float], Result]] = [solve_here, solve_in_child]
        if len(values) > _MOST_ENTRIES_HERE:
            ways.reverse()
        failures = []
        for way in ways:
            try:
                return way(matrix, deadline - time.perf_counter())
            except UnavailableError as error:
                failures.append(str(error))
        raise UnavailableError("; ".join(failures))


def _block(*parts: ArrayLike) -> Floats:
    return np.array([part.ravel() for part in np.broadcast_arrays(*parts)], np.float64)
