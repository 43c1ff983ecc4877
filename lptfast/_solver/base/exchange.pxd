# What the searches by exchange share: two holders each offer a few of their members, and the best
# pair of subsets changes places.
#
# A holder's members are a ring, so that joining, leaving and offering each in turn are all O(1).

from libc.stdint cimport int32_t


cdef struct Link:  # of a member
    int32_t before
    int32_t after


cdef struct Ring:
    int32_t first
    int32_t count


cdef inline void join(Ring* ring, Link* links, int32_t member) noexcept nogil:
    if ring.count == 0:
        ring.first = links[member].before = member
    cdef int32_t last = links[ring.first].before
    links[last].after = links[ring.first].before = member
    links[member].before, links[member].after = last, ring.first
    ring.count += 1


cdef inline void leave(Ring* ring, Link* links, int32_t member) noexcept nogil:
    cdef Link link = links[member]
    links[link.before].after, links[link.after].before = link.after, link.before
    if ring.first == member:
        ring.first = link.after
    ring.count -= 1


cdef inline int32_t turn(Ring* ring, const Link* links) noexcept nogil:
    """Each member in its turn."""
    cdef int32_t member = ring.first
    ring.first = links[member].after
    return member


cdef inline void extend_subset_sums(double* sums, int i, double value) noexcept nogil:
    """From the sums of the subsets of i members, indexed by bit mask, to those of one more."""
    cdef int subset
    for subset in range(1 << i):
        sums[(1 << i) + subset] = sums[subset] + value
