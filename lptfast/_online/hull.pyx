"""A set of lines, as the points (slope, intercept), whose lower hull is their lower envelope.

Of parallel lines only the lowest, and of equal ones the oldest, is in the hull's tree. The others
wait below it in a pairing heap.

A machine is the point (-speed, load). The first to finish a job is where a line from
(0, -size) touches the hull from below, so the same descent finds it.
"""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport fma
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, realloc

from lptfast._kernel.buffers cimport address
from lptfast._kernel.exact cimport compare_finishes
from lptfast._online.predicates cimport Point, compare_at, side
from lptfast._online.tree cimport NONE, Node, Tree, drop_point, find_leaf, put_point


cdef extern from *:
    """
    #ifdef Py_GIL_DISABLED
    #define LPT_NO_GIL 1
    #else
    #define LPT_NO_GIL 0
    #endif
    """
    const bint NO_GIL "LPT_NO_GIL"


cdef struct Line:
    Point point
    int64_t handle
    int32_t child  # the first
    int32_t sibling  # the next; in a free line, the next free one
    int32_t before  # the previous sibling, or the parent of a first child


cdef int32_t link(Line* lines, int32_t a, int32_t b) noexcept nogil:
    """Join two heaps, and return the root."""
    if a == NONE or b == NONE:
        return max(a, b)
    if lines[b].point.y < lines[a].point.y or (
        lines[b].point.y == lines[a].point.y and lines[b].handle < lines[a].handle
    ):
        a, b = b, a
    lines[b].sibling = lines[a].child
    lines[b].before = a
    if lines[a].child != NONE:
        lines[lines[a].child].before = b
    lines[a].child = b
    return a


cdef int32_t cut_out(Line* lines, int32_t root, int32_t i) noexcept nogil:
    """Take a line out of a heap, and return the root of the rest."""
    cdef int32_t a, b, stack = NONE, rest = lines[i].child, before = lines[i].before
    if i == root:
        root = NONE
    else:
        if lines[before].child == i:
            lines[before].child = lines[i].sibling
        else:
            lines[before].sibling = lines[i].sibling
        if lines[i].sibling != NONE:
            lines[lines[i].sibling].before = before
    while rest != NONE:  # pair the children off
        a = rest
        b = lines[a].sibling
        rest = NONE if b == NONE else lines[b].sibling
        a = link(lines, a, b)
        lines[a].sibling = stack
        stack = a
    while stack != NONE:  # and join the pairs, last first
        a = stack
        stack = lines[a].sibling
        rest = link(lines, rest, a)
    lines[i].child = NONE
    return link(lines, root, rest)


