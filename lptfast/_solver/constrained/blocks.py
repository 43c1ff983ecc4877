"""A problem with constraints as the kernels take it. Jobs that must be together are one block."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Problem
from lptfast._model.scaled import TOLERANCE, Scaled, rescale
from lptfast._model.setups import Setups, distinct_pairs
from lptfast._solver.base.resources import comparable
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.lists import Lists, lists_of
from lptfast._solver.constrained.machine_sets import MachineSets
from lptfast._solver.constrained.zones import Zones, make_zones


class Blocks(NamedTuple):
    """The blocks are in order of size, largest first, and then of their first jobs."""

    scaled: Scaled  # the blocks as plain jobs, which relaxes the constrained problem
    block_of: Integers  # for each job
    # A column for the size, then one for each resource that can run out.
    needs: Floats
    limits: Floats  # a row a machine; none on the size
    resources: list[int]  # which those are; -1 is the places that `max_jobs` leaves
    largest: Floats  # job of each block
    reach: Floats  # the `max_size` of each machine
    sets: Lists  # in `allowed`, that each block is held to; the smallest is first
    allowed: MachineSets
    labels: Lists  # of `apart`, for each block
    members: Lists  # the blocks of each label
    # A block costs its move cost, less what it saves on a machine where some of its jobs are now.
    # Both have two columns: the jobs that move, and their cost.
    homes: Lists  # of each block, greatest saving first
    savings: Floats  # for each item of that
    move_costs: Floats
    setups_of: Lists  # each block
    users: Lists  # the blocks of each set-up
    setup_sizes: Floats
    zones: Zones | None  # None where each machine is its own, or no block has a label

    @property
    def zone_count(self) -> int:
        return len(self.limits) if self.zones is None else self.zones.number

    @property
    def are_plain(self) -> bool:
        """Whether `scaled` says all that there is to say."""
        single = len(self.block_of) == len(self.needs)
        # The plain searches leave jobs of size 0 wherever they are, even past `max_jobs`.
        counted = single and self.resources == [-1] and self.scaled.sizes.all()
        ranged = single or self.reach.min() >= self.largest.max()
        free = not (len(self.members.items) or len(self.sets.items) or len(self.setup_sizes))
        return bool(free and ranged and (counted or not self.resources))

    def may_take(self, assignment: Integers) -> NDArray[np.bool_]:
        """For each block, whether `allowed` and `max_size` admit it to its machine."""
        may, owners = self.largest <= self.reach[assignment], self.sets.owners()
        may[owners[~self.allowed.have(self.sets.items, assignment[owners])]] = False
        return may

    def allowed_machines(self, block: int) -> NDArray[np.bool_]:
        """A flag for each machine."""
        flags = np.ones(len(self.limits), bool)
        for number in self.sets.of(block).tolist():
            flags &= self.allowed.row(number)
        return flags

    def is_feasible(self, assignment: Integers) -> bool:
        places = assignment if self.zones is None else self.zones.of_machines[assignment]
        seats = self.members.owners() * len(self.limits) + places[self.members.items]
        return bool(
            self.may_take(assignment).all()
            and (_totals(assignment, self.needs.T, len(self.limits)) <= self.limits).all()
            and np.diff(np.sort(seats)).all()
        )

    def finishes(self, assignment: Integers) -> Floats:
        """With the set-ups."""
        if not len(self.setup_sizes):
            return self.scaled.finishes(assignment)
        sizes, speeds, _, loads, *_ = self.scaled
        m = len(speeds)
        setups, machines = distinct_pairs(self.users.owners(), assignment[self.users.items], m)
        paid = np.bincount(machines, self.setup_sizes[setups], m)
        return (loads + np.bincount(assignment, sizes, m) + paid) / speeds

    def spent(self, assignment: Integers) -> Floats:
        """The jobs that move, and their cost."""
        owners = self.homes.owners()
        stay = assignment[owners] == self.homes.items
        columns = zip(self.move_costs.T, self.savings.T, strict=True)
        saved = ((cost, np.bincount(owners, saving * stay, len(cost))) for cost, saving in columns)
        return np.array([(cost - saving).sum() for cost, saving in saved])


class Target(NamedTuple):
    """The target of a search: the objective, or with a finite `end` the cheapest moves."""

    objective: str = "makespan"
    end: float = np.inf  # the greatest makespan, or for that objective the greatest spread
    max_moves: float = np.inf
    unit: float = 1.0  # divides every cost of moves; or 0, where their sums round
    start: float = 0.0  # of the first window of time in which to look for that spread


def make_blocks(
    problem: Problem, constraints: PlacementConstraints, jobs: Scaled | None = None
) -> Blocks:
    """With no homes or set-ups. Needs a job. `jobs` is the problem, if it is scaled already."""
    jobs, n, m = jobs or rescale(problem), len(problem.sizes), problem.fleet.machines
    block_of = _number_blocks(jobs.sizes, constraints.together)
    count = int(block_of.max()) + 1
    columns = {-1: (np.ones(n), jobs.max_jobs)}
    if constraints.needs is not None and constraints.limits is not None:
        # Half of the tolerance is left for sums that are made in another order.
        pairs = zip(constraints.needs.T, constraints.limits.T, strict=True)
        columns |= enumerate(comparable(*pair, TOLERANCE / 2) for pair in pairs)
    scarce = {key: pair for key, pair in columns.items() if pair[0].sum() >= pair[1].min()}
    amounts, limits = zip((jobs.sizes, np.full(m, np.inf)), *scarce.values(), strict=True)
    needs = _totals(block_of, amounts, count)
    largest, scaled = np.zeros(count), jobs._replace(sizes=needs[:, 0].copy())
    np.maximum.at(largest, block_of, jobs.sizes)
    if count < n:
        scaled = scaled._replace(max_size=np.full(m, np.inf))
        if jobs.unit:
            scaled = scaled._replace(unit=float(np.gcd.reduce(scaled.sizes.astype(np.int64)) or 1))

    apart = np.full(n, -1) if constraints.apart is None else constraints.apart
    labels, holders = apart[apart >= 0], block_of[apart >= 0]
    zones = None if constraints.zones is None or not len(labels) else make_zones(constraints.zones)
    nothing = np.empty(0, np.int64)
    return Blocks(
        scaled, block_of, needs, np.column_stack(limits), list(scarce), largest, jobs.max_size,
        *_sets_of_blocks(constraints, block_of, count, m),
        lists_of(holders, labels, count), lists_of(labels, holders, int(apart.max()) + 1),
        lists_of(nothing, nothing, count), np.empty((0, 2)), np.zeros((count, 2)),
        lists_of(nothing, nothing, count), lists_of(nothing, nothing, 0), np.empty(0), zones,
    )  # fmt: skip


def _totals(owners: Integers, columns: Iterable[Floats], count: int) -> Floats:
    """A row for each owner."""
    return np.column_stack([np.bincount(owners, column, count) for column in columns]).astype(float)


def _number_blocks(sizes: Floats, together: Integers | None) -> Integers:
    leader = np.arange(len(sizes))
    if together is not None:
        first = np.full(int(together.max()) + 2, len(sizes))
        np.minimum.at(first, together, leader)
        leader = np.where(together < 0, leader, first[together])
    leaders = np.flatnonzero(leader == np.arange(len(sizes)))
    number = np.empty(len(sizes), np.int64)
    falling = np.argsort(-np.bincount(leader, sizes)[leaders], kind="stable")
    number[leaders[falling]] = np.arange(len(leaders))
    return number[leader]


def _sets_of_blocks(
    constraints: PlacementConstraints, block_of: Integers, count: int, m: int
) -> tuple[Lists, MachineSets]:
    """Those of a block's jobs, but for any that has all machines."""
    allowed, rows = constraints.machine_sets, constraints.allowed_row
    if allowed is None or rows is None:
        none = np.empty(0, np.int64)
        return lists_of(none, none, count), MachineSets(
            np.empty((0, m), bool), lists_of(none, none, 0)
        )
    sizes = allowed.sizes()
    rising, held = np.argsort(sizes, kind="stable"), np.append(sizes, m)[rows] < m
    ranks = np.empty_like(rising)
    ranks[rising] = np.arange(len(sizes))
    owners, ranks = distinct_pairs(block_of[held], ranks[rows[held]], len(sizes))
    return lists_of(owners, rising[ranks], count), allowed


