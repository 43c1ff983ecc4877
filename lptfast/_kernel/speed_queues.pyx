"""Rounds on machines of a few speeds: a queue for each speed, merged by finish time.

Only the head of a queue can win. Jobs go in blocks, and for a block each head has a fixed key::

    [ leading bits of (load + smallest size of the block) / speed ][ machine ][ lane ]

The keys sit in a winner tree: node i is the lesser of nodes 2i and 2i + 1, and lane j is node
width + j. A larger job adds to every finish, and to the winner's by at most a known excess over any
other's. If the next key is further off than that, the least key wins. If not, the heads that are so
close are compared exactly.

Where all numbers are whole and small, finishes that differ do so in the leading bits. In a block of
one size the keys then decide alone, ties included.

Speeds lie in [1e-100, 1e100]; sizes and loads are 0 or in [1e-100, 1e110].
"""

from libc.stdint cimport int64_t, uint64_t

from lptfast._kernel.context cimport allocate, release, tick
from lptfast._kernel.exact cimport compare_finishes
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, if_less, rarely
from lptfast._kernel.job_stream cimport has_next
from lptfast._kernel.load_queue cimport A_SORTED_MACHINE, Queue, Seat, line_up, requeue
from lptfast._kernel.run cimport next_size, place
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.speed_groups cimport group_size
from lptfast._kernel.tournament cimport CLOSED, tree_width


cdef extern from *:
    const double BLUR "1e-14"  # relative to a finish, far more than rounding can do to it
    const double ALL_WHOLE "4503599627370496.0"  # 2**52: from here on, doubles have no fraction

cdef enum:
    MOST_SPEEDS = 64
    LEAST_A_SPEED = 12  # machines, on average
    LONGEST_BLOCK = 1024
    # Costs, in the steps of `load_queue`. A job earns what it would cost in the envelope.
    A_JOB = 10
    A_LANE = 4
    A_CLOSE_CALL = 30


cdef struct Lane:
    # The queue of one speed, in the midst of a round. Two closed seats follow its last.
    Seat* head
    uint64_t upcoming  # the key of the seat after the head, so that no job waits for a division
    uint64_t least  # of the round's new loads
    double speed
    double excess  # of its slope over the least, rounded up
    double largest  # no size of the round is greater
    Queue queue


cdef struct Merge:
    Lane* lanes
    size_t n_lanes
    uint64_t* tree
    size_t width
    int lane_bits
    uint64_t low_mask  # the bits of machine and lane
    double margin  # a factor that covers those bits, and rounding
    double smallest  # size of the block
    bint whole  # all speeds, loads and sizes so far


cdef size_t count_speeds(const Item* by_speed, Py_ssize_t m) noexcept nogil:
    cdef size_t count = 1
    cdef Py_ssize_t i
    for i in range(1, m):
        count += by_speed[i].key != by_speed[i - 1].key
    return count


