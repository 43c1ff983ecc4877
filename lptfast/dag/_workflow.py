"""A checked graph of jobs, with its priority rules, its searches and its bound."""

import math
import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.fixed_times import seat_jobs
from lptfast._model.named_jobs import Jobs
from lptfast._model.problem import Sizes
from lptfast._model.scaled import Scaled
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._model.units import Units
from lptfast._solver.base.effort import Effort
from lptfast.dag._bound import Sequences, lower_bound, margin, scale_graph, settle
from lptfast.dag._branch import Branch
from lptfast.dag._constraints import GraphConstraints
from lptfast.dag._graph import Graph
from lptfast.dag._input import Edges, check_graph, cycle_error
from lptfast.dag._passes import improve, list_schedule

_WORK_A_TURN = 60_000  # jobs and edges passed between looks at the clock: a few milliseconds
_TURNS_BEFORE_BRANCHING = 10
_GRACE = 0.01  # seconds, so that on a small graph no time limit does worse than none


class Plan(NamedTuple):
    makespan: float
    starts: Floats
    order: Integers  # in which the jobs were placed
    assignment: Integers | None = None  # if it is known; `order` is then by start


class Workflow:
    """A checked graph of jobs, and the ways to schedule it."""

    def __init__(self, durations: Sizes, edges: Edges, machines: int) -> None:
        self.problem, self.edges = check_graph(durations, edges, machines, quick=True)
        self.unit = durations._unit if isinstance(durations, Jobs) else None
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
    def scaled(self) -> Scaled:
        return scale_graph(self.problem)

    @cached_property
    def bound(self) -> float:
        """In scaled time."""
        if self.scaled.scale == 1:
            return lower_bound(self.scaled, self.heads, self.tails)
        return self.in_whole_numbers().bound

    def in_whole_numbers(self) -> "Workflow":
        """The same graph in scaled time."""
        return Workflow(self.scaled.sizes, self.edges, self.m)

    def enough(self, makespan: float) -> float:
        """The real makespan at which a search from this one may stop."""
        return self.scaled.real_time(self.bound + margin(self.scaled, makespan) / 2)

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

    def best_by_rule(self, effort: Effort) -> Plan:
        """Three priority rules, each in both directions, with forward-backward passes."""
        began = time.perf_counter()
        best = self.by_list(self.tails)
        took = 8 * (time.perf_counter() - began)
        for own_weight in (0, -1, 1):  # the chain with the job itself counted once, not, or twice
            for forward in (True, False):
                at_bound = best.makespan <= self.scaled.real_time(self.bound)
                if at_bound or not effort.has_time_for(took - _GRACE):
                    return best
                began = time.perf_counter()
                chains = self.tails if forward else self.heads
                starts = self.by_list(chains + own_weight * self.sizes, forward).starts
                plan = self.by_keys(starts if forward else -(starts + self.sizes), 4)
                best = min(best, plan, key=lambda found: found.makespan)
                took = time.perf_counter() - began
        return best

    def searched(self, best: Plan, effort: Effort, most_turns: float = math.inf) -> Plan:
        """Perturb the order and pass again, until the bound is met or a limit is reached."""
        starts, order, makespan = best.starts.copy(), best.order.copy(), best.makespan
        enough, idle = self.enough(makespan), 0
        if makespan <= enough:
            return best
        tries_a_turn = 1 + _WORK_A_TURN // (4 * len(starts) + len(self.edges))
        for turn, tries in enumerate(effort.turns(tries_a_turn, most_turns)):
            before, seed = makespan, effort.seed_for(2 * turn) | 1
            makespan = improve(self.graph, self.m, starts, order, makespan, enough, tries, 2, seed)
            idle = 0 if makespan < before else idle + 1
            if makespan <= enough or effort.gives_up(idle):
                break
        return Plan(makespan, starts, order) if makespan < best.makespan else best

    def exact(self, effort: Effort) -> Plan:
        """Branch and bound. If it finishes, `bound` rises to the plan's makespan."""
        if self.scaled.scale != 1:  # only sums of whole numbers tell the last decimal
            whole = self.in_whole_numbers()
            sequences = whole.sequences(whole.exact(effort))
            self.bound, starts = whole.bound, sequences.earliest_starts(self.sizes)
            makespan = float((starts + self.sizes).max())
            return Plan(makespan, starts, sequences.order, sequences.assignment)
        plan = self.searched(self.best_by_rule(effort), effort, _TURNS_BEFORE_BRANCHING)
        starts, gain = plan.starts.copy(), margin(self.scaled, plan.makespan)
        proven = Branch().run(
            self.graph, self.m, self.tails, starts, plan.makespan, self.bound, gain, effort
        )
        plan = self.by_keys(starts, 0)
        if proven:
            self.bound = plan.makespan
        return plan

    def sequences(self, plan: Plan) -> Sequences:
        if plan.assignment is not None:
            return Sequences(self.edges, plan.assignment, plan.order)
        return Sequences(self.edges, *seat_jobs(plan.starts, plan.starts + self.sizes, plan.order))

    def result(self, plan: Plan, **more: Any) -> Schedule:
        """`more` goes to the schedule's `GraphConstraints`."""
        sequences = self.sequences(plan)
        constraints = GraphConstraints(self.edges, np.array(self.critical(), np.int64), **more)
        return timed_schedule(
            self.problem,
            plan.starts,
            sequences.assignment,
            sequences.order,
            Terms(constraints=constraints, units=Units(self.unit, self.unit)),
            lambda: settle(self.scaled, self.bound, plan.makespan, sequences),
        )
