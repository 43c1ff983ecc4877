# The splits of a line of blocks in which every machine finishes between a floor and a cap.
#
# Machine j has the blocks from cuts[j] up to cuts[j + 1]. Its run must not be too long (the cap and
# the limits) nor too short (the floor, and having a block at all). Each of these ties two cuts
# together monotonically, so the valid splits form a lattice: one has every cut at its highest, and
# one at its lowest. To find the highest, start above it and lower only cuts that must go down: the
# far cut of a run that is too long, and the near cut of one that is too short.
#
# The lowest is the mirror image. `way` is 1 for the highest and -1 for the lowest; a run goes that
# way from its near cut to its far cut, and cuts retreat the other way.

from libc.stdint cimport int64_t

from lptfast._kernel.context cimport Context, tick
from lptfast._kernel.intrinsics cimport prefetch
from lptfast._solver.contiguous.signposts cimport Signposts, locate
from lptfast._solver.contiguous.sums cimport Sums, at_least, between

cdef enum:
    STUCK = 0
    STAYED = 1
    MOVED = 2
    FAR_RETREAT = 4  # blocks, from which the signposts are quicker than galloping


cdef struct Line:
    Context* context
    Sums sizes
    Signposts posts  # of their first limb
    const double* speeds
    const double* initial_loads
    Py_ssize_t n_resources
    Sums* needs
    const double* limits  # machines x resources
    int64_t fewest  # blocks on a machine: 0 or 1
    double floor
    double cap
    # The nearest finishes that were refused. Up to those, a moved floor or cap changes nothing.
    double below
    double above


cdef struct Sweep:
    Line* line
    int64_t* cuts
    const int64_t* stops  # past which a cut cannot retreat
    Py_ssize_t way
    int64_t last  # how far the last cut retreated; the next mostly goes about as far


cdef inline double finish(
    const Line* line, Py_ssize_t machine, int64_t first, int64_t stop
) noexcept nogil:
    return (line.initial_loads[machine] + between(&line.sizes, first, stop)) / line.speeds[machine]


cdef inline double rough_finish(
    const Line* line, Py_ssize_t machine, int64_t first, int64_t stop, bint upper
) noexcept nogil:
    """An upper or a lower bound on that. It reads only one limb, and mostly decides."""
    cdef double work = at_least(&line.sizes, first, stop) + (line.sizes.fine if upper else 0)
    return (line.initial_loads[machine] + work) / line.speeds[machine]


cdef inline bint short_enough(
    Line* line, Py_ssize_t machine, int64_t first, int64_t stop
) noexcept nogil:
    """The cap is never below the time of an initial load, so a run without blocks passes."""
    if stop <= first:
        return True
    cdef double time
    if rough_finish(line, machine, first, stop, True) > line.cap:
        if rough_finish(line, machine, first, stop, False) > max(line.above, line.cap):
            return False
        time = finish(line, machine, first, stop)
        if time > line.cap:
            line.above = min(line.above, time)
            return False
    cdef const double* limits = line.limits + machine * line.n_resources
    cdef Py_ssize_t resource
    for resource in range(line.n_resources):
        if between(line.needs + resource, first, stop) > limits[resource]:
            return False
    return True


cdef inline bint long_enough(
    Line* line, Py_ssize_t machine, int64_t first, int64_t stop
) noexcept nogil:
    if stop - first < line.fewest:
        return False
    if line.floor == 0 or rough_finish(line, machine, first, stop, False) >= line.floor:
        return True
    if rough_finish(line, machine, first, stop, True) < min(line.below, line.floor):
        return False
    cdef double time = finish(line, machine, first, stop)
    if time < line.floor:
        line.below = max(line.below, time)
        return False
    return True


cdef inline bint suits(
    const Sweep* sweep, Py_ssize_t machine, Py_ssize_t cut, bint is_far, int64_t distance
) noexcept nogil:
    """Whether it would do for one of a machine's cuts to retreat by this distance."""
    cdef int64_t first = sweep.cuts[machine], stop = sweep.cuts[machine + 1]
    if cut == machine:
        first -= sweep.way * distance
    else:
        stop -= sweep.way * distance
    if is_far:
        return short_enough(sweep.line, machine, first, stop)
    return long_enough(sweep.line, machine, first, stop)


cdef inline int64_t guess(
    const Sweep* sweep, Py_ssize_t machine, Py_ssize_t cut, bint is_far, int64_t room
) noexcept nogil:
    """About how far a cut must retreat, from 0 to `room`."""
    cdef const Line* line = sweep.line
    cdef int64_t place, distance = min(room, sweep.last)
    if distance < FAR_RETREAT or (line.n_resources > 0 if is_far else line.floor == 0):
        return distance
    cdef double work = (line.cap if is_far else line.floor) * line.speeds[machine]
    work -= line.initial_loads[machine]
    cdef bint is_stop = cut != machine
    cdef double other = line.posts.sums[sweep.cuts[machine if is_stop else machine + 1]]
    place = sweep.cuts[cut] - sweep.way * distance
    place = locate(&line.posts, other + work if is_stop else other - work, place)
    return min(max((sweep.cuts[cut] - place - (is_stop != is_far)) * sweep.way, 1), room)