cdef int has_few_speeds(Context* context, const Fleet* fleet) except -1 nogil:
    """Whether queues suit the fleet. Its first machines often show that they do not."""
    cdef void* mark = context.blocks
    cdef size_t most = min(<Py_ssize_t>MOST_SPEEDS, fleet.count // LEAST_A_SPEED)
    cdef Py_ssize_t m = 2 * most
    cdef bint few = count_speeds(sort_descending(context, fleet.speeds, m), m) <= most
    m = fleet.count
    few = few and count_speeds(sort_descending(context, fleet.speeds, m), m) <= most
    release(context, mark)
    return few


cdef inline bint is_whole(double value) noexcept nogil:
    """False for some above 2**52."""
    return value < ALL_WHOLE and <double><int64_t>value == value


cdef inline uint64_t key_of(const Merge* merge, size_t lane, const Seat* seat) noexcept nogil:
    cdef double finish = (from_bits(seat.load) + merge.smallest) / merge.lanes[lane].speed
    return bits(finish) & ~merge.low_mask | seat.machine << merge.lane_bits | lane


cdef inline void start_round(Lane* lane, double size) noexcept nogil:
    lane.head, lane.least, lane.largest = lane.queue.seats, CLOSED, size


cdef int open_lanes(Context* context, Merge* merge, Run* run, const Fleet* fleet) except -1 nogil:
    cdef Py_ssize_t i, m = fleet.count
    cdef const Item* members = sort_descending(context, fleet.speeds, m)
    cdef const Item* end = members + m
    merge.n_lanes = count_speeds(members, m)
    merge.lanes = <Lane*>allocate(context, merge.n_lanes, sizeof(Lane))
    cdef Seat* seats = <Seat*>allocate(context, m + 2 * merge.n_lanes, sizeof(Seat))
    cdef Seat* spare = <Seat*>allocate(context, m, sizeof(Seat))
    cdef Lane* lane
    for i in range(<Py_ssize_t>merge.n_lanes):
        lane = &merge.lanes[i]
        lane.speed = from_bits(members.key)
        lane.excess = (1 + BLUR) / lane.speed - 1 / merge.lanes[0].speed
        lane.queue.members, lane.queue.count = members, group_size(members, end)
        lane.queue.seats, lane.queue.spare = seats, spare
        line_up(context, run, &lane.queue)
        start_round(lane, next_size(run))
        members += lane.queue.count
        seats += lane.queue.count
        seats[0].load, seats[0].machine = CLOSED, 0
        seats[1] = seats[0]
        seats += 2
    return 0


cdef int open_merge(Context* context, Merge* merge, Run* run, const Fleet* fleet) except -1 nogil:
    open_lanes(context, merge, run, fleet)
    merge.width = tree_width(merge.n_lanes)
    merge.tree = <uint64_t*>allocate(context, 2 * merge.width, sizeof(uint64_t))
    cdef size_t i
    for i in range(merge.n_lanes, merge.width):
        merge.tree[merge.width + i] = CLOSED
    merge.lane_bits = bit_length(merge.width - 1)
    merge.low_mask = (<uint64_t>1 << (merge.lane_bits + bit_length(fleet.count - 1))) - 1
    merge.margin = 1 + BLUR + 4 * (merge.low_mask + 1) / ALL_WHOLE
    merge.whole = True
    for i in range(<size_t>fleet.count):
        merge.whole &= is_whole(fleet.speeds[i]) and is_whole(run.loads[i])
    return 0


cdef Py_ssize_t open_block(Merge* merge, const Run* run) noexcept nogil:
    """Make the keys for the next jobs of the chunk, and return the number of those jobs."""
    cdef const uint64_t* sizes = run.jobs.next
    cdef Py_ssize_t i, most = min(run.jobs.end - run.jobs.next, <Py_ssize_t>LONGEST_BLOCK)
    cdef Py_ssize_t count = min(most, 32 + 4 * <Py_ssize_t>merge.n_lanes)
    if sizes[count // 4] == sizes[0]:
        count = count // 4 + 1
        while count < most and sizes[count] == sizes[0]:
            count += 1
    merge.smallest = from_bits(sizes[count - 1])
    if merge.whole:
        for i in range(1 if sizes[count - 1] == sizes[0] else count):
            merge.whole &= is_whole(from_bits(sizes[i]))
    cdef uint64_t* tree = merge.tree
    cdef size_t lane, node
    for lane in range(merge.n_lanes):
        tree[merge.width + lane] = key_of(merge, lane, merge.lanes[lane].head)
        merge.lanes[lane].upcoming = key_of(merge, lane, merge.lanes[lane].head + 1)
    for node in range(merge.width - 1, 0, -1):
        tree[node] = min(tree[2 * node], tree[2 * node + 1])
    return count


cdef inline double exact_below(const Merge* merge, double size) noexcept nogil:
    """The finish below which the keys of a block that starts with this size decide alone.

    Two fractions that differ do so by at least one over the product of their denominators.
    """
    if not merge.whole or size != merge.smallest:
        return 0
    return 1 / ((merge.margin - 1) * merge.lanes[0].speed * merge.lanes[0].speed)


cdef inline bint finishes_first(const Lane* a, const Lane* b, double size) noexcept nogil:
    cdef double load_a = from_bits(a.head.load), load_b = from_bits(b.head.load)
    cdef double time_a = (load_a + size) * b.speed, time_b = (load_b + size) * a.speed
    if abs(time_a - time_b) > BLUR * time_a:
        return time_a < time_b
    cdef int order = compare_finishes(load_a, a.speed, load_b, b.speed, size)
    return order < (a.head.machine < b.head.machine)


cdef size_t best_lane(
    const Merge* merge, size_t best, uint64_t limit, double size
) noexcept nogil:
    """The winner, given a lane that beats all whose keys are above the limit."""
    cdef size_t lane, first = best
    for lane in range(merge.n_lanes):
        if rarely(merge.tree[merge.width + lane] <= limit) and lane != first:
            if finishes_first(&merge.lanes[lane], &merge.lanes[best], size):
                best = lane
    return best


cdef inline uint64_t least_rival(const uint64_t* tree, size_t node, int depth) noexcept nogil:
    """The least key of all leaves but this one."""
    cdef uint64_t least = tree[node ^ 1]
    for _ in range(depth - 1):
        node >>= 1
        least = if_less(tree[node ^ 1], least, tree[node ^ 1], least)
    return least


cdef inline uint64_t replay(uint64_t* tree, size_t node, int depth, uint64_t key) noexcept nogil:
    """Give a leaf a new key, and return the least of all."""
    for _ in range(depth):
        tree[node] = key
        key = if_less(tree[node ^ 1], key, tree[node ^ 1], key)
        node >>= 1
    return key


cdef int64_t end_round(
    Context* context, Run* run, const Merge* merge, size_t number, double size
) except -1 nogil:
    """Requeue a lane, whose upcoming key is then that of its head. Returns the cost."""
    cdef Lane* lane = &merge.lanes[number]
    cdef int64_t cost = requeue(
        context, run, &lane.queue, lane.head - lane.queue.seats, lane.largest - size
    )
    start_round(lane, size)
    lane.upcoming = key_of(merge, number, lane.head)
    return cost


cdef inline int64_t play(
    Context* context, Run* shared, const Merge* made, Py_ssize_t count, int depth, int64_t credit
) except -1 nogil:
    """Place a block's jobs while a machine is open and the credit lasts. Returns the extra cost."""
    cdef Run run = shared[0]  # copies can stay in registers
    cdef Merge merge = made[0]
    cdef const uint64_t* stop = run.jobs.next + count
    cdef uint64_t limit, key = merge.tree[1], exact = bits(exact_below(made, next_size(&run)))
    cdef size_t number, width = <size_t>1 << depth
    cdef int64_t cost = 0
    cdef double size
    cdef Lane* lane
    cdef Seat* seat
    while run.jobs.next < stop and key < CLOSED:
        size, number = next_size(&run), key & (width - 1)
        if key >= exact:
            limit = bits(
                from_bits(key) * merge.margin + (size - merge.smallest) * merge.lanes[number].excess
            )
            if rarely(least_rival(merge.tree, width + number, depth) <= limit):
                number = best_lane(made, number, min(limit, CLOSED - 1), size)
                shared.tally.scans += 1
                cost += A_CLOSE_CALL + merge.n_lanes
        lane = &merge.lanes[number]
        seat = lane.head
        seat.load = bits(place(&run, seat.machine, from_bits(seat.load) + size))
        lane.least = min(lane.least, seat.load)
        lane.head = seat + 1
        if rarely(seat[1].load >= lane.least):
            cost += end_round(context, shared, made, number, size)
            if cost > credit:
                break
        key = replay(merge.tree, width + number, depth, lane.upcoming)
        lane.upcoming = key_of(&merge, number, lane.head + 1)
    shared.jobs.next = run.jobs.next
    return cost


cdef int64_t play_block(
    Context* context, Run* run, const Merge* merge, Py_ssize_t count, int64_t credit
) except -1 nogil:
    """`play`, with the loops over shallow trees unrolled."""
    if merge.lane_bits == 1:
        return play(context, run, merge, count, 1, credit)
    if merge.lane_bits == 2:
        return play(context, run, merge, count, 2, credit)
    if merge.lane_bits == 3:
        return play(context, run, merge, count, 3, credit)
    return play(context, run, merge, count, merge.lane_bits, credit)


cdef int place_by_queues(Context* context, Run* run, const Fleet* fleet) except -1 nogil:
    """Place jobs, at least one being left and no machine waiting, for as long as queues pay."""
    cdef Merge merge
    open_merge(context, &merge, run, fleet)
    cdef int64_t wage = 2 * bit_length(fleet.count) + 4 * merge.lane_bits + 6 - A_JOB
    cdef int64_t cost, credit = 2 * A_SORTED_MACHINE * fleet.count + 2048
    cdef int64_t most_credit = 4 * credit
    cdef Py_ssize_t count
    cdef const uint64_t* first = run.jobs.next
    while credit > 0 and has_next(&run.jobs):
        count = open_block(&merge, run)
        if merge.tree[1] >= CLOSED:
            break
        cost = play_block(context, run, &merge, count, credit)
        if cost > credit:
            break
        credit = min(credit + wage * count - cost - A_LANE * <int64_t>merge.n_lanes, most_credit)
        tick(context, 2 * count + merge.n_lanes)
    run.tally.in_queues += run.jobs.next - first
    return 0
