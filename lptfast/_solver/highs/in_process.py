"""HiGHS, the one LP and MILP engine, in this process. It is imported on first use.

HiGHS ties a pool of threads to whichever thread first runs a model. The pool fixes the thread count
of later models there, and a forked child waits for it for ever. So each run gets a thread of its
own, and is waited for.
"""

import importlib
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.threads import run_apart

_BRIEF = 0.1  # seconds for which Ctrl-C may wait
_LARGEST = 2**31 - 1  # of HiGHS's integer options


class UnavailableError(ImportError):
    """HiGHS cannot run in the way that was tried."""


class Matrix(NamedTuple):
    """A program to minimise, in compressed rows."""

    columns: Floats  # four rows: lower and upper limits, costs, and 1 for a whole number
    rows: Floats  # two rows: lower and upper limits
    starts: Integers
    variables: Floats
    values: Floats
    nodes: float = math.inf  # the most that the branch and bound may visit
    seed: int = 0


class Result(NamedTuple):
    status: str  # "Optimal", "Infeasible", "TimeLimit" and so on
    solution: Floats | None = None  # the best that was found
    bound: float = -math.inf  # on the objective of a program with whole numbers


def new_model(**options: Any) -> Any:
    """An empty, silent `highspy.Highs`."""
    load = partial(importlib.import_module, "highspy")
    try:
        # Ctrl-C in the middle of its set-up would become an ImportError, and only the main thread
        # gets signals.
        model = (load() if "highspy" in sys.modules else run_apart(load)).Highs()
    except Exception as error:
        raise UnavailableError(
            f"this needs highspy, which could not be imported: {error}"
        ) from error
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(option, value)
    return model


def run_model(model: Any, seconds: float) -> str:
    """Solve for about this long at most, and return the status."""
    model.setOptionValue("time_limit", model.getRunTime() + max(seconds, 0.0))
    try:
        if seconds <= _BRIEF:
            run_apart(model.run)
        else:
            model.HandleUserInterrupt = True
            run_apart(model.run, model.cancelSolve)
    except RuntimeError as error:
        raise UnavailableError(f"HiGHS cannot run: {error}") from error
    return str(model.getModelStatus().name).removeprefix("k")


def solve_here(
    matrix: Matrix, seconds: float, report: Callable[[Result], object] | None = None
) -> Result:
    """Solve to optimality, or for about this long. `report` gets each new solution or bound."""
    deadline = time.perf_counter() + seconds
    model = new_model(
        mip_rel_gap=0.0,
        mip_max_nodes=int(min(matrix.nodes, _LARGEST)),
        random_seed=matrix.seed % _LARGEST,
    )
    lower, upper, cost, whole = matrix.columns
    n = len(cost)
    model.addCols(n, cost, lower, upper, 0, np.zeros(n, np.int32), [], [])
    model.addRows(len(matrix.starts), *matrix.rows, len(matrix.values), *matrix[2:5])
    if whole.any():
        model.changeColsIntegrality(n, np.arange(n, dtype=np.int32), whole.astype(np.uint8))
    if report is not None:
        _subscribe(model, report)
    status = run_model(model, deadline - time.perf_counter())
    info = model.getInfo()
    feasible = status == "Optimal" or info.primal_solution_status == 2
    trusted = whole.any() and status in ("Optimal", "TimeLimit", "SolutionLimit")  # nodes
    return Result(
        status,
        np.array(model.getSolution().col_value) if feasible else None,
        _safe(info.mip_dual_bound) if trusted else -math.inf,
    )


def _safe(bound: float) -> float:
    return bound if math.isfinite(bound) else -math.inf


def _subscribe(model: Any, report: Callable[[Result], object]) -> None:
    reported = -math.inf

    def on_solution(event: Any) -> None:
        report(Result("TimeLimit", np.array(event.data_out.mip_solution)))

    def on_pause(event: Any) -> None:
        nonlocal reported
        if (bound := _safe(event.data_out.mip_dual_bound)) > reported:
            reported = bound
            report(Result("TimeLimit", None, bound))

    model.cbMipImprovingSolution.subscribe(on_solution)
    model.cbMipInterrupt.subscribe(on_pause)
