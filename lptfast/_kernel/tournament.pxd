# The least loaded of some machines of one speed: a winner tree, O(log m) an update.
#
# Node 1 is the root, node i has children 2i and 2i + 1, and the leaves are nodes `width` to
# 2 * width - 1, in the machines' order. Each node repeats its lesser child, the left one on a
# tie, so the lowest index wins among equal loads. All is inline, as an update is so short.

from libc.stdint cimport uint64_t

from lptfast._kernel.intrinsics cimport bit_length, if_less


cdef extern from *:
    # The load of a machine that takes no job: the bits of infinity.
    const uint64_t CLOSED "0x7FF0000000000000ULL"


cdef struct Entry:
    uint64_t load  # as bits
    uint64_t leaf  # the node at which it entered


cdef inline size_t tree_width(size_t count) noexcept nogil:
    """The least power of two that is no less than `count`, which is at least 1."""
    return <size_t>1 << bit_length(count - 1)


cdef inline void clear_tournament(Entry* tree, size_t width) noexcept nogil:
    cdef size_t leaf
    for leaf in range(width, 2 * width):
        tree[leaf].load = CLOSED
        tree[leaf].leaf = leaf


cdef inline void build_tournament(Entry* tree, size_t width) noexcept nogil:
    """Fill the inner nodes from the leaves."""
    cdef size_t node
    for node in range(width - 1, 0, -1):
        tree[node] = tree[2 * node + (tree[2 * node + 1].load < tree[2 * node].load)]


cdef inline Entry replay_tournament(Entry* tree, size_t leaf, uint64_t load) noexcept nogil:
    """Give a leaf a new load, and return the new root."""
    cdef size_t node = leaf
    cdef uint64_t rival
    cdef Entry winner
    tree[node].load = load
    while node > 1:
        rival = tree[node ^ 1].load
        leaf = if_less(rival, load + (node & 1), tree[node ^ 1].leaf, leaf)
        load = if_less(rival, load, rival, load)
        node >>= 1
        tree[node].load = load
        tree[node].leaf = leaf
    winner.load = load
    winner.leaf = leaf
    return winner
