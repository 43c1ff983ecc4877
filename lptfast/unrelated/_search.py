"""The search. Its parts take turns, and each gets as many steps as the others."""

import math
import os
import time

from lptfast._solver.base.effort import Effort
from lptfast.unrelated._chains import ChainSearch
from lptfast.unrelated._pricing import pricing
from lptfast.unrelated._proving import counting, proving
from lptfast.unrelated._race import TURN, Race, Turns
from lptfast.unrelated._work import shortlists

_STEPS_AN_ITERATION = 500
_SHORTLIST = 16  # machines for each job; fewer if the lists would outweigh half the table
_SHORTEST_LIST, _SMALL_TABLE = 6, 2**20


def search(race: Race, effort: Effort, floor: float) -> None:
    """Until a proof or a limit, or until the makespan falls below `floor`."""
    parts = [pricing(race), improving(race, effort.seed), counting(race), proving(race)]
    spent, idle, longest = [0.0] * len(parts), 0, 0.0
    t0 = time.process_time()
    while not race.done and race.makespan >= floor:
        if effort.moves <= 0 or not effort.has_time_for(longest):
            break
        if effort.gives_up(idle) and not race.provable:
            break
        part = 0 if race.guide is None else spent.index(min(spent))
        before, began = (race.makespan, race.bound), time.perf_counter()
        steps = next(parts[part], None)
        longest = max(longest, time.perf_counter() - began)
        if steps is None:
            spent[part] = math.inf
            continue
        spent[part] += steps
        effort.take(steps // _STEPS_AN_ITERATION + 1)
        idle = idle + (part == 1) if (race.makespan, race.bound) == before else 0
        if os.environ.get("LOG") and ((race.makespan, race.bound) != before or time.perf_counter() - began > .04):
            print(f"{time.process_time() - t0:.3f} {time.perf_counter() - began:.3f} {race.bound:.8g} {race.makespan:.8g}", "picb"[part])


def improving(race: Race, seed: int) -> Turns:
    """Ejection chains, which start afresh from each new guide."""
    work, m = race.work, len(race.work.places)
    length = min(m, _SHORTLIST)
    if work.times.size > _SMALL_TABLE:
        length = min(length, max(m // 12, _SHORTEST_LIST))
    while (guide := race.guide) is not None:
        pairs = shortlists(work, race.makespan, guide.prices, guide.assignment, length)
        yield 2 * work.times.size
        found = guide.assignment.copy()
        chains = ChainSearch(work, guide.prices, pairs, guide.assignment, found, seed)
        while race.guide is guide:
            chains.run(TURN, race.makespan, race.bound)
            if chains.makespan < race.makespan:
                race.makespan, race.best[:] = chains.makespan, found
            yield TURN
        del chains, pairs  # before their successors are made
