"""The method "best": the turns that the searches and the bounds take."""

import math
from functools import partial

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._lpt import lpt
from lptfast._solver.base.effort import STEPS_A_MOVE, Effort
from lptfast.batteries._bound import authors_bound, crowding_bound, plain_bound
from lptfast.batteries._branch import ChargeBranch
from lptfast.batteries._coarse import coarsen, refine
from lptfast.batteries._parts import (
    MANY,
    balance,
    balanced_first,
    cut,
    driven,
    greedy,
    on_vehicles,
    pack_quickly,
    pack_well,
    packed_first,
    with_shares,
)
from lptfast.batteries._search import ChargeSearch
from lptfast.batteries._work import Plan, Work

_MOST_TO_BRANCH = 64  # jobs
_FEW = 24  # with more jobs, the branch and bound rarely ends, and gets a smaller share
_FIRST_MOVES = 20_000  # which settle most problems
_MOVES_FOR_A_PART = 2_000_000  # where nothing else limits them
_CLOSE = 0.02  # a start with a larger gap is worth trying another
_SMALL_FLEET, _LARGE_FLEET = 100, 1000  # vehicles
_MOVES_FOR_A_COPY = 200_000


def search(work: Work, effort: Effort) -> tuple[Plan, float]:
    """A plan, and a lower bound on the makespan."""
    if not work.recharge:
        plain = balance(work.durations, work.vehicles, effort)
        return on_vehicles(work, plain.assignment.copy()), plain.lower_bound
    state = _Search(work, effort)
    state.copy_a_small_fleet()
    with effort.holding_back(0.5, _FIRST_MOVES + 20 * len(work.durations)):
        state.improve()
    endless = effort.unlimited
    for part, share in (state.pack, 0.5), (state.relax, 0.2):
        if state.goes_on:
            with effort.holding_back(1 - share, _MOVES_FOR_A_PART if endless else math.inf):
                part()
    state.improve()
    return state.plan, state.bound


class _Search:
    """The best `plan` so far with its `makespan`, and bounds on that and on the `charges`."""

    plan: Plan
    packed: int  # the fewest charges that a packing has had

    def __init__(self, work: Work, effort: Effort) -> None:
        self.work, self.effort = work, effort
        self.bound, self.charges, self.makespan = plain_bound(work), 0, math.inf
        self.local: ChargeSearch | None = None
        self.branch: ChargeBranch | None = None
        # Where those two write their plans.
        self.found, self.leaf = (Plan(*p) for p in np.empty((2, 2, len(work.durations)), np.int64))
        self.take_packing(*pack_quickly(work))
        if self.makespan > self.bound * (1 + _CLOSE):
            self.offer(balanced_first(work))
        if not self.proven:
            self.offer(greedy(work))

    @property
    def proven(self) -> bool:
        return self.work.meets(self.makespan, self.bound)

    @property
    def goes_on(self) -> bool:
        return self.effort.lasts and not self.proven

    def offer(self, plan: Plan) -> bool:
        """Take the plan if it is the best."""
        return self.keep(*driven(self.work, plan))

    def keep(self, plan: Plan, makespan: float) -> bool:
        if better := makespan < self.makespan:
            self.plan, self.makespan = plan, makespan
        return better

    def take_packing(self, packing: Integers, charges: int) -> Plan:
        """With a lower bound on the number of charges. Returns a plan that has this packing."""
        work, self.packed = self.work, int(packing.max()) + 1
        if charges > self.charges:
            self.charges = charges
            self.bound = max(
                self.bound, authors_bound(work, charges), crowding_bound(work, charges)
            )
        with self.effort.holding_back(0.7, 20 * self.packed * (len(packing) > MANY)):
            rule = partial(balance, effort=self.effort) if self.effort.lasts else lpt
            plan, makespan = driven(work, packed_first(work, cut(work, packing, self.bound), rule))
        self.keep(plan, makespan)
        return plan

    def copy_a_small_fleet(self) -> None:
        """Start a large fleet from copies of a plan for a small one."""
        work = self.work
        far = self.makespan > self.bound * (1 + _CLOSE)
        if work.vehicles >= _LARGE_FLEET and far and self.goes_on:
            coarse = coarsen(work, _SMALL_FLEET)
            with self.effort.holding_back(0.4, _MOVES_FOR_A_COPY):
                self.offer(refine(coarse, search(coarse.work, self.effort)[0]))

    def pack(self) -> None:
        """Look for fewer charges, or a proof that there is no such packing.

        With many jobs, the effort is better spent on uneven vehicles if those are most of the gap.
        """
        work, known = self.work, int(self.plan.charges.max()) + 1
        even = authors_bound(work, known)
        uneven = self.makespan - even > max(even - self.bound, work.recharge / 4)
        if uneven and len(work.durations) > MANY:
            return
        if min(self.packed, known) > max(self.charges, work.vehicles):
            plan = self.take_packing(*pack_well(work, self.effort))
            if self.packed < known:
                self.go_to(plan)

    def relax(self) -> None:
        """Bound by two problems without batteries.

        In the second, a job that takes over half a battery brings a recharge with it, as no two
        such jobs share a charge. Each vehicle then has one recharge too many.
        """
        work = self.work
        large = work.energies > work.capacity / 2 * (1 + 1e-9)
        for wait in [0.0, work.recharge][: 1 + int(large.sum() > work.vehicles)]:
            sizes = work.durations + wait * large
            if self.goes_on and lpt(sizes, work.vehicles).makespan - wait > self.bound:
                with self.effort.holding_back(0.5):
                    relaxed = balance(sizes, work.vehicles, self.effort)
                self.bound = max(self.bound, relaxed.lower_bound - wait * (1 + 2 * work.tolerance))
                if self.offer(on_vehicles(work, relaxed.assignment.copy())):
                    self.go_to(self.plan)

    def go_to(self, plan: Plan) -> None:
        if self.local is not None:
            self.local.go_to(plan, self.bound, self.charges)

    def improve(self) -> None:
        """Let the local search and the branch and bound take turns, while the effort lasts."""
        work, effort, n = self.work, self.effort, len(self.work.durations)
        if not self.goes_on:
            return
        if self.local is None:
            self.local = ChargeSearch(work, self.found, effort.seed)
            self.go_to(self.plan)
        local, seen, idle = self.local, self.makespan, 0
        while self.goes_on and (n <= _MOST_TO_BRANCH or not effort.gives_up(idle)):
            turn, before = effort.take_turn(work.vehicles), local.makespan
            local.run(turn, self.bound, self.charges)
            idle = 0 if local.makespan < before else idle + 1
            # Taking a large plan costs many turns, so that waits for the end.
            if local.makespan < seen and (
                n <= _MOST_TO_BRANCH or work.meets(local.makespan, self.bound)
            ):
                seen = local.makespan
                self.offer(self.found)
            elif n <= _MOST_TO_BRANCH:
                self.prove(turn * STEPS_A_MOVE // (1 if n <= _FEW else 8))
        local.finish()
        if local.makespan < seen:
            self.offer(self.found)

    def prove(self, steps: int) -> None:
        work = self.work
        if self.branch is None:
            order = np.lexsort((-work.energies, -with_shares(work)))
            self.branch = ChargeBranch(work, order, self.leaf)
        verdict = self.branch.run(steps, work.beating(self.makespan), self.charges)
        if verdict and self.offer(self.leaf):
            self.go_to(self.plan)
        elif verdict is False:
            self.bound = self.makespan