cdef inline int retreat(Sweep* sweep, Py_ssize_t machine, bint is_far) except -1 nogil:
    """Move a machine's far or near cut as little as it must, found by galloping."""
    cdef Py_ssize_t cut = machine + (is_far == (sweep.way > 0))
    tick(sweep.line.context, 2)
    if suits(sweep, machine, cut, is_far, 0):
        return STAYED
    cdef int64_t room = (sweep.cuts[cut] - sweep.stops[cut]) * sweep.way
    cdef int64_t middle, bad = 0, good = guess(sweep, machine, cut, is_far, room), stride = 1
    if good and suits(sweep, machine, cut, is_far, good):
        while good > stride and suits(sweep, machine, cut, is_far, good - stride):
            good, stride = good - stride, 2 * stride
        bad = max(good - stride, bad)
    else:
        while True:
            if good == room:
                return STUCK
            bad, good, stride = good, min(good + stride, room), 2 * stride
            if suits(sweep, machine, cut, is_far, good):
                break
    while good - bad > 1:
        middle = (good + bad) >> 1
        if suits(sweep, machine, cut, is_far, middle):
            good = middle
        else:
            bad = middle
    sweep.cuts[cut] -= sweep.way * good
    sweep.last = good
    cdef int64_t at, run = sweep.cuts[machine + 1] - sweep.cuts[machine]
    if good > 16 and run <= 256:
        at = sweep.cuts[cut] + (2 * run if cut > machine else -3 * run)
        run = min(at + run, sweep.line.posts.count)
        at = max(at, 0)
        while at < run:
            prefetch(sweep.line.posts.sums + at)
            at += 8
    tick(sweep.line.context, 16)
    return MOVED


cdef inline int settle(Sweep* sweep, Py_ssize_t machine, bint is_far) except -1 nogil:
    """Make valid a run that only this one of its cuts can be wrong for. Says what became of it."""
    cdef int own, other = MOVED, result = STAYED
    while other == MOVED:
        own = retreat(sweep, machine, is_far)
        if own != MOVED:
            return STUCK if own == STUCK else result
        other, result = retreat(sweep, machine, not is_far), MOVED
    return STUCK if other == STUCK else MOVED


cdef inline int walk(Sweep* sweep, Py_ssize_t first, Py_ssize_t stop, bint is_far) except -1 nogil:
    """Pass the machines towards their far cuts, or their near ones, and move those.

    After each row of runs that this leaves invalid, go back as far as that has an effect. Returns
    STAYED once all are valid, and MOVED if going back has taken too long.
    """
    cdef Py_ssize_t way = sweep.way if is_far else -sweep.way, count = stop - first
    cdef Py_ssize_t machine, origin = first if way > 0 else stop - 1, patience = 2 * count
    cdef Py_ssize_t i = 0, bad = 0
    cdef int result
    while bad < count:  # the machines before that one are valid; those from there to the i-th, not
        if patience < 0:
            return MOVED
        if i < count:
            machine = origin + way * i
            if retreat(sweep, machine, is_far) == STUCK:
                return STUCK
            if not suits(sweep, machine, machine, not is_far, 0):
                i += 1
                continue
        result = MOVED if i > bad else STAYED
        while i > bad or result == MOVED:  # the outermost cut has no room to move
            i, patience = i - 1, patience - 1
            result = settle(sweep, origin + way * i, not is_far)
            if result == STUCK:
                return STUCK
        i = bad = i + 1
    return STAYED


cdef inline int extreme_split(
    Line* line, Py_ssize_t first, Py_ssize_t stop, int64_t* cuts, const int64_t* stops,
    Py_ssize_t way
) except -1 nogil:
    """Let the cuts of these machines retreat to a valid split; return whether there is one."""
    cdef Sweep sweep = Sweep(line, cuts, stops, way, 1)
    cdef Py_ssize_t i, count = stop - first, origin = first if way > 0 else stop - 1
    cdef int near, result = STAYED
    cdef bint is_far = True
    # A sweep each way mostly decides, and takes a whole row of cuts along in one go.
    for i in range(count):
        if retreat(&sweep, origin + way * i, True) == STUCK:
            return False
    for i in range(count - 1, -1, -1):
        near = settle(&sweep, origin + way * i, False)
        if near == STUCK:
            return False
        result = max(result, near)
    # Going back takes long through runs that are all tight on one side, so the ways take turns.
    while result == MOVED:
        result = walk(&sweep, first, stop, is_far)
        is_far = not is_far
    return result == STAYED
