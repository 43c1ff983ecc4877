"""The rules of Koštejn and Sgall for several machines, which keep the least periods."""

from collections.abc import Iterable

import numpy as np

from lptfast.periodic._minutes import earliest, evenly_spaced, free_firsts
from lptfast.periodic._race import Plan, Race, spans


def first_fit(race: Race, order: Iterable[int] | None = None) -> Plan:
    """Each category in turn begins in the first minute from which all its starts fit."""
    firsts = np.zeros_like(race.counts)
    loads = np.zeros(spans(race.counts, race.periods).sum(), np.int16)
    # Sets of minutes, as bits: those with no free machine, and those of each resource.
    full, taken = 0, [0] * len(firsts)
    for j in range(len(firsts)) if order is None else order:
        count, resource, period = int(race.counts[j]), race.resources[j], int(race.periods[j])
        span = (count - 1) * period + 1
        firsts[j] = first = earliest(free_firsts(full | taken[resource], count, period))
        taken[resource] |= evenly_spaced(count, period) << first
        loads[first : first + span : period] += 1
        filled = loads[first : first + span] == min(race.machines, len(firsts))
        full |= int.from_bytes(np.packbits(filled, bitorder="little").tobytes(), "little") << first
    return Plan(firsts, race.periods.copy())


def busiest_resource(race: Race) -> Plan:
    """First fit, always of the largest category of the resource with the most starts left."""
    # A resource gives up its categories largest first, so what it has left at each is known.
    left, totals = np.empty_like(race.counts), np.zeros_like(race.counts)
    for j in np.argsort(-race.counts, kind="stable")[::-1]:
        totals[race.resources[j]] += race.counts[j]
        left[j] = totals[race.resources[j]]
    return first_fit(race, np.lexsort((-race.counts, -left)).tolist())
