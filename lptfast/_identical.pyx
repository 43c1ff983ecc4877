"""The fast path for machines of one speed, where the least load finishes first.

A machine is one 64-bit key, so that a single integer comparison orders loads and breaks ties::

    [ bits(load) - bits(base), capped ][ machine ]

`base` is the least load when the keys were made. Loads only rise, and below the cap the key holds
the load exactly. Once even the least key is capped, the keys are made anew. The keys sit in a
winner tree: node i is the lesser of nodes 2i and 2i + 1, and machine j is node width + j.
"""

from libc.stdint cimport UINT64_MAX, uint64_t

from lptfast._context cimport allocate, release, tick
from lptfast._fleet cimport offered_load, place
from lptfast._intrinsics cimport bit_length, bits, from_bits, if_less, rarely
from lptfast._tournament cimport CLOSED, tree_width


cdef Py_ssize_t first_round(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """No machine beats one with no load and a lower index, so these jobs need no tree."""
    cdef Py_ssize_t i
    cdef double size
    for i in range(min(m, run.n_jobs)):
        size = from_bits(run.jobs[i].key)
        if size == 0 or offered_load(run, i, size) != 0:
            return i
        place(run, i, i, size)
        tick(context, 2)
    return min(m, run.n_jobs)


cdef inline uint64_t make_key(
    uint64_t load, uint64_t base, int shift, uint64_t machine
) noexcept nogil:
    cdef uint64_t cap = UINT64_MAX >> shift
    return if_less(load - base, cap, load - base, cap) << shift | machine


cdef inline Py_ssize_t place_until_capped(
    Run run, uint64_t* tree, size_t width, uint64_t base, int shift, Py_ssize_t i, Py_ssize_t stop
) noexcept nogil:
    """Place jobs from `i` on; return the first that was not. `run` is a copy, for registers."""
    cdef uint64_t key = tree[1], machine, rival
    cdef uint64_t capped = min(UINT64_MAX >> shift, CLOSED - base) << shift
    cdef size_t node
    cdef double load
    while i < stop and key < capped:
        machine = key & (width - 1)
        load = from_bits((key >> shift) + base) + from_bits(run.jobs[i].key)
        key = make_key(bits(place(&run, i, machine, load)), base, shift, machine)
        node = width + machine
        while node > 1:
            tree[node] = key
            rival = tree[node ^ 1]
            key = if_less(rival, key, rival, key)
            node >>= 1
        i += 1
    tree[1] = key
    return i


cdef Py_ssize_t assign_identical(Context* context, Run* run, Py_ssize_t m) except -1 nogil:
    """Place jobs, with no machine waiting, for as long as this pays; return how many."""
    cdef Py_ssize_t stop, i = first_round(context, run, m)
    if i == run.n_jobs:
        return i
    cdef size_t node, width = tree_width(m)
    cdef int shift = bit_length(width - 1)
    cdef void* mark = context.blocks
    cdef uint64_t* tree = <uint64_t*>allocate(context, 2 * width, sizeof(uint64_t))
    cdef uint64_t base
    cdef double size
    cdef Py_ssize_t remade = 0

    # With very many machines, or loads of many magnitudes, keys are soon capped. The general
    # loop takes over before making them anew costs more than it saves.
    while i < run.n_jobs and remade * m <= 16 * i + 4096:
        remade += 1
        size = from_bits(run.jobs[i].key)
        base = CLOSED
        for node in range(<size_t>m):
            tree[width + node] = bits(offered_load(run, node, size))
            base = min(base, tree[width + node])
        if rarely(base == CLOSED):
            break
        tick(context, width)
        for node in range(width):
            if node < <size_t>m:
                tree[width + node] = make_key(tree[width + node], base, shift, node)
            else:
                tree[width + node] = UINT64_MAX
        for node in range(width - 1, 0, -1):
            tree[node] = min(tree[2 * node], tree[2 * node + 1])
        stop = i
        while i == stop < run.n_jobs:
            stop = min(run.n_jobs, i + 4096)
            tick(context, (stop - i) * (2 + shift // 4))
            i = place_until_capped(run[0], tree, width, base, shift, i, stop)
    release(context, mark)
    return i
