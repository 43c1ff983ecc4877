"""The practical methods."""

from typing import Any, Literal, get_args

import numpy as np

from lptfast._model.options import read_choice
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule
from lptfast._solver.base.effort import Effort
from lptfast.dag._input import Edges, check_unit
from lptfast.dag._labels import coffman_graham
from lptfast.dag._workflow import Workflow

Method = Literal["best", "list", "coffman_graham", "exact"]

MAX_EXACT = 200  # jobs; the branch and bound goes one level deeper for each


def schedule(
    durations: Sizes,
    edges: Edges,
    machines: int,
    *,
    method: Method = "best",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Schedule jobs that wait for others, so that the last ends as early as possible.

    Parameters
    ----------
    durations
        As the sizes of `lptfast.lpt`.
    edges
        (before, after) pairs of indices, or of names where `durations` is a mapping; or an (E, 2)
        array, or a NetworkX DiGraph.
    machines
        The number of identical machines.
    method
        "list" is list scheduling by critical path, and "coffman_graham" is for jobs of one
        duration. "best" tries several rules and, given either limit, searches on. "exact" is a
        branch and bound for small graphs.
    time_limit, max_iterations, seed
        As for `lptfast.solve`, for "best" and "exact".

    Examples
    --------
    >>> from lptfast import dag
    >>> seconds = {"fetch": 2, "build": 5, "docs": 3, "test": 4}
    >>> edges = [("fetch", "build"), ("fetch", "docs"), ("build", "test")]
    >>> plan = dag.schedule(seconds, edges, 2)
    >>> plan.groups(), plan.makespan, plan.optimal
    ([['fetch', 'build', 'test'], ['docs']], 11.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", get_args(Method))
    jobs = Workflow(durations, edges, machines)
    if method == "coffman_graham":
        check_unit(jobs.problem)
        coffman_graham(jobs.graph, labels := np.empty(len(jobs.sizes)))
        return jobs.result(jobs.by_list(labels))
    if method == "list" or not len(jobs.sizes):
        return jobs.result(jobs.by_list(jobs.tails))
    if method == "exact" and len(jobs.sizes) > MAX_EXACT:
        raise ValueError(
            f"method 'exact' takes at most {MAX_EXACT} jobs, but there are {len(jobs.sizes):,}: "
            "use 'best' with a time_limit"
        )
    if method == "exact":
        return jobs.result(jobs.exact(effort))
    plan = jobs.best_by_rule(effort)
    return jobs.result(jobs.searched(plan, effort) if effort.requested else plan)


def critical_path(durations: Sizes, edges: Edges) -> list[Any]:
    """The chain of jobs with the greatest total duration: indices, or names.

    Examples
    --------
    >>> from lptfast import dag
    >>> seconds = {"fetch": 2, "build": 5, "docs": 3, "test": 4}
    >>> edges = [("fetch", "build"), ("fetch", "docs"), ("build", "test")]
    >>> dag.critical_path(seconds, edges)
    ['fetch', 'build', 'test']
    """
    jobs = Workflow(durations, edges, 1)
    return [jobs.problem.job_names()[job] for job in jobs.critical()]