def with_homes(blocks: Blocks, previous: Integers, costs: Floats) -> Blocks:
    """`previous` has each job's machine, or -1 for one that costs nothing anywhere."""
    count, m, placed = len(blocks.needs), len(blocks.limits), previous >= 0
    seats, which = np.unique(blocks.block_of[placed] * m + previous[placed], return_inverse=True)
    owners, machines = np.divmod(seats, m)
    savings = _totals(which, (np.ones(len(which)), costs[placed]), len(seats))
    move_costs = _totals(owners, savings.T, count)
    order = np.lexsort((-savings[:, 0], -savings[:, 1], owners))
    homes = lists_of(owners[order], machines[order], count)
    return blocks._replace(homes=homes, savings=savings[order], move_costs=move_costs)


def held_to(blocks: Blocks, parts: Integers, wanted: Integers) -> Blocks:
    """Each machine is in one of `parts`, and each block may use only the part that it wants."""
    table, lists = blocks.allowed
    added = lists_of(parts, np.arange(len(parts)), int(parts.max()) + 1)
    starts = np.append(lists.starts, lists.starts[-1] + added.starts[1:])
    owners = np.append(blocks.sets.owners(), np.arange(len(wanted)))
    numbers = np.append(blocks.sets.items, len(table) + len(lists.starts) - 1 + wanted)
    return blocks._replace(
        sets=lists_of(owners, numbers, len(wanted)),
        allowed=MachineSets(table, Lists(starts, np.append(lists.items, added.items))),
    )


def with_setups(blocks: Blocks, setups: Setups, unit: float) -> Blocks:
    """Their sizes are scaled, and `unit` divides them too. Those that cost nothing are left out."""
    count, paid = len(blocks.needs), setups.sizes[setups.owners] > 0
    owners, users = distinct_pairs(setups.owners[paid], blocks.block_of[setups.jobs[paid]], count)
    first = np.diff(owners, prepend=-1) > 0
    sizes, owners = setups.sizes[owners[first]], np.cumsum(first) - 1
    return blocks._replace(
        scaled=blocks.scaled._replace(unit=unit), setups_of=lists_of(users, owners, count),
        users=lists_of(owners, users, len(sizes)), setup_sizes=sizes,
    )  # fmt: skip
