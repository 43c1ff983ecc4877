"""An exact search for few jobs, whose work does not depend on how fine the times are.

Jobs are given machines one by one, longest first, and start as early as the decisions so far
allow. Where two then clash, the search branches on which of them gives way.
"""

from typing import NamedTuple, TypeAlias

from lptfast._solver.base.effort import Effort
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._ticks import Job, Plan

MOST_JOBS_TO_BRANCH = 24

_Arc: TypeAlias = tuple[int, int, int]  # the second job starts at least this long after the first


class _Node(NamedTuple):
    machines: tuple[int, ...]  # of the jobs that have one
    starts: list[int]
    arcs: list[tuple[tuple[int, int], ...]]  # from each job
    pending: _Arc | None  # a decision that the starts do not reflect yet


class Branching:
    """A depth-first search that can be resumed."""

    def __init__(self, jobs: list[Job], graph: Graph, effort: Effort) -> None:
        self.order = sorted(range(len(jobs)), key=jobs.__getitem__, reverse=True)
        self.jobs, self.effort = [jobs[job] for job in self.order], effort
        self.neighbours = list(map(frozenset, graph))
        self.lags = [[_bad_lags(one, other) for other in self.jobs] for one in self.jobs]
        # Equal jobs start in their order.
        arcs = [
            ((job + 1, 0),) if self.jobs[job + 1 : job + 2] == [self.jobs[job]] else ()
            for job in range(len(jobs))
        ]
        self.stack = [_Node((), [0] * len(jobs), list(arcs), None)]
        # Machines of one kind have the same neighbours, apart from each other.
        firsts: dict[frozenset[int], int] = {}
        self.kinds = [
            min(firsts.setdefault(near, one), firsts.setdefault(near | {one}, one))
            for one, near in enumerate(self.neighbours)
        ]

    def improve(self, best: Plan, steps: int) -> Plan:
        """The best plan after about `steps` more steps. It is optimal if the stack is empty."""
        while self.stack and steps > 0:
            node = self._settled(self.stack.pop(), best.makespan)
            work = 2
            if node is not None:
                work += len(node.machines) ** 2 // 4
                if choices := self._clash(node):
                    self.stack += [node._replace(pending=arc) for arc in choices]
                elif len(node.machines) < len(self.jobs):
                    self.stack += self._seated(node)
                    work += len(self.kinds)
                else:
                    best = self._plan(node)
            steps -= work
            self.effort.moves -= work
        return best

    def _settled(self, node: _Node, limit: int) -> _Node | None:
        """With the pending decision carried through, unless a job then ends at the limit."""
        machines, starts, arcs, pending = node
        if pending is not None:
            first, second, lag = pending
            starts, arcs = starts.copy(), arcs.copy()
            arcs[first] += ((second, lag),)
            moved = [first]
            for one in moved:
                for other, lag in arcs[one]:
                    if starts[one] + lag > starts[other]:
                        if other == first:  # the decisions contradict each other
                            return None
                        starts[other] = starts[one] + lag
                        moved.append(other)
        if any(start + job.size >= limit for start, job in zip(starts, self.jobs, strict=True)):
            return None
        return _Node(machines, starts, arcs, None)

    def _clash(self, node: _Node) -> list[_Arc]:
        """The two ways out of a clash, the smaller shift last; or nothing if there is none."""
        machines, starts, jobs = node.machines, node.starts, self.jobs
        for other in reversed(range(len(machines))):
            near = self.neighbours[machines[other]]
            for one in range(other):
                if machines[one] == machines[other]:
                    bad = [(-jobs[other].size, jobs[one].size)]
                elif machines[one] in near:
                    bad = self.lags[one][other]
                else:
                    continue
                lag = starts[other] - starts[one]
                for low, high in bad:
                    if low < lag < high:
                        ways = [(other, one, -low), (one, other, high)]
                        return ways if high - lag <= lag - low else ways[::-1]
        return []

    def _seated(self, node: _Node) -> list[_Node]:
        """The next job on each used machine and one unused of each kind, the least loaded last."""
        loads = dict.fromkeys(node.machines, 0)
        for machine, job in zip(node.machines, self.jobs, strict=False):
            loads[machine] += job.size
        unused = {kind: one for one, kind in enumerate(self.kinds) if one not in loads}
        choices = sorted(loads, key=loads.__getitem__, reverse=True)
        choices += sorted(unused.values(), key=lambda one: -len(self.neighbours[one]))
        return [node._replace(machines=(*node.machines, machine)) for machine in choices]

    def _plan(self, node: _Node) -> Plan:
        places = sorted(range(len(self.order)), key=self.order.__getitem__)
        makespan = max(start + job.size for start, job in zip(node.starts, self.jobs, strict=True))
        return Plan(makespan, [node.machines[i] for i in places], [node.starts[i] for i in places])


def _bad_lags(one: Job, other: Job) -> list[tuple[int, int]]:
    """The open intervals of times after `one` at which `other` cannot start on a neighbour."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted((a - d, b - c) for a, b in one.blocks() for c, d in other.blocks()):
        if merged and low < merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
