from libc.stdint cimport int64_t, uint32_t

from lptfast._kernel.context cimport Context


cdef struct Line:
    # The finish time of a job of size x, rounded: intercept + slope * x.
    double intercept
    double slope
    # The same, exactly: (load + x) / speed. The load is infinite while the line is switched off.
    double load
    double speed


cdef struct Node:
    const Line* winner  # the lowest line below this node at the current x
    double expiry  # while x stays above this, no comparison at or below this node can flip


cdef struct Envelope:
    Line* lines  # fastest first; no two of one speed
    uint32_t* machines  # for each line, the machine that it stands for; the lowest wins a tie
    Node* nodes
    double* reach  # for each inner node, one over the spread of the slopes below it
    size_t n_lines
    size_t width
    double x  # the caller lowers it at will, and never raises it
    int64_t visits  # comparisons at nodes so far


cdef int allocate_envelope(Context* context, Envelope* envelope, size_t n_lines) except -1 nogil
cdef void set_line(Envelope* envelope, size_t line, double load, double speed) noexcept nogil
cdef int build_envelope(Context* context, Envelope* envelope, double x) except -1 nogil
cdef void change_load(Envelope* envelope, size_t line, double load) noexcept nogil
cdef void repair(Envelope* envelope, size_t node) noexcept nogil


cdef inline size_t lowest_line(Envelope* envelope) noexcept nogil:
    if envelope.x <= envelope.nodes[1].expiry:
        repair(envelope, 1)
    return envelope.nodes[1].winner - envelope.lines
