"""The fewest machines for jobs whose times are fixed."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.intervals import lowest_free


def seat_jobs(
    starts: Floats, ends: Floats, order: Integers | None = None
) -> tuple[Integers, Integers]:
    """Each job's machine, the lowest that is free; and the jobs as they start.

    Of jobs that start together, those that take no time go first, which leaves their machines to
    the others. The rest of a tie goes by `order`, or else by index.
    """
    order = np.arange(len(starts)) if order is None else order
    order = order[np.lexsort(((ends > starts)[order], starts[order]))]
    assignment = np.empty_like(order)
    lowest_free(starts, ends, order, assignment)
    return assignment, order
