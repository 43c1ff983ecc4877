"""The search. Its parts take turns, and each gets as many steps as the others."""

import math
import time

from lptfast._solver.base.effort import Effort
from lptfast.unrelated._chains import ChainSearch
from lptfast.unrelated._prepare import shortlists
from lptfast.unrelated._pricing import pricing
from lptfast.unrelated._proving import counting, proving
from lptfast.unrelated._race import TURN, Race, Turns

_STEPS_AN_ITERATION = 500
_RESULT_COLUMNS = 60  # the result takes no longer to make than a turn on a table this wide
_SHORTLIST, _SHORTER_LIST = 20, 8  # machines for each job; the second saves a large table's memory
_SMALL_TABLE = 2**20  # entries


def search(race: Race, effort: Effort, floor: float) -> None:
    """Until a proof or a limit, or until the makespan falls below `floor`."""
    chains = improving(race, effort.seed)
    parts = [pricing(race, effort), chains, counting(race), proving(race)]
    spent, idle, longest = [0.0] * len(parts), 0, 0.0
    while not race.done and race.makespan >= floor and effort.moves > 0:
        if effort.gives_up(idle) and not race.provable:
            break
        part = 0 if race.guide is None else spent.index(min(spent))
        if not effort.has_time_for(longest):
            # The chains' turns read no table, so they can use all but the time to make the result.
            reserve = longest * min(_RESULT_COLUMNS / len(race.work.places), 1)
            if race.guide is None or race.listed is not race.guide:
                break
            if not effort.has_time_for(reserve):
                break
            part = parts.index(chains)
        before, began = (race.makespan, race.bound), time.perf_counter()
        steps = next(parts[part], None)
        longest = max(longest, time.perf_counter() - began)
        if steps is None:
            spent[part] = math.inf
            continue
        spent[part] += steps
        effort.take(steps // _STEPS_AN_ITERATION + 1)
        idle = idle + (parts[part] is chains) if (race.makespan, race.bound) == before else 0


def improving(race: Race, seed: int) -> Turns:
    """Ejection chains, which start afresh from each new guide."""
    work = race.work
    length = _SHORTLIST if work.times.size <= _SMALL_TABLE else _SHORTER_LIST
    length = min(length, max(len(work.places), 2))
    while (guide := race.guide) is not None:
        pairs = shortlists(work, race.makespan, guide.prices, guide.assignment, length)
        race.listed = guide
        yield 2 * work.times.size
        found = guide.assignment.copy()
        chains = ChainSearch(work, guide.prices, pairs, guide.assignment, found, seed)
        while race.guide is guide:
            chains.run(TURN, race.makespan, race.bound)
            if chains.makespan < race.makespan:
                race.makespan, race.best[:] = chains.makespan, found
            yield TURN
        del chains, pairs  # before their successors are made
