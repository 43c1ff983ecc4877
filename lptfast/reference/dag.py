"""Reference implementations of the fixed rules in `lptfast.dag`."""

from typing import Any, Literal

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.options import read_choice
from lptfast._model.problem import Problem, Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.dag._bound import Sequences, lower_bound, scale_graph, settle
from lptfast.dag._constraints import GraphConstraints
from lptfast.dag._input import Edges, check_graph, check_unit, cycle_error

__all__ = ["critical_path", "schedule"]


def schedule(
    durations: Sizes,
    edges: Edges,
    machines: int,
    *,
    method: Literal["list", "coffman_graham"] = "list",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """The reference implementation of `lptfast.dag.schedule`, for its two fixed rules."""
    Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", ("list", "coffman_graham"))
    problem, pairs = check_graph(durations, edges, machines, quick=False)
    graph = _Graph(problem, pairs)
    if method == "coffman_graham":
        check_unit(problem)
    priority = graph.labels() if method == "coffman_graham" else graph.tails

    sizes, starts, assignment = (
        graph.sizes,
        np.zeros(len(priority)),
        np.zeros(len(priority), np.int64),
    )
    left = sorted(
        range(len(sizes)), key=lambda job: (0, 0) if sizes[job] == 0 else (1, -priority[job])
    )
    now, order, done, running = 0.0, [], set[int](), dict[int, int]()
    while left:
        job = next((job for job in left if graph.before[job] <= done), None)
        if job is None or len(running) == problem.fleet.machines:
            now = min(starts[job] + sizes[job] for job in running.values())
            done |= {job for job in running.values() if starts[job] + sizes[job] == now}
            running = {machine: job for machine, job in running.items() if job not in done}
            continue
        machine = min(set(range(len(running) + 1)) - set(running))
        starts[job], assignment[job] = now, machine
        left.remove(job)
        order.append(job)
        if sizes[job] == 0:
            done.add(job)
        else:
            running[machine] = job

    scaled = scale_graph(problem)
    chains = _Graph(problem._replace(sizes=scaled.sizes), pairs)
    bound = lower_bound(scaled, np.array(chains.heads), np.array(chains.tails))
    sequences = Sequences(pairs, assignment, np.array(order, np.int64))
    bound = settle(scaled, bound, float((starts + problem.sizes).max(initial=0)), sequences)
    terms = Terms(constraints=GraphConstraints(pairs, np.array(graph.critical(), np.int64)))
    return timed_schedule(problem, starts, assignment, sequences.order, terms, bound)


def critical_path(durations: Sizes, edges: Edges) -> list[Any]:
    """The reference implementation of `lptfast.dag.critical_path`."""
    problem, pairs = check_graph(durations, edges, 1, quick=False)
    return [problem.job_names()[job] for job in _Graph(problem, pairs).critical()]


class _Graph:
    def __init__(self, problem: Problem, pairs: Integers) -> None:
        self.sizes = sizes = problem.sizes.tolist()
        self.before: list[set[int]] = [set() for _ in sizes]
        self.after: list[set[int]] = [set() for _ in sizes]
        for first, second in pairs.tolist():
            self.after[first].add(second)
            self.before[second].add(first)
        waiting = [len(jobs) for jobs in self.before]
        self.order = [job for job, count in enumerate(waiting) if count == 0]
        for job in self.order:  # which grows
            for other in self.after[job]:
                waiting[other] -= 1
                self.order += [other] * (waiting[other] == 0)
        if len(self.order) < len(sizes):
            raise cycle_error(problem, pairs, self.order)
        self.heads, self.tails = (
            self._chains(self.order, self.before),
            self._chains(self.order[::-1], self.after),
        )

    def _chains(self, order: list[int], links: list[set[int]]) -> list[float]:
        lengths = [0.0] * len(order)
        for job in order:
            lengths[job] = self.sizes[job] + max(
                (lengths[other] for other in links[job]), default=0
            )
        return lengths

    def critical(self) -> list[int]:
        path, choices = [], {job for job in self.order if not self.before[job]}
        while choices:
            path.append(max(sorted(choices), key=self.tails.__getitem__))
            choices = self.after[path[-1]]
        return path

    def labels(self) -> list[float]:
        below: dict[int, set[int]] = {}
        direct = {}
        for job in reversed(self.order):
            indirect = set[int]().union(*(below[other] for other in self.after[job]))
            below[job], direct[job] = indirect | self.after[job], self.after[job] - indirect
        labels = [0.0] * len(self.order)
        for label in range(1, len(labels) + 1):
            ready = [
                j for j, own in enumerate(labels) if not own and all(labels[s] for s in direct[j])
            ]
            labels[
                min(ready, key=lambda j: sorted((labels[s] for s in direct[j]), reverse=True))
            ] = label
        return labels
