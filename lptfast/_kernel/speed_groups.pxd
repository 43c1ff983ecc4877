# Machines under the envelope. Of those with one speed only the least loaded can win, so they
# share a line, which shows the root of their tournament.

from libc.stdint cimport uint32_t

from lptfast._envelope cimport Envelope, change_load
from lptfast._kernel.context cimport Context
from lptfast._kernel.intrinsics cimport bits, from_bits
from lptfast._kernel.run cimport Fleet, Run
from lptfast._kernel.sort_keys cimport Item
from lptfast._kernel.tournament cimport Entry, replay_tournament


cdef struct Group:
    Entry* tree  # NULL for a single machine
    const Item* members
    size_t width


cdef struct Seat:
    uint32_t line
    uint32_t member


cdef struct Groups:
    Envelope envelope
    Group* of_line  # NULL if no two machines have one speed
    Seat* seats  # of each machine; NULL if none is waiting


cdef int build_groups(
    Context* context, Groups* groups, const Run* run, const Fleet* fleet, double size
) except -1 nogil


cdef inline size_t group_size(const Item* members, const Item* end) noexcept nogil:
    cdef size_t count = 1
    while members + count < end and members[count].key == members.key:
        count += 1
    return count


cdef inline bint is_shared(const Groups* groups, size_t line) noexcept nogil:
    return groups.of_line != NULL and groups.of_line[line].tree != NULL


cdef inline void offer_shared(Groups* groups, size_t line, size_t leaf, double load) noexcept nogil:
    cdef const Group* group = &groups.of_line[line]
    cdef Entry root = replay_tournament(group.tree, leaf, bits(load))
    groups.envelope.machines[line] = group.members[root.leaf - group.width].index
    change_load(&groups.envelope, line, from_bits(root.load))


cdef inline void offer_on_line(Groups* groups, size_t line, double load) noexcept nogil:
    """Change the load offered by the machine that a line shows."""
    if is_shared(groups, line):
        offer_shared(groups, line, groups.of_line[line].tree[1].leaf, load)
    else:
        change_load(&groups.envelope, line, load)


cdef inline void offer(Groups* groups, size_t machine, double load) noexcept nogil:
    """Change the load offered by any machine."""
    cdef Seat seat = groups.seats[machine]
    if is_shared(groups, seat.line):
        offer_shared(groups, seat.line, groups.of_line[seat.line].width + seat.member, load)
    else:
        change_load(&groups.envelope, seat.line, load)
