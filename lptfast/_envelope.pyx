"""The kinetic lower envelope: which machine finishes a job of size x first, as x falls.

A machine is the line ``(load + x) / speed``. LPT asks for the lowest line at an x that only
falls, and then raises that line (Chandran, Gajjala, Mehra and Rahul, "Two Results on LPT",
section 5). Slopes never change, so a static tree over the lines in order of speed serves::

                 1                 each node: its subtree's winner at the current x, and the
           2           3           greatest x at which some comparison in the subtree may flip
        4     5     6     7        leaves: node width + i is line i
      fastest  ...   slowest

Changing a load replays one path, and a query repairs the nodes that expired. All lines on a
node's left are faster than all on its right, and a falling x only favours the slower, so a node
flips at most once between two changes below it: amortised O(log² m) a job.

An expiry may be early, never late. Most nodes are replayed again long before they expire, so a
replay only estimates: it compares rounded heights, and assumes that the gap closes as fast as any
two slopes below the node could close it. A near-tie thus expires at once. A repair takes the true
slopes, and settles near-ties exactly.

Speeds lie in [1e-100, 1e100]; x and loads are 0 or in [1e-100, 1e110].
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.exact cimport compare_finishes, difference_of_products
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, if_lower, rarely
from lptfast._kernel.tournament cimport tree_width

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
    cdef size_t width = tree_width(n_lines)
    envelope.n_lines = n_lines
    envelope.width = width
    envelope.visits = 0
    envelope.lines = <Line*>allocate(context, width, sizeof(Line))
    envelope.machines = <uint32_t*>allocate(context, width, sizeof(uint32_t))
    envelope.nodes = <Node*>allocate(context, 2 * width, sizeof(Node))
    envelope.reach = <double*>allocate(context, width, sizeof(double))
    return 0


cdef inline void set_load(Line* line, size_t number, double load) noexcept nogil:
    line.load = load
    # Lines that are off differ by far more than x can add, so they neither tie nor cross.
    line.intercept = load * line.slope if load < INFINITY else OFF * (number + 1)


cdef void set_line(Envelope* envelope, size_t line, double load, double speed) noexcept nogil:
    envelope.lines[line].speed = speed
    envelope.lines[line].slope = 1 / speed
    set_load(&envelope.lines[line], line, load)


cdef inline double height(const Line* line, double x) noexcept nogil:
    return line.intercept + line.slope * x


cdef inline double greater(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double crossing(const Line* winner, const Line* loser) noexcept nogil:
    """Where the loser meets the winner raised by MARGIN; negative if it never does."""
    return (winner.intercept * MARGIN - loser.intercept) / greater(
        loser.slope - winner.slope * MARGIN, 1e-200
    )


cdef Node settle_exactly(
    const Envelope* envelope, const Line* fast, const Line* slow
) noexcept nogil:
    """The winner of a near-tie, and when that comparison expires."""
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


cdef inline void recompute(Envelope* envelope, size_t node) noexcept nogil:
    """Compare the winners of a node's children, which are up to date."""
    cdef Node parent, left = envelope.nodes[2 * node], right = envelope.nodes[2 * node + 1]
    cdef double x = envelope.x
    cdef double fast = height(left.winner, x), slow = height(right.winner, x)
    if rarely(bits(fast) - bits(slow) + NEAR <= <uint64_t>(2 * NEAR)):
        parent = settle_exactly(envelope, left.winner, right.winner)
    else:
        parent.winner = <const Line*>if_lower(slow, fast, right.winner, left.winner)
        parent.expiry = crossing(
            parent.winner, <const Line*>if_lower(slow, fast, left.winner, right.winner)
        )
    # The comparison is right at this x, whenever else it expires.
    parent.expiry = lesser(parent.expiry, from_bits(bits(x) - 1) if x > 0 else NEVER)
    parent.expiry = greater(parent.expiry, greater(left.expiry, right.expiry))
    envelope.nodes[node] = parent
    envelope.visits += 1


cdef int build_envelope(Context* context, Envelope* envelope, double x) except -1 nogil:
    cdef size_t line, node, span, width = envelope.width
    cdef const Line* first
    envelope.x = x
    for line in range(width):
        if line >= envelope.n_lines:
            set_line(envelope, line, INFINITY, envelope.lines[line - 1].speed)
        envelope.nodes[width + line].winner = &envelope.lines[line]
        envelope.nodes[width + line].expiry = NEVER
        tick(context, 2)
    for node in range(width - 1, 0, -1):
        span = width >> (bit_length(node) - 1)
        first = &envelope.lines[node * span - width]
        envelope.reach[node] = 1 / (first[span - 1].slope * MARGIN - first.slope)
        recompute(envelope, node)
        tick(context, 4)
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
    cdef const double* reach = envelope.reach
    cdef size_t node = envelope.width + line
    cdef double x = envelope.x, x_and_margin = x * MARGIN
    cdef Node current, rival
    cdef double lowest, rival_height, gap
    set_load(&envelope.lines[line], line, load)
    current.winner = &envelope.lines[line]
    current.expiry = NEVER
    lowest = height(current.winner, x)
    envelope.visits += bit_length(node) - 1
    while node > 1:
        rival = nodes[node ^ 1]
        node >>= 1
        rival_height = height(rival.winner, x)
        current.winner = <const Line*>if_lower(rival_height, lowest, rival.winner, current.winner)
        gap = greater(lowest, rival_height)
        lowest = lesser(lowest, rival_height)
        gap -= lowest * MARGIN
        current.expiry = greater(
            greater(x_and_margin - gap * reach[node], rival.expiry), current.expiry
        )
        nodes[node] = current