@cython.final
cdef class Hull:
    """Lines by handle. The caller checks values, and lets one thread in at a time."""

    cdef Tree tree
    cdef Line* lines
    cdef int32_t capacity, spare
    cdef dict slots

    def __cinit__(self):
        self.tree.root = self.tree.free = self.spare = NONE
        self.slots = {}

    def __dealloc__(self):
        free(self.lines)
        free(self.tree.nodes)

    def __len__(self):
        return len(self.slots)

    def __contains__(self, handle):
        return handle in self.slots

    def __sizeof__(self):
        return self.capacity * (sizeof(Line) + 2 * sizeof(Node)) + self.slots.__sizeof__()

    @property
    def steps(self):
        return self.tree.steps

    def add(self, handle, double slope, double intercept):
        if self.spare == NONE:
            self.grow()
        cdef int32_t i = self.spare
        cdef Line* line = &self.lines[i]
        line.handle = handle
        self.slots[handle] = i
        self.spare = line.sibling
        line.point.x = slope
        line.point.y = intercept
        line.child = NONE
        cdef int32_t leaf = find_leaf(&self.tree, slope)
        if leaf == NONE or link(self.lines, self.tree.nodes[leaf].right, i) == i:
            put_point(&self.tree, line.point, i)

    def remove(self, handle):
        cdef int32_t i = self.slots.pop(handle)
        cdef double slope = self.lines[i].point.x
        cdef int32_t old = self.tree.nodes[find_leaf(&self.tree, slope)].right
        cdef int32_t root = cut_out(self.lines, old, i)
        if root == NONE:
            drop_point(&self.tree, slope)
        elif root != old:
            put_point(&self.tree, self.lines[root].point, root)
        self.lines[i].sibling = self.spare
        self.spare = i

    def move(self, handle, double intercept):
        cdef int32_t i = self.slots[handle]
        cdef int32_t leaf = find_leaf(&self.tree, self.lines[i].point.x)
        self.shift(self.tree.nodes[leaf].right, i, intercept)

    def line(self, handle):
        cdef Point point = self.lines[<int32_t>self.slots[handle]].point
        return point.x, point.y

    def handles(self):
        return list(self.slots)

    def lowest(self, double x):
        """The handle and the height of the lowest line, of at least one."""
        cdef const Line* line = &self.lines[self.descend(x, False)]
        return line.handle, fma(line.point.x, x, line.point.y)

    def lowest_many(self, xs, handles, heights):
        cdef const double* x = <const double*>address(xs)
        cdef int64_t* handle = <int64_t*>address(handles)
        cdef double* height = <double*>address(heights)
        cdef const Line* line
        cdef Py_ssize_t i, n = len(xs)
        with nogil:
            for i in range(n):
                line = &self.lines[self.descend(x[i], False)]
                handle[i] = line.handle
                height[i] = fma(line.point.x, x[i], line.point.y)

    def dispatch(self, sizes, machines, loads_before):
        """Add each size to the machine that finishes it first, noting which and its old load."""
        cdef const double* size = <const double*>address(sizes)
        cdef int64_t* machine = <int64_t*>address(machines)
        cdef double* before = <double*>address(loads_before)
        cdef Py_ssize_t job, n = len(sizes)
        cdef int32_t i
        with nogil:
            for job in range(n):
                i = self.descend(size[job], True)
                machine[job] = self.lines[i].handle
                before[job] = self.lines[i].point.y
                self.shift(i, i, before[job] + size[job])

    def dispatch_plain(self, size, locked, double least, double most):
        """`dispatch` for one float or int from `least` to `most`, without taking the caller's lock.

        Nobody can take that while the GIL is held here. Returns the machine; or None, with nothing
        done, if the lock is `locked()`, there is no GIL or no machine, or the size is odd.
        """
        cdef int overflow = 0
        cdef double x = -1
        if type(size) is float:
            x = size
        elif type(size) is int:
            x = <double>PyLong_AsLongLongAndOverflow(size, &overflow)  # -1 on overflow
        if NO_GIL or not least <= x <= most or locked() or self.tree.root == NONE:
            return None
        cdef int32_t i = self.descend(x, True)
        self.shift(i, i, self.lines[i].point.y + x)
        return self.lines[i].handle

    def visible(self):
        """The handles of the lines that are lowest over some stretch of x, left to right."""
        cdef list chain = [], stack = [self.tree.root] * (self.tree.root != NONE)
        cdef const Node* node
        while stack:
            node = &self.tree.nodes[<int32_t>stack.pop()]
            if node.left != NONE:
                stack += [node.right, node.left]
                continue
            while len(chain) > 1 and side(self.at(chain, 2), self.at(chain, 1), node.a) <= 0:
                chain.pop()
            chain.append(node.right)
        return [self.lines[<int32_t>i].handle for i in reversed(chain)]

    cdef inline Point at(self, list chain, Py_ssize_t from_end):
        return self.lines[<int32_t>chain[len(chain) - from_end]].point

    cdef inline int32_t descend(self, double x, bint as_machines) noexcept nogil:
        cdef const Node* node = &self.tree.nodes[self.tree.root]
        cdef int order
        while node.left != NONE:
            self.tree.steps += 1
            if as_machines:
                order = compare_finishes(node.a.y, -node.a.x, node.b.y, -node.b.x, x)
            else:
                order = compare_at(node.a, node.b, x)
            node = &self.tree.nodes[node.left if order <= 0 else node.right]
        return node.right

    cdef inline void shift(self, int32_t root, int32_t i, double intercept) noexcept nogil:
        root = cut_out(self.lines, root, i)
        self.lines[i].point.y = intercept
        root = link(self.lines, root, i)
        put_point(&self.tree, self.lines[root].point, root)

    cdef int grow(self) except -1:
        """Double the room, with two nodes for each line."""
        if self.capacity >= 1 << 29:
            raise MemoryError("a lower envelope holds at most 2**29 lines")
        cdef int32_t i, capacity = max(2 * self.capacity, 8)
        cdef void* block = realloc(self.lines, capacity * sizeof(Line))
        if block != NULL:
            self.lines = <Line*>block
            block = realloc(self.tree.nodes, 2 * <size_t>capacity * sizeof(Node))
        if block == NULL:
            raise MemoryError(f"unable to make room for {capacity:,} lines")
        self.tree.nodes = <Node*>block
        for i in range(capacity - 1, self.capacity - 1, -1):
            self.lines[i].sibling, self.spare = self.spare, i
        for i in range(2 * capacity - 1, 2 * self.capacity - 1, -1):
            self.tree.nodes[i].right, self.tree.free = self.tree.free, i
        self.capacity = capacity
        return 0
