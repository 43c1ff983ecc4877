# Mergeable min-heaps over one array of nodes: skew heaps (Sleator and Tarjan), amortised O(log n)
# an operation. A heap is the index of its root, or EMPTY. Nodes are ordered by key, then by tie.

from libc.stdint cimport int32_t, uint32_t


cdef enum:
    EMPTY = -1


cdef struct HeapNode:
    double key
    uint32_t tie
    int32_t left
    int32_t right


cdef inline int32_t meld(HeapNode* nodes, int32_t a, int32_t b) noexcept nogil:
    cdef int32_t root, rest
    cdef int32_t* link = &root
    while a != EMPTY and b != EMPTY:
        if nodes[b].key < nodes[a].key or (
            nodes[b].key == nodes[a].key and nodes[b].tie < nodes[a].tie
        ):
            a, b = b, a
        link[0] = a
        rest = nodes[a].right
        nodes[a].right = nodes[a].left
        link = &nodes[a].left
        a = rest
    link[0] = a if b == EMPTY else b
    return root


cdef inline void push(
    HeapNode* nodes, int32_t* heap, int32_t node, double key, uint32_t tie
) noexcept nogil:
    nodes[node].key = key
    nodes[node].tie = tie
    nodes[node].left = nodes[node].right = EMPTY
    heap[0] = meld(nodes, heap[0], node)


cdef inline int32_t pop(HeapNode* nodes, int32_t* heap) noexcept nogil:
    cdef int32_t root = heap[0]
    heap[0] = meld(nodes, nodes[root].left, nodes[root].right)
    return root
