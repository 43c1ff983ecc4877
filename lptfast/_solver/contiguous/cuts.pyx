"""The best cuts: the least makespan, then the latest earliest finish, then the same in each part.

Both are found by bisection, which ends on the exact value because each trial moves a bound to a
finish that occurs. `low` and `high` are the extreme splits of `line.pxd`, between which all that
are still in the running lie.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lptfast._kernel.context cimport Context, allocate, new_context, release, tick
from lptfast._kernel.intrinsics cimport bits, from_bits
from lptfast._solver.contiguous.line cimport Line, extreme_split, finish, rough_finish
from lptfast._solver.contiguous.signposts cimport open_signposts
from lptfast._solver.contiguous.sums cimport Sums, between

import numpy as np


cdef struct Search:
    Line line
    int64_t* low
    int64_t* high
    int64_t* trial


cdef struct Part:  # machines whose outer cuts are settled
    Py_ssize_t first
    Py_ssize_t stop


cdef double worst_finish(Search* search, Part part, bint latest) except -1 nogil:
    """The latest or the earliest, in the highest split."""
    cdef double worst = 0 if latest else INFINITY
    cdef int64_t first, stop
    cdef Py_ssize_t j
    for j in range(part.first, part.stop):
        first, stop = search.high[j], search.high[j + 1]
        if latest:
            if rough_finish(&search.line, j, first, stop, True) > worst:
                worst = max(worst, finish(&search.line, j, first, stop))
        elif rough_finish(&search.line, j, first, stop, False) < worst:
            worst = min(worst, finish(&search.line, j, first, stop))
        tick(search.line.context, 2)
    return worst


cdef int lower_high(Search* search, Part part) except -1 nogil:
    """Bring `high` within the floor and the cap, if any split is; return whether so."""
    cdef size_t length = (part.stop - part.first + 1) * sizeof(int64_t)
    memcpy(search.trial + part.first, search.high + part.first, length)
    if not extreme_split(&search.line, part.first, part.stop, search.trial, search.low, 1):
        return False
    memcpy(search.high + part.first, search.trial + part.first, length)
    return True


cdef int raise_low(Search* search, Part part) except -1 nogil:
    """The same for `low`, which cannot fail once `high` is valid."""
    return extreme_split(&search.line, part.first, part.stop, search.low, search.high, -1)


cdef int tighten(Search* search, Part part, bint is_cap) except -1 nogil:
    """Lower the cap, or raise the floor, as far as some split allows."""
    cdef Line* line = &search.line
    cdef double* level = &line.cap if is_cap else &line.floor
    cdef int64_t start = search.high[part.first], end = search.high[part.stop]
    cdef double work = between(&line.sizes, start, end), speed = 0, busy = 0
    cdef double step = work / max(end - start, <int64_t>1)
    cdef Py_ssize_t j
    for j in range(part.first, part.stop):
        work += line.initial_loads[j]
        speed += line.speeds[j]
        busy = max(busy, line.initial_loads[j] / line.speeds[j])
    # No split does better than the mean, and the best is mostly within a block of it.
    step *= (part.stop - part.first) / speed
    cdef double ideal = max(work / speed * 0.999999, busy) if is_cap else work / speed * 1.000001
    cdef double halfway, reached = worst_finish(search, part, is_cap)
    while (ideal < reached) if is_cap else (ideal > reached):
        halfway = from_bits((<uint64_t>bits(ideal) + <uint64_t>bits(reached) + (not is_cap)) >> 1)
        level[0] = min(halfway, ideal + step) if is_cap else max(halfway, ideal - step)
        line.below, line.above = 0, INFINITY
        if lower_high(search, part):
            reached = worst_finish(search, part, is_cap)
        else:
            ideal = line.above if is_cap else line.below
            step = 4 * step + 5e-324
    level[0] = reached
    return raise_low(search, part)


cdef int halve(Search* search, Part part) except -1 nogil:
    """Settle the middle cut: the highest that is not above that of equal counts, or the lowest."""
    cdef int64_t machines = part.stop - part.first, half = machines // 2, cut = part.first + half
    cdef int64_t start = search.high[part.first], blocks = search.high[part.stop] - start
    cdef int64_t equal = start + half * (blocks // machines) + min(half, blocks % machines)
    search.high[cut] = min(search.high[cut], max(equal, search.low[cut]))
    lower_high(search, part)
    search.low[cut] = search.high[cut]
    return raise_low(search, part)


cdef int even_out(Search* search, Part part, int levels) except -1 nogil:
    """Settle all cuts of a part. Below this number of levels, every part is halved."""
    tighten(search, part, True)
    tighten(search, part, False)
    cdef double floor = search.line.floor
    cdef Py_ssize_t cut = part.first + 1, first = part.first
    while search.low[cut] < search.high[cut]:
        cut += 1
    if cut == part.stop or levels <= 0:
        halve(search, part)
    for cut in range(part.first + 1, part.stop + 1):
        if search.low[cut] == search.high[cut]:
            if cut - first > 1:
                search.line.floor = floor
                even_out(search, Part(first, cut), levels - 1)
            first = cut
    return 0


cdef int open_sums(Context* context, Sums* sums, list limbs) except -1:
    cdef const double[::1] limb
    cdef int i
    sums.count, sums.fine = len(limbs), 0
    sums.limbs = <const double**>allocate(context, sums.count, sizeof(double*))
    for i in range(sums.count):
        limb = limbs[i]
        sums.limbs[i] = &limb[0]
        if i:
            sums.fine += 2 * limb[limb.shape[0] - 1]  # doubled, as this sum may round down
    return 0


def best_cuts(
    list sizes, const double[::1] speeds, const double[::1] initial_loads, list needs,
    const double[:, ::1] limits, int levels
):
    """Where each machine's blocks begin, and where the last end; or None if nothing fits.

    `sizes` has the limbs of the blocks' sizes, and `needs` those of each resource. `limits` has a
    row for each machine, and `levels` is as in `even_out`.
    """
    cdef Py_ssize_t i, m = speeds.shape[0], n = len(sizes[0]) - 1
    cdef Context context = new_context()
    cdef Part whole = Part(0, m)
    cdef Search search
    cdef Line* line = &search.line
    cdef bint fits
    cuts = np.full(m + 1, n, np.int64)
    cdef int64_t[::1] high = cuts, low = np.zeros(m + 1, np.int64)
    high[0], low[m] = 0, n
    search.high, search.low = &high[0], &low[0]
    line.context, line.speeds, line.initial_loads = &context, &speeds[0], &initial_loads[0]
    line.n_resources, line.fewest = len(needs), n >= m
    line.limits = &limits[0, 0] if needs else &speeds[0]  # which is then never read
    line.floor, line.cap, line.below, line.above = 0, INFINITY, 0, INFINITY
    try:
        search.trial = <int64_t*>allocate(&context, m + 1, sizeof(int64_t))
        line.needs = <Sums*>allocate(&context, len(needs), sizeof(Sums))
        open_sums(&context, &line.sizes, sizes)
        open_signposts(&context, &line.posts, line.sizes.limbs[0], n + 1)
        for i in range(len(needs)):
            open_sums(&context, line.needs + i, needs[i])
        with nogil:
            fits = lower_high(&search, whole)
            if fits and m > 1:
                even_out(&search, whole, levels)
    finally:
        release(&context, NULL)
    return cuts if fits else None
