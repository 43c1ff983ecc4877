"""HiGHS, the one LP and MILP engine. It is imported on first use."""

import importlib
import sys
import threading
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers

# The import cannot be cut short, so a caller with less time than this should not begin.
_SECONDS_TO_IMPORT = 0.06
_BRIEF = 0.1  # seconds for which Ctrl-C may wait


def seconds_to_start() -> float:
    """How long `new_model` may take."""
    return 0.0 if "highspy" in sys.modules else _SECONDS_TO_IMPORT


def new_model(**options: Any) -> Any:
    """An empty, silent `highspy.Highs`."""
    if "highspy" not in sys.modules:
        # Ctrl-C in the middle of its set-up would become an ImportError, and only the main thread
        # gets signals.
        loader = threading.Thread(target=_try_import, name="lptfast")
        loader.start()
        loader.join()
    import highspy

    model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, **options}.items():
        model.setOptionValue(option, value)
    return model


def _try_import() -> None:
    with suppress(ImportError):  # the caller's own import then raises it
        importlib.import_module("highspy")


def run_model(model: Any, seconds: float) -> str:
    """Solve for at most this long, and return the status: "Optimal", "TimeLimit" and so on.

    Parts of HiGHS never look at the clock. One that overruns is "Abandoned" to end by itself, and
    the model must not be touched again.
    """
    model.setOptionValue("time_limit", model.getRunTime() + max(seconds, 0.0))
    if seconds <= _BRIEF:
        model.run()
    else:  # on another thread, so that this one can answer Ctrl-C
        model.HandleUserInterrupt = True
        worker = threading.Thread(target=model.run, name="lptfast")
        worker.start()
        try:
            worker.join(min(seconds + _BRIEF, threading.TIMEOUT_MAX))
        finally:
            model.cancelSolve()
        worker.join(_BRIEF)
        if worker.is_alive():
            return "Abandoned"
    return str(model.getModelStatus().name).removeprefix("k")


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

    def model(self, **options: Any) -> Any:
        """The program in a new `highspy.Highs`."""
        lower, upper, cost, whole = np.hstack(self._columns)
        rows, variables, values = np.hstack(self._entries)
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(self.n_rows))
        model, n = new_model(**options), self.n_variables
        model.addCols(n, cost, lower, upper, 0, np.zeros(n, np.int32), [], [])
        model.addRows(
            self.n_rows, *np.hstack(self._rows), len(order), starts, variables[order], values[order]
        )
        if whole.any():
            model.changeColsIntegrality(n, np.arange(n, dtype=np.int32), whole.astype(np.uint8))
        return model


def _block(*parts: ArrayLike) -> Floats:
    return np.array([part.ravel() for part in np.broadcast_arrays(*parts)], np.float64)
