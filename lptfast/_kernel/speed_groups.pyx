"""Sorting the machines by speed into the lines of an envelope."""

from lptfast._envelope cimport allocate_envelope, build_envelope, set_line
from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.run cimport offered_load
from lptfast._kernel.sort cimport sort_descending
from lptfast._kernel.tournament cimport build_tournament, clear_tournament, tree_width


cdef const Item* fastest_first(Context* context, const Fleet* fleet) except NULL nogil:
    if fleet.speeds != NULL:
        return sort_descending(context, fleet.speeds, fleet.count)
    cdef Item* items = <Item*>allocate(context, fleet.count, sizeof(Item))
    cdef Py_ssize_t machine
    for machine in range(fleet.count):
        items[machine].key = bits(1.0)
        items[machine].index = <uint32_t>machine
    return items


cdef int build_groups(
    Context* context, Groups* groups, const Run* run, const Fleet* fleet, double size
) except -1 nogil:
    """Set up for a next job of this size."""
    cdef const Item* by_speed = fastest_first(context, fleet)
    cdef const Item* end = by_speed + fleet.count
    cdef const Item* members = by_speed
    cdef size_t i, line, count, width, n_lines = 0, n_entries = 0
    while members < end:
        count = group_size(members, end)
        n_lines += 1
        if count > 1:
            n_entries += 2 * tree_width(count)
        members += count

    allocate_envelope(context, &groups.envelope, n_lines)
    cdef Entry* tree = NULL
    groups.of_line = NULL
    if n_entries:
        tree = <Entry*>allocate(context, n_entries, sizeof(Entry))
        groups.of_line = <Group*>allocate(context, n_lines, sizeof(Group))
    groups.seats = NULL
    if run.next_range >= 0:
        groups.seats = <Seat*>allocate(context, fleet.count, sizeof(Seat))

    cdef uint32_t shown
    members = by_speed
    for line in range(n_lines):
        count = group_size(members, end)
        width = tree_width(count)
        shown = members.index
        if groups.of_line != NULL:
            groups.of_line[line].tree = tree if count > 1 else NULL
            groups.of_line[line].members = members
            groups.of_line[line].width = width
        if count > 1:
            clear_tournament(tree, width)
            for i in range(count):
                tree[width + i].load = bits(offered_load(run, members[i].index, size))
                tick(context, 4)
            build_tournament(tree, width)
            shown = members[tree[1].leaf - width].index
            tree += 2 * width
        if groups.seats != NULL:
            for i in range(count):
                groups.seats[members[i].index].line = <uint32_t>line
                groups.seats[members[i].index].member = <uint32_t>i
        groups.envelope.machines[line] = shown
        set_line(&groups.envelope, line, offered_load(run, shown, size), from_bits(members.key))
        tick(context, 8 * width)
        members += count
    return build_envelope(context, &groups.envelope, size)
