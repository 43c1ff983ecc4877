from libc.stdint cimport int64_t


cdef struct Context:
    void* blocks  # the newest allocation, which starts with a pointer to the one before
    int64_t work  # steps since the last look for Ctrl-C
    const unsigned char* stop  # NULL, or a flag by which another thread cancels the call


cdef enum:
    # For fewer items than this, letting go of the GIL costs more than other threads could gain.
    BRIEF = 256
    # Long loops call `tick` once in this many items.
    STRIDE = 1 << 14
    # A step is a few nanoseconds, a few dozen on a cache miss. Looking takes the GIL, which can
    # cost a 5 ms wait, so it must not be done much more often than this.
    STEPS_BETWEEN_LOOKS = 1 << 21


cdef void* allocate(Context* context, Py_ssize_t count, size_t size) except NULL nogil
cdef void release(Context* context, void* mark) noexcept nogil
cdef int look_for_interrupt(Context* context) except -1 nogil


cdef inline Context new_context() noexcept nogil:
    cdef Context context
    context.blocks = NULL
    context.work = 0
    context.stop = NULL
    return context


cdef inline Context stoppable_context(bytearray stop) noexcept:
    """Its kernel raises InterruptedError soon after ``stop[0]`` is set."""
    cdef Context context = new_context()
    context.stop = <const unsigned char*><char*>stop
    return context


cdef inline int tick(Context* context, int64_t steps) except -1 nogil:
    """Count work done, and now and then let a pending signal raise."""
    context.work += steps
    if context.work >= STEPS_BETWEEN_LOOKS:
        look_for_interrupt(context)
    return 0
