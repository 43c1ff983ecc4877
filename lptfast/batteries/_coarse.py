"""A large fleet as copies of a small one, by linear grouping.

A local search needs hundreds of moves for each vehicle, which a large fleet has no time for. So
similar jobs form groups of r, each of which is one job for a fleet r times smaller. It has the
group's mean duration and its greatest energy, so the charges of all r copies of a plan hold.
"""

import math
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast.batteries._work import Plan, Work

_STEPS = 128  # of time, in a mean job with a recharge: whole numbers are quicker to search


class Coarse(NamedTuple):
    """The small problem, and where each job of the large one is in it."""

    work: Work
    copies: int
    groups: Integers
    ranks: Integers  # within the group, by duration


def coarsen(work: Work, vehicles: int) -> Coarse:
    """For about this many vehicles, which are at most half the fleet."""
    least, n = work.vehicles // vehicles, len(work.durations)
    copies = min(range(least, least + least // 4 + 1), key=lambda r: work.vehicles % r)
    # Strips of similar energy are cut by duration. Energies round up, so theirs is the finer cut.
    firsts, places = np.arange(0, n, copies), np.empty(n, np.int64)
    strips = np.arange(n) // copies * (3 * math.isqrt(len(firsts)) // 2) // len(firsts)
    order = np.argsort(work.energies, kind="stable")
    order = order[np.lexsort((work.durations[order], strips))]
    places[order] = np.arange(n)
    durations = np.add.reduceat(work.durations[order], firsts) / np.diff(firsts, append=n)
    step = max(work.unit, (durations.mean() + work.recharge) / _STEPS)
    small = work._replace(
        durations=np.rint(durations / step),
        energies=np.maximum.reduceat(work.energies[order], firsts),
        vehicles=work.vehicles // copies,
        recharge=float(np.ceil(work.recharge / step)),
        unit=1.0,
    )
    return Coarse(small, copies, *np.divmod(places, copies))


def refine(coarse: Coarse, plan: Plan) -> Plan:
    """The copies of a plan. A vehicle's groups rise and fall in turn, which evens the copies out.

    The charges are numbered for each vehicle, until the plan is `driven`.
    """
    _, copies, groups, ranks = coarse
    falls = np.empty(len(plan.vehicles), bool)
    falls[plan.order()] = np.arange(len(falls)) % 2
    copy = np.where(falls[groups], copies - 1 - ranks, ranks)
    return Plan(plan.vehicles[groups] * copies + copy, plan.charges[groups])
