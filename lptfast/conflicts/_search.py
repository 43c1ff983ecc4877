"""Choosing the method, and running the searches in turns."""

from lptfast._solver.base.effort import Effort
from lptfast.conflicts._bound import lower_bound
from lptfast.conflicts._branch import MOST_JOBS_TO_BRANCH, Branching
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._independent import balance, exclusive_jobs, independent_set
from lptfast.conflicts._longest_first import MOST_PROBES, ListSearch
from lptfast.conflicts._ticks import UNIT_JOB, Job, Plan, slack_of
from lptfast.conflicts._unit_jobs import unit_jobs

MOST_STEPS = 3_000_000  # of the heuristic's first pass, which cannot be cut short
_STEPS_TO_BALANCE = 20_000  # on an independent set, where that is only a first plan
_STEPS_A_JOB = 60  # of the exact search, for each list that is tried


def search(jobs: list[Job], graph: Graph, effort: Effort) -> tuple[Plan, int]:
    """A plan for jobs that all take time, and a bound: the makespan, if that is proven best."""
    if all(job.size == job.work for job in jobs):
        graph = [[] for _ in graph]
    with effort.holding_back(0.5):
        independent = independent_set(graph, effort)
    free, most = independent.machines, independent.most

    if len(free) == len(graph) or len(exclusive_jobs(jobs)) == len(jobs):
        # At most `most` jobs ever run at once, so they could as well run on an independent set.
        best, bound = balance(jobs, free, effort)
        if len(free) < most:
            bound = balance(jobs, list(range(most)))[1]
        return best, best.makespan if best.makespan <= bound + slack_of(jobs, bound) else bound

    bound = 0
    if jobs.count(UNIT_JOB) == len(jobs):
        with effort.holding_back(0.5):
            best, bound = unit_jobs(len(jobs), graph, independent, effort)
        if best.makespan == bound:
            return best, bound
    else:
        with effort.holding_back(0.95, _STEPS_TO_BALANCE):
            best = balance(jobs, free, effort)[0]
    bound = max(bound, lower_bound(jobs, graph, independent))
    goal = bound + slack_of(jobs, bound)
    if best.makespan > goal:
        _check_size(len(jobs), graph)
        exact = Branching(jobs, graph, effort) if len(jobs) <= MOST_JOBS_TO_BRANCH else None
        idle = 0
        for plan in ListSearch(jobs, graph, effort).plans(free):
            best, idle = (plan, 0) if plan.makespan < best.makespan else (best, idle + 1)
            if exact is not None and best.makespan > goal and effort.lasts:
                best = exact.improve(best, _STEPS_A_JOB * len(jobs))
                goal = goal if exact.stack else best.makespan
            if best.makespan <= goal or (exact is None and effort.gives_up(idle)):
                break
    return best, best.makespan if best.makespan <= goal else bound


def _check_size(jobs: int, graph: Graph) -> None:
    each = min(len(graph), MOST_PROBES) + sum(map(len, graph)) // len(graph)
    if jobs * each > MOST_STEPS:
        raise ValueError(
            f"jobs has {jobs:,} entries that take time, but with these machines and conflicts the "
            f"limit is {MOST_STEPS // each:,}: schedule them in batches"
        )
