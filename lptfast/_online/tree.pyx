"""The lower convex hull of points that come and go (Overmars and van Leeuwen, 1981).

The points, no two with one x, are the leaves of an AVL tree, left to right. Each inner node keeps
only its bridge: a point of each child, on a line that no point below the node lies under. A
child's bridge tells which half of it holds the end of its parent's, so finding one takes
O(log n), and an update, which may change one on each level, O(log² n).

Of collinear points any pair may be the bridge. A new point needs two free nodes.
"""

from lptfast._online.predicates cimport compare_lines, side


cdef void find_bridge(Tree* tree, Node* node) noexcept nogil:
    cdef Node* nodes = tree.nodes
    cdef const Node* u = &nodes[node.left]
    cdef const Node* v = &nodes[node.right]
    while u.left != NONE or v.left != NONE:
        tree.steps += 1
        if u.left != NONE and side(u.a, u.b, v.a) <= 0:
            u = &nodes[u.left]
        elif v.left != NONE and side(v.a, v.b, u.b) <= 0:
            v = &nodes[v.right]
        elif u.left == NONE:
            v = &nodes[v.left]
        elif v.left == NONE or compare_lines(u.a, u.b, v.a, v.b, node.split) <= 0:
            u = &nodes[u.right]  # all on the right is above u's bridge
        else:
            v = &nodes[v.left]
    node.a = u.a
    node.b = v.a


cdef inline int lean(const Tree* tree, int32_t i) noexcept nogil:
    return tree.nodes[tree.nodes[i].right].height - tree.nodes[tree.nodes[i].left].height


cdef inline void measure(Tree* tree, Node* node) noexcept nogil:
    node.height = 1 + max(tree.nodes[node.left].height, tree.nodes[node.right].height)


cdef int32_t rotate(Tree* tree, int32_t i, bint to_left) noexcept nogil:
    cdef Node* old = &tree.nodes[i]
    cdef int32_t j = old.right if to_left else old.left
    cdef Node* new = &tree.nodes[j]
    if to_left:
        old.right, new.left = new.left, i
    else:
        old.left, new.right = new.right, i
    measure(tree, old)
    find_bridge(tree, old)
    measure(tree, new)
    find_bridge(tree, new)
    return j


cdef int32_t restore(Tree* tree, int32_t i, Point point, bint present) noexcept nogil:
    """Repair a node after the point at that x came, moved or went; return the subtree's root."""
    cdef Node* node = &tree.nodes[i]
    tree.steps += 1
    if lean(tree, i) > 1:
        if lean(tree, node.right) < 0:
            node.right = rotate(tree, node.right, False)
        return rotate(tree, i, True)
    if lean(tree, i) < -1:
        if lean(tree, node.left) > 0:
            node.left = rotate(tree, node.left, True)
        return rotate(tree, i, False)
    measure(tree, node)
    if point.x == node.a.x or point.x == node.b.x or (present and side(node.a, node.b, point) < 0):
        find_bridge(tree, node)
    return i


cdef inline int32_t new_node(Tree* tree) noexcept nogil:
    cdef int32_t i = tree.free
    tree.free = tree.nodes[i].right
    return i


cdef inline void free_node(Tree* tree, int32_t i) noexcept nogil:
    tree.nodes[i].right = tree.free
    tree.free = i


cdef inline int32_t make_leaf(Tree* tree, int32_t i, Point point, int32_t payload) noexcept nogil:
    cdef Node* leaf = &tree.nodes[i]
    leaf.a = leaf.b = point
    leaf.left = NONE
    leaf.right = payload
    leaf.height = 0
    return i


cdef int32_t put_below(Tree* tree, int32_t i, Point point, int32_t payload) noexcept nogil:
    cdef Node* node = &tree.nodes[i]
    if node.left != NONE:
        if point.x < node.split:
            node.left = put_below(tree, node.left, point, payload)
        else:
            node.right = put_below(tree, node.right, point, payload)
        return restore(tree, i, point, True)
    if node.a.x == point.x:
        return make_leaf(tree, i, point, payload)
    cdef int32_t leaf = make_leaf(tree, new_node(tree), point, payload), j = new_node(tree)
    cdef Node* parent = &tree.nodes[j]
    parent.left, parent.right = i, leaf
    if point.x < node.a.x:
        parent.left, parent.right = leaf, i
    parent.split = max(point.x, node.a.x)
    parent.height = 1
    find_bridge(tree, parent)
    return j


cdef int32_t drop_below(Tree* tree, int32_t i, Point point) noexcept nogil:
    cdef Node* node = &tree.nodes[i]
    if node.left == NONE:
        free_node(tree, i)
        return NONE
    if point.x < node.split:
        node.left = drop_below(tree, node.left, point)
    else:
        node.right = drop_below(tree, node.right, point)
    if node.left != NONE and node.right != NONE:
        return restore(tree, i, point, False)
    cdef int32_t other = max(node.left, node.right)
    free_node(tree, i)
    return other


cdef int32_t find_leaf(Tree* tree, double x) noexcept nogil:
    """The leaf of the point at x, or NONE."""
    cdef int32_t i = tree.root
    while i != NONE and tree.nodes[i].left != NONE:
        tree.steps += 1
        i = tree.nodes[i].left if x < tree.nodes[i].split else tree.nodes[i].right
    return i if i != NONE and tree.nodes[i].a.x == x else NONE


cdef void put_point(Tree* tree, Point point, int32_t payload) noexcept nogil:
    """Add a point, or replace the one at its x."""
    if tree.root == NONE:
        tree.root = make_leaf(tree, new_node(tree), point, payload)
    else:
        tree.root = put_below(tree, tree.root, point, payload)


cdef void drop_point(Tree* tree, double x) noexcept nogil:
    """Remove the point at x, which exists."""
    cdef Point point
    point.x = x
    point.y = 0
    tree.root = drop_below(tree, tree.root, point)
