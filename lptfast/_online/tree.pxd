from libc.stdint cimport int32_t, int64_t

from lptfast._online.predicates cimport Point


cdef enum:
    NONE = -1


cdef struct Node:
    Point a  # the bridge between the children's hulls; in a leaf, both are its point
    Point b
    double split  # the left child's points are left of this, and the right child's are not
    int32_t left  # NONE in a leaf
    int32_t right  # in a leaf, whatever the caller keeps there; in a free node, the next free one
    int32_t height


cdef struct Tree:
    Node* nodes
    int32_t root
    int32_t free
    int64_t steps  # nodes looked at so far


cdef int32_t find_leaf(Tree* tree, double x) noexcept nogil
cdef void put_point(Tree* tree, Point point, int32_t payload) noexcept nogil
cdef void drop_point(Tree* tree, double x) noexcept nogil
