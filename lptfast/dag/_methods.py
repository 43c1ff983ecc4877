"""The practical methods."""

import math
import time
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.intervals import lowest_free
from lptfast._model.options import read_choice, read_seed, read_time_limit
from lptfast._model.problem import Sizes
from lptfast._model.quick_check import plainly_fine
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast.dag._bound import lower_bound, margin, settle
from lptfast.dag._branch import Branch
from lptfast.dag._graph import Graph
from lptfast.dag._input import Edges, check_graph, check_unit, cycle_error
from lptfast.dag._labels import coffman_graham
from lptfast.dag._passes import improve, list_schedule
from lptfast.dag._rules import GraphRules

Method = Literal["best", "list", "coffman_graham", "exact"]

MAX_EXACT = 200  # jobs; the branch and bound goes one level deeper for each
_WORK_A_TURN = 60_000  # jobs and edges passed between looks at the clock: a few milliseconds
_TURNS_BEFORE_BRANCHING = 10
_GRACE = 0.01  # seconds, so that on a small graph no time limit does worse than none


def schedule(
    durations: Sizes,
    edges: Edges,
    machines: int,
    *,
    method: Method = "best",
    time_limit: float | None = None,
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
        How many identical machines.
    method
        "list" is list scheduling by critical path, and "coffman_graham" is for jobs of one
        duration. "best" tries several rules and, given a `time_limit`, searches on. "exact" is a
        branch and bound for small graphs.
    time_limit
        Seconds, for "best" and "exact".
    seed
        For the search's random choices.
    """
    deadline = time.perf_counter() + read_time_limit(time_limit)
    read_choice(method, "method", get_args(Method))
    seed, jobs = read_seed(seed), Workflow(durations, edges, machines)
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
    plan = jobs.best_by_rule(deadline)
    if method == "best":
        return jobs.result(
            plan if deadline == math.inf else jobs.searched(plan, seed, deadline, math.inf)
        )
    plan = jobs.searched(plan, seed, deadline, _TURNS_BEFORE_BRANCHING)
    starts, least_gain = plan.starts.copy(), margin(jobs.problem, plan.makespan)
    proven = Branch().run(
        jobs.graph, jobs.m, jobs.tails, starts, plan.makespan, jobs.bound, least_gain, deadline
    )
    plan = jobs.by_keys(starts, 0)
    if proven:
        jobs.bound = plan.makespan
    return jobs.result(plan)


def critical_path(durations: Sizes, edges: Edges) -> list[Any]:
    """The chain of jobs with the greatest total duration: indices, or names."""
    jobs = Workflow(durations, edges, 1)
    return [jobs.problem.job_names()[job] for job in jobs.critical()]


class Plan(NamedTuple):
    makespan: float
    starts: Floats
    order: Integers  # in which the jobs were placed
    assignment: Integers | None = None  # if it is known; `order` is then by start


class Workflow:
    """A checked graph of jobs, and the ways to schedule it."""

    def __init__(self, durations: Sizes, edges: Edges, machines: int) -> None:
        self.problem, self.edges = check_graph(durations, edges, machines, plainly_fine)
        self.sizes, self.m = self.problem.sizes, self.problem.fleet.machines
        self.graph = Graph(self.sizes, self.edges)
        if not self.graph.acyclic:
            raise cycle_error(self.problem, self.edges, self.graph.ordered())
        self.tails = np.empty(len(self.sizes))
        self.graph.chains(True, self.tails)

    @cached_property
    def heads(self) -> Floats:
        self.graph.chains(False, heads := np.empty(len(self.sizes)))
        return heads

    @cached_property
    def bound(self) -> float:
        return lower_bound(self.problem, self.heads, self.tails)

    def critical(self) -> list[int]:
        """The longest chain, from a job that waits for none."""
        if not len(self.sizes):
            return []
        tails = self.tails.copy()
        tails[self.edges[:, 1]] = -1
        return self.graph.follow(self.tails, int(tails.argmax()))

    def by_list(self, priorities: Floats, forward: bool = True) -> Plan:
        n = len(self.sizes)
        starts, assignment, order = np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
        list_schedule(self.graph, self.m, -priorities, forward, starts, assignment, order)
        return Plan(float((starts + self.sizes).max(initial=0)), starts, order, assignment)

    def by_keys(self, keys: Floats, passes: int) -> Plan:
        """Place the jobs in the order of their keys, then go backward and forward."""
        starts, order = keys.copy(), np.empty(len(keys), np.int64)
        return Plan(
            improve(self.graph, self.m, starts, order, math.inf, -1, 1, passes, 0), starts, order
        )

    def best_by_rule(self, deadline: float = math.inf) -> Plan:
        """Three priority rules, each in both directions, with forward-backward passes."""
        began = time.perf_counter()
        best = self.by_list(self.tails)
        took = 5 * (time.perf_counter() - began)
        for own_weight in (0, -1, 1):  # the chain with the job itself counted once, not, or twice
            for forward in (True, False):
                if best.makespan <= self.bound or time.perf_counter() + took > deadline + _GRACE:
                    return best
                chains = self.tails if forward else self.heads
                starts = self.by_list(chains + own_weight * self.sizes, forward).starts
                plan = self.by_keys(starts if forward else -(starts + self.sizes), 4)
                best = min(best, plan, key=lambda found: found.makespan)
        return best

    def searched(self, best: Plan, seed: int, deadline: float, turns: float) -> Plan:
        """Shake and pass again, until the bound is met, time is up, or so many turns are done."""
        took, turn = 0.0, 0
        starts, order, makespan = best.starts.copy(), best.order.copy(), best.makespan
        tries = 1 + _WORK_A_TURN // (4 * len(starts) + len(self.edges))
        enough = self.bound + margin(self.problem, makespan) / 2
        while (
            makespan > enough and turn < turns and (began := time.perf_counter()) + took < deadline
        ):
            shake = (seed * 2**32 + seed // 2**32 + 2 * turn) % 2**64 | 1
            makespan = improve(self.graph, self.m, starts, order, makespan, enough, tries, 2, shake)
            turn, took = turn + 1, time.perf_counter() - began
        return Plan(makespan, starts, order) if makespan < best.makespan else best

    def result(self, plan: Plan, **terms: Any) -> Schedule:
        makespan, starts, order, assignment = plan
        if assignment is None:
            # A job that takes no time goes first, while the machine of the job before it is free.
            order = order[np.lexsort(((starts + self.sizes > starts)[order], starts[order]))]
            lowest_free(starts, self.sizes, order, assignment := np.empty_like(order))
        critical = np.array(self.critical(), np.int64)
        known = Terms(rules=GraphRules(self.edges, critical, **terms))
        return timed_schedule(
            self.problem,
            starts,
            assignment,
            order,
            known,
            lambda: settle(self.problem, self.bound, makespan),
        )
