"""Choosing the method, and running the searches in turns."""

from lptfast._solver.base.effort import Effort
from lptfast.conflicts._bound import lower_bound
from lptfast.conflicts._branch import MOST_JOBS_TO_BRANCH, Branching
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._independent import balance, balanced_bound, exclusive_jobs, independent_set
from lptfast.conflicts._list_pass import MOST_PROBES
from lptfast.conflicts._lists import ListSearch
from lptfast.conflicts._ticks import Phases, Plan, slack_of
from lptfast.conflicts._unit_jobs import unit_jobs

MOST_STEPS = 3_000_000  # of the heuristic's first passes, which cannot be cut short
_STEPS_TO_BALANCE = 20_000  # on an independent set, where that is only a first plan
_STEPS_A_JOB = 60  # of the exact search, for each list that is tried


def search(jobs: Phases, graph: Graph, effort: Effort) -> tuple[Plan, int]:
    """A plan for jobs that all take time, and a bound: the makespan, if that is proven best."""
    count = len(jobs.size)
    if (jobs.size == jobs.work).all():
        graph = [[] for _ in graph]
    with effort.holding_back(0.5):
        independent = independent_set(graph, effort)
    free, most = independent.machines, independent.most

    if len(free) == len(graph) or len(exclusive_jobs(jobs).size) == count:
        # At most `most` jobs ever run at once, so they could as well run on an independent set.
        best, bound = balance(jobs, free, effort)
        if len(free) < most:
            bound = balanced_bound(jobs, most)
        return best, best.makespan if best.makespan <= bound + slack_of(jobs, bound) else bound

    bound = 0
    if all((phase == 1).all() for phase in jobs[1:]):
        with effort.holding_back(0.5):
            best, bound = unit_jobs(count, graph, independent, effort)
        if best.makespan == bound:
            return best, bound
    else:
        with effort.holding_back(0.95, _STEPS_TO_BALANCE):
            best = balance(jobs, free, effort)[0]
    bound = max(bound, lower_bound(jobs, graph, independent))
    goal = bound + slack_of(jobs, bound)
    if best.makespan > goal:
        _check_size(count, graph)
        exact = Branching(jobs.listed(), graph, effort) if count <= MOST_JOBS_TO_BRANCH else None
        idle = 0
        for plan in ListSearch(jobs, graph, effort).plans(free):
            best, idle = (plan, 0) if plan.makespan < best.makespan else (best, idle + 1)
            if exact is not None and best.makespan > goal and effort.lasts:
                best = exact.improve(best, _STEPS_A_JOB * count)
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
