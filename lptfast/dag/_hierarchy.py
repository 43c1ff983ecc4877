"""The main algorithm of Levey and Rothvoss's paper on unit jobs and LP hierarchies: Figure 2."""

import numpy as np

from lptfast._model.numbers import read_count
from lptfast._model.options import read_amount
from lptfast._model.schedule import Schedule
from lptfast._solver.base.effort import Effort
from lptfast.dag._input import Edges
from lptfast.dag._lift import Lifted, check_size, covering_pairs, solve_lift
from lptfast.dag._rounding import Setting, insert_discarded, schedule_interval
from lptfast.dag._workflow import Workflow

MAX_JOBS = 1000  # the order is kept as a full matrix


def lp_bound(n_jobs: int, edges: Edges, machines: int, rounds: int = 0) -> int:
    """The least T at which the time-indexed LP for unit jobs, lifted by `rounds`, is feasible.

    Examples
    --------
    >>> from lptfast import dag
    >>> edges = [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)]
    >>> dag.lp_bound(6, edges, 2), dag.lp_bound(6, edges, 2, rounds=1)
    (3, 4)
    """
    relaxation = _Relaxation(n_jobs, edges, machines, rounds)
    return relaxation.least_horizon()[0]


def lp_hierarchy(
    n_jobs: int, edges: Edges, machines: int, *, rounds: int, k: int, delta: float
) -> Schedule:
    """Schedule unit jobs by rounding the lifted LP. For use, `schedule` is better and quicker.

    Parameters
    ----------
    n_jobs, edges, machines
        The jobs are numbered from 0.
    rounds
        Of the lift. Each conditioning uses up one; the result is feasible even if they run out.
    k
        The number of levels of intervals between the top and the bottom jobs; at least 1.
    delta
        How many others a job may be tied to among those of its interval, as a share of its length.

    Returns
    -------
    Schedule
        With `horizon`, which is `lp_bound`, and the jobs that were `discarded` and put back. The
        makespan is at most the horizon plus their number.

    Examples
    --------
    >>> from lptfast import dag
    >>> edges = [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)]
    >>> plan = dag.lp_hierarchy(6, edges, 2, rounds=4, k=2, delta=0.5)
    >>> plan.makespan, plan.horizon, plan.discarded
    (4.0, 4, ())
    """
    k, delta = read_count(k, "k", 1, 100), read_amount(delta, "delta")
    relaxation = _Relaxation(n_jobs, edges, machines, rounds)
    jobs, order, everyone = relaxation.jobs, relaxation.order, range(len(relaxation.order))
    horizon, solution = relaxation.least_horizon()
    solution = solution or relaxation.solve(horizon, relaxation.rounds)
    assert solution is not None  # there is a schedule of this length
    whole = range(1 << max(horizon - 1, 0).bit_length())  # slots past the horizon are simply free
    slots = schedule_interval(Setting(order, jobs.m, k, delta), solution, list(everyone), whole)
    discarded = tuple(job for job in everyone if job not in slots)
    slots = insert_discarded(order, slots)
    jobs.bound = max(jobs.bound, float(horizon))
    plan = jobs.by_keys(np.array([slots[job] for job in everyone], float), 0)  # closes the gaps
    return jobs.result(plan, horizon=horizon, discarded=discarded)


class _Relaxation:
    def __init__(self, n_jobs: int, edges: Edges, machines: int, rounds: int) -> None:
        n = read_count(n_jobs, "n_jobs", 0, MAX_JOBS)
        self.rounds = min(read_count(rounds, "rounds", 0, 2**62), n)
        self.jobs = jobs = Workflow(np.ones(n), edges, machines)
        self.order = np.zeros((n, n), bool)
        self.order[jobs.edges[:, 0], jobs.edges[:, 1]] = True
        for job in reversed(jobs.graph.ordered()):
            self.order[job] |= self.order[self.order[job]].any(axis=0)
        self.feasible = int(jobs.best_by_rule(Effort(None, None, 0)).makespan)
        check_size(self.windows(self.feasible), len(covering_pairs(self.order)), self.rounds)

    def windows(self, horizon: int) -> list[range]:
        """The slots that the chains before and after each job leave it. The LP implies these."""
        chains = zip(self.jobs.heads.tolist(), self.jobs.tails.tolist(), strict=True)
        return [range(int(head) - 1, horizon - int(tail) + 1) for head, tail in chains]

    def solve(self, horizon: int, rounds: int) -> Lifted | None:
        return solve_lift(self.windows(horizon), self.order, self.jobs.m, horizon, rounds)

    def least_horizon(self) -> tuple[int, Lifted | None]:
        """The least feasible T, and the solution there if one had to be found."""
        least = max(int(self.jobs.tails.max(initial=0)), -(-len(self.order) // self.jobs.m))
        for horizon in range(least, self.feasible):
            if (solution := self.solve(horizon, 0)) and self.rounds:
                solution = self.solve(horizon, self.rounds)
            if solution:
                return horizon, solution
        return self.feasible, None
