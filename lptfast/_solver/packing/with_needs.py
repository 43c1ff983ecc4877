"""Packing with several resources: the greedy rules, and the local search that improves on them."""

from functools import partial

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.base.capacity import Packing
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.vectors import pack_in_parts, vectors_of
from lptfast._solver.packing.consolidation import Consolidation
from lptfast._solver.packing.first_fit import first_fit

_MOVES_A_TURN = 2000
_PATIENCE = 50  # moves for each machine, without an improvement
_STEPS = 2.0**48  # into which a limit is cut, where sums would round


def pack_greedily(packing: Packing, effort: Effort) -> Integers:
    """The better of plain and steered first fit. The second is tried only if there is time."""
    vectors = vectors_of(packing)
    plain = pack_in_parts(vectors, partial(first_fit, steered=False))
    if not effort.has_time:
        return plain
    steered = pack_in_parts(vectors.by_scarcity(), partial(first_fit, steered=True))
    return steered if steered.max() < plain.max() else plain


def consolidate(
    packing: Packing, start: Integers, enough: int, effort: Effort, to_the_end: bool
) -> Integers:
    """Empty machines until `enough` are left or it stalls, which is much later `to_the_end`."""
    vectors = vectors_of(packing).by_scarcity()
    columns, most = zip(
        *map(_in_whole_numbers, vectors.amounts.T, [vectors.capacity, *packing.most]), strict=True
    )
    search = Consolidation(np.column_stack(columns), most, vectors.weights, start, effort.seed)
    patience, idle_turns = _PATIENCE * search.count, 0
    for moves in effort.turns(min(patience, _MOVES_A_TURN)):
        before = search.count
        search.run(moves, enough)
        idle_turns = idle_turns + 1 if search.count == before else 0
        stalled = effort.gives_up(idle_turns) if to_the_end else idle_turns * moves >= patience
        if stalled or search.count <= enough:
            break
    return search.assignment()


def _in_whole_numbers(amounts: Floats, most: float) -> tuple[Floats, float]:
    """Rounded up by so much that jobs which fit then also fit as given, summed in any order."""
    if most <= _STEPS and (amounts == np.floor(amounts)).all():
        return amounts, most
    return np.floor(amounts / most * _STEPS) + 2 * (amounts > 0), _STEPS
