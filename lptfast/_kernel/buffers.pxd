# Taking a typed memoryview costs as much as placing thirty jobs, so the kernels behind small calls
# take bare addresses. The caller vouches for types and lengths, and keeps the arrays alive.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


cdef inline void* address(object array) except? NULL:
    """Where a contiguous array's data is; NULL for None."""
    if array is None:
        return NULL
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data
