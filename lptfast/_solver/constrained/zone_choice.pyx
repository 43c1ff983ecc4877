"""The cheapest distinct zones for the blocks of a label, where work has a price in each zone."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lptfast._kernel.context cimport Context, new_context, tick

import numpy as np

cdef enum:
    MOST = 4

MOST_BLOCKS = MOST  # in a set


cdef struct Choice:
    # Of k blocks, each stays at home or takes one of the k cheapest zones: one of those is free.
    int count
    int64_t[MOST][MOST + 1] zones  # each block's options; -1 for a home that it does not have
    double[MOST][MOST + 1] costs
    int64_t[MOST] tried
    int64_t* best
    double least


cdef void try_options(Choice* choice, int block, double cost) noexcept nogil:
    cdef int i, option
    cdef bint free
    cdef int64_t zone
    for option in range(choice.count + 1):
        zone = choice.zones[block][option]
        free = zone >= 0 and cost + choice.costs[block][option] < choice.least
        for i in range(block):
            free &= choice.tried[i] != zone
        if not free:
            continue
        choice.tried[block] = zone
        if block + 1 < min(choice.count, <int>MOST):  # MOST only spares a compiler's warning
            try_options(choice, block + 1, cost + choice.costs[block][option])
        else:
            choice.least = cost + choice.costs[block][option]
            for i in range(choice.count):
                choice.best[i] = choice.tried[i]


def cheapest_zones(
    const int64_t[::1] starts, const double[::1] sizes, const int64_t[::1] homes,
    const double[::1] regrets, const double[::1] prices
):
    """A zone for each block. It pays its size times the price there, and its regret if it moves.

    The blocks from one of `starts` to the next are a set, and no more than there are zones.
    """
    cdef Context context = new_context()
    cdef const int64_t[::1] rising = np.argsort(prices, kind="stable").astype(np.int64)
    found = np.zeros(sizes.shape[0], np.int64)
    cdef int64_t[::1] chosen = found
    cdef Choice choice
    cdef Py_ssize_t i, block, option, at
    with nogil:
        for i in range(starts.shape[0] - 1):
            choice.count, choice.least = <int>(starts[i + 1] - starts[i]), INFINITY
            choice.best = &chosen[starts[i]]
            for block in range(choice.count):
                at = starts[i] + block
                choice.zones[block][0] = homes[at]
                choice.costs[block][0] = sizes[at] * prices[max(homes[at], 0)]
                for option in range(choice.count):
                    choice.zones[block][option + 1] = rising[option]
                    choice.costs[block][option + 1] = (
                        sizes[at] * prices[rising[option]] + regrets[at]
                    )
            try_options(&choice, 0, 0)
            tick(&context, 64)
    return found
