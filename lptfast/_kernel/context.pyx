"""Memory and interruption for kernels that run without the GIL.

Each call from Python makes one `Context` and ends with ``release(context, NULL)`` in a
``finally``, so a kernel may raise anywhere without leaking.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport SIZE_MAX
from libc.stdlib cimport free, malloc

from lptfast._kernel.intrinsics cimport advise_huge_pages

cdef enum:
    HEADER = 16  # room for the link, keeping malloc's alignment


cdef void* allocate(Context* context, Py_ssize_t count, size_t size) except NULL nogil:
    """Uninitialised room for `count` items, valid until it is released."""
    cdef char* block = NULL
    if <size_t>count <= (SIZE_MAX - HEADER) // size:
        block = <char*>malloc(HEADER + count * size)
    if block == NULL:
        with gil:
            raise MemoryError(f"unable to allocate {count:,} items of {size} bytes")
    advise_huge_pages(block, count * size)
    (<void**>block)[0] = context.blocks
    context.blocks = block
    return block + HEADER


cdef void release(Context* context, void* mark) noexcept nogil:
    """Free all that was allocated since `context.blocks` was `mark`."""
    cdef void* block
    while context.blocks != mark:
        block = context.blocks
        context.blocks = (<void**>block)[0]
        free(block)


cdef int look_for_interrupt(Context* context) except -1 nogil:
    context.work = 0
    with gil:
        PyErr_CheckSignals()
        if context.stop != NULL and context.stop[0]:
            raise InterruptedError("cancelled by another thread")
    return 0
