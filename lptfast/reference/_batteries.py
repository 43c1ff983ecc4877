"""The reference implementation of the greedy start of `lptfast.batteries.schedule`."""

import heapq

from lptfast.batteries._work import Work
from lptfast.reference._lpt import largest_first


def recharge_when_empty(work: Work) -> tuple[list[int], list[int]]:
    """Each job's vehicle, and its charge as that vehicle numbers them."""
    durations, energies = work.durations.tolist(), work.energies.tolist()
    vehicles, charges = [0] * len(durations), [0] * len(durations)
    fleet = [(0.0, vehicle, 0.0, 0) for vehicle in range(work.vehicles)]
    for job in largest_first(durations):
        free, vehicle, used, charge = fleet[0]
        if used + energies[job] > work.capacity:
            free, used, charge = free + work.recharge, 0.0, charge + 1
        vehicles[job], charges[job] = vehicle, charge
        heapq.heapreplace(fleet, (free + durations[job], vehicle, used + energies[job], charge))
    return vehicles, charges
