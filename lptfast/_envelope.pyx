"""The kinetic lower envelope: which machine finishes a job of size x first, as x falls.

A machine is the line ``(load + x) / speed``. LPT asks for the lowest line at an x that only
falls, and then raises that line (Chandran, Gajjala, Mehra and Rahul, "Two Results on LPT",
section 5). Slopes never change, so a static tree over the lines in order of speed serves::

                 1                 each node: its subtree's winner at the current x, and the
           2           3           greatest x at which some comparison in the subtree may flip
        4     5     6     7        leaves: node width + i is line i
      fastest  ...   slowest

Changing a load replays one path, and lowering x repairs the nodes that expired. All lines on a
node's left are faster than all on its right, and a falling x only favours the slower, so a node
flips at most once between two changes below it: amortised O(log² m) a job.

Rounded lines decide all but near-ties, which `compare_finishes` settles exactly. An expiry may be
early, never late. Speeds lie in [1e-100, 1e100]; x and loads are 0 or in [1e-100, 1e110].
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t, uintptr_t

from lptfast._context cimport STRIDE, allocate, tick
from lptfast._exact cimport compare_finishes, difference_of_products
from lptfast._intrinsics cimport bits, if_less, rarely
from lptfast._tournament cimport tree_width

cdef enum:
    # A rounded height is off by at most 4 roundings, each at most one step between doubles.
    # Heights within NEAR steps are compared exactly. That band is wider than MARGIN's, so a
    # comparison that expires early gets an exact expiry the next time, and cannot do so again.
    NEAR = 64

cdef extern from *:
    const double MARGIN "(1 + 2e-15)"  # 18 roundings
    const double NEVER "(-1.0)"
    const double OFF "1e250"  # above the height of every line that is switched on


cdef int allocate_envelope(Context* context, Envelope* envelope, size_t n_lines) except -1 nogil:
    """Make room. Each line then needs `set_line` and a machine, before `build_envelope`."""
    cdef size_t line, width = tree_width(n_lines)
    envelope.width = width
    envelope.visits = 0
    envelope.lines = <Line*>allocate(context, width, sizeof(Line))
    envelope.machines = <uint32_t*>allocate(context, width, sizeof(uint32_t))
    envelope.nodes = <Node*>allocate(context, 2 * width, sizeof(Node))
    for line in range(n_lines, width):
        set_line(envelope, line, INFINITY, 1)
        tick(context, 4)
    return 0


cdef inline void set_load(Line* line, size_t number, double load) noexcept nogil:
    line.load = load
    # Lines that are off differ by far more than x can add, so they neither tie nor cross.
    line.intercept = load * line.slope if load < INFINITY else OFF * (number + 1)


cdef void set_line(Envelope* envelope, size_t line, double load, double speed) noexcept nogil:
    envelope.lines[line].speed = speed
    envelope.lines[line].slope = 1 / speed
    set_load(&envelope.lines[line], line, load)


cdef inline uint64_t height(const Line* line, double x) noexcept nogil:
    return bits(line.intercept + line.slope * x)


cdef inline bint near(uint64_t a, uint64_t b) noexcept nogil:
    return a - b + NEAR <= 2 * NEAR


cdef inline double greater(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double crossing(const Line* winner, const Line* loser) noexcept nogil:
    """Where the loser meets the winner raised by MARGIN; negative if it never does."""
    return (winner.intercept * MARGIN - loser.intercept) / greater(
        loser.slope - winner.slope * MARGIN, 1e-200
    )


cdef Node settle_exactly(const Envelope* envelope, const Line* a, const Line* b) noexcept nogil:
    """The winner of a near-tie, and when that comparison expires."""
    cdef const Line* fast = a if a < b else b
    cdef const Line* slow = b if a < b else a
    cdef int order = compare_finishes(fast.load, fast.speed, slow.load, slow.speed, envelope.x)
    cdef Node result
    if order > 0 or (
        order == 0
        and envelope.machines[slow - envelope.lines] < envelope.machines[fast - envelope.lines]
    ):
        result.winner = slow
        result.expiry = NEVER
    else:
        result.winner = fast
        result.expiry = MARGIN * (
            difference_of_products(fast.load, slow.speed, slow.load, fast.speed)
            / (fast.speed - slow.speed)
        )
    return result


cdef inline Node play(
    const Envelope* envelope, Node a, uint64_t height_a, Node b, uint64_t height_b
) noexcept nogil:
    """The parent of two nodes, given the heights of their winners."""
    cdef Node parent
    cdef uintptr_t winner
    if rarely(near(height_a, height_b)):
        parent = settle_exactly(envelope, a.winner, b.winner)
    else:
        winner = if_less(height_b, height_a, <uintptr_t>b.winner, <uintptr_t>a.winner)
        parent.winner = <const Line*>winner
        parent.expiry = crossing(
            parent.winner, <const Line*>(<uintptr_t>a.winner ^ <uintptr_t>b.winner ^ winner)
        )
    parent.expiry = greater(greater(parent.expiry, b.expiry), a.expiry)
    return parent


cdef inline void recompute(Envelope* envelope, size_t node) noexcept nogil:
    cdef Node left = envelope.nodes[2 * node], right = envelope.nodes[2 * node + 1]
    envelope.nodes[node] = play(
        envelope, left, height(left.winner, envelope.x), right, height(right.winner, envelope.x)
    )
    envelope.visits += 1


cdef int build_envelope(Context* context, Envelope* envelope, double x) except -1 nogil:
    cdef size_t node, width = envelope.width
    envelope.x = x
    for node in range(2 * width - 1, 0, -1):
        if node >= width:
            envelope.nodes[node].winner = &envelope.lines[node - width]
            envelope.nodes[node].expiry = NEVER
        else:
            recompute(envelope, node)
        if node % STRIDE == 0:
            tick(context, 4 * STRIDE)
    return 0


cdef void repair(Envelope* envelope, size_t node) noexcept nogil:
    """Bring an expired node up to date. Leaves never expire."""
    if envelope.x <= envelope.nodes[2 * node].expiry:
        repair(envelope, 2 * node)
    if envelope.x <= envelope.nodes[2 * node + 1].expiry:
        repair(envelope, 2 * node + 1)
    recompute(envelope, node)


cdef void change_load(Envelope* envelope, size_t line, double load) noexcept nogil:
    """Raise or lower a line; an infinite load switches it off."""
    cdef Node* nodes = envelope.nodes
    cdef size_t node = envelope.width + line
    cdef double x = envelope.x
    cdef Node current, rival
    cdef uint64_t lowest, rival_height
    cdef int64_t visits = 0
    set_load(&envelope.lines[line], line, load)
    current.winner = &envelope.lines[line]
    current.expiry = NEVER
    lowest = height(current.winner, x)
    while node > 1:
        rival = nodes[node ^ 1]
        rival_height = height(rival.winner, x)
        current = play(envelope, current, lowest, rival, rival_height)
        # After a near-tie this may be the loser's height. It is then no higher than the winner's
        # rounded height, nor lower than rounding allows, so it serves as well.
        lowest = if_less(rival_height, lowest, rival_height, lowest)
        node >>= 1
        nodes[node] = current
        visits += 1
    envelope.visits += visits
