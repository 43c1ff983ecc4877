"""The fast path for machines of one speed, where the least load finishes first.

A machine is one 64-bit key, so that a single integer comparison orders loads and breaks ties::

    [ bits(load) - bits(base), capped ][ machine ]

`base` is the least load when the keys were made. Loads only rise, and below the cap the key holds
the load exactly. Once even the least key is capped, the keys are made anew. The keys sit in a
winner tree: node i is the lesser of nodes 2i and 2i + 1, and machine j is node width + j.
"""

from libc.stdint cimport UINT64_MAX, uint64_t

from lptfast._kernel.context cimport allocate, tick
from lptfast._kernel.intrinsics cimport bit_length, bits, from_bits, if_less
from lptfast._kernel.job_stream cimport has_next, n_placed
from lptfast._kernel.run cimport next_size, offered_load, place
from lptfast._kernel.tournament cimport CLOSED, tree_width

cdef enum:
    MOST_MACHINES = 1 << 15  # more would leave the load too few bits


cdef int first_round(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """No machine beats one with no load and a lower index, so these jobs need no tree."""
    cdef Py_ssize_t machine
    for machine in range(m):
        if not has_next(&run.jobs) or next_size(run) == 0:
            break
        if offered_load(run, machine, next_size(run)) != 0:
            break
        place(run, machine, next_size(run))
        tick(context, 2)
    return 0


cdef inline uint64_t make_key(
    uint64_t load, uint64_t base, int shift, uint64_t machine
) noexcept nogil:
    cdef uint64_t cap = UINT64_MAX >> shift
    return if_less(load - base, cap, load - base, cap) << shift | machine


cdef inline bint place_some(
    Run* shared, uint64_t* tree, size_t width, uint64_t base, Py_ssize_t count
) noexcept nogil:
    """Place `count` jobs of the chunk, or stop and return False once the least key is capped."""
    cdef Run run = shared[0]  # a copy can stay in registers
    cdef const uint64_t* stop = run.jobs.next + count
    cdef int shift = bit_length(width - 1)
    cdef uint64_t key = tree[1], machine, rival
    cdef uint64_t capped = min(UINT64_MAX >> shift, CLOSED - base) << shift
    cdef size_t node
    cdef double load
    while run.jobs.next < stop and key < capped:
        machine = key & (width - 1)
        load = from_bits((key >> shift) + base) + next_size(&run)
        key = make_key(bits(place(&run, machine, load)), base, shift, machine)
        node = width + machine
        while node > 1:
            tree[node] = key
            rival = tree[node ^ 1]
            key = if_less(rival, key, rival, key)
            node >>= 1
    tree[1] = key
    shared.jobs.next = run.jobs.next
    return key < capped


cdef uint64_t make_keys(const Run* run, uint64_t* tree, size_t width, size_t m) noexcept nogil:
    """Fill the tree, and return the base."""
    cdef uint64_t* leaves = tree + width
    cdef uint64_t base = CLOSED
    cdef int shift = bit_length(width - 1)
    cdef size_t node, machine
    for machine in range(m):
        leaves[machine] = bits(offered_load(run, machine, next_size(run)))
        base = min(base, leaves[machine])
    for machine in range(m):
        leaves[machine] = make_key(leaves[machine], base, shift, machine)
    for machine in range(m, width):
        leaves[machine] = UINT64_MAX
    for node in range(width - 1, 0, -1):
        tree[node] = min(tree[2 * node], tree[2 * node + 1])
    return base


cdef int assign_identical(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """Place jobs, with no machine waiting, for as long as this path pays."""
    if m > MOST_MACHINES or not has_next(&run.jobs):
        return 0
    cdef size_t width = tree_width(m)
    cdef uint64_t* tree = <uint64_t*>allocate(context, 2 * width, sizeof(uint64_t))
    cdef uint64_t base
    cdef Py_ssize_t count, keys_made = 0, before = n_placed(&run.jobs)

    # With loads of many magnitudes keys are soon capped, and the general loop is the quicker.
    while has_next(&run.jobs) and keys_made <= 4 * (n_placed(&run.jobs) - before) + 64 * m:
        base = make_keys(run, tree, width, m)
        if base == CLOSED:
            break
        keys_made += m
        tick(context, m)
        while has_next(&run.jobs):
            count = min(run.jobs.end - run.jobs.next, 4096)
            tick(context, 2 * count)
            if not place_some(run, tree, width, base, count):
                break
    return 0
