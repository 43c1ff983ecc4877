"""The best of the rules, and a search from there."""

import math

import numpy as np

from lptfast._solver.base.effort import Effort
from lptfast.periodic._greedy import busiest_resource, first_fit
from lptfast.periodic._powers_of_two import powers_of_two
from lptfast.periodic._race import Plan, Race, spans
from lptfast.periodic._search import Search

MAX_CELLS = 10**7  # resources times minutes

_MOVES_A_TURN, _STEPS_A_MOVE = 2000, 50
# Without a limit: the most turns, and the moves for each category without a gain.
_TURNS, _PATIENCE = 1500, 500
# Tidying up has this share of the time, and these steps whatever the limits.
_TIDY_SHARE, _TIDY_STEPS = 0.02, 20_000_000


def search(race: Race, bound: int, effort: Effort) -> Plan:
    """Never worse than a rule that applies."""
    longest_first = np.argsort(-spans(race.counts, race.periods), kind="stable").tolist()
    plans = [first_fit(race, longest_first), busiest_resource(race), first_fit(race)]
    if race.machines == 1 and not (race.periods & (race.periods - 1)).any():
        plans.append(powers_of_two(race))
    plan = min(plans, key=lambda plan: plan.makespan(race))
    makespan, resources = plan.makespan(race), int(race.resources.max()) + 1
    too_large = resources * makespan > MAX_CELLS
    if makespan == bound or (too_large and not effort.unlimited):
        return plan
    if too_large:
        raise ValueError(
            f"the search would track {resources:,} resources over {makespan:,} minutes, but the "
            f"limit of their product is {MAX_CELLS:,}: use method 'first_fit'"
        )
    turns = patience = math.inf
    if effort.unlimited:
        turns, patience = _TURNS, _PATIENCE * len(race.counts)
    state = Search(race, plan, makespan, bound, effort.seed)
    with effort.holding_back(_TIDY_SHARE if effort.moves == math.inf else 0):
        for moves in effort.turns(_MOVES_A_TURN, turns):
            state.run(moves * _STEPS_A_MOVE)
            if state.makespan <= bound or state.idle >= patience:
                break
    state.go_to_best()
    while not state.tidy(_TIDY_STEPS) and effort.lasts:
        pass
    return Plan(plan.firsts - plan.firsts.min(), plan.periods)
