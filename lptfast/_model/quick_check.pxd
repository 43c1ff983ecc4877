cdef bint read_sequence(object sizes, double* values, Py_ssize_t n) except -1
cdef bint read_mapping(dict sizes, double* values, tuple names) except -1
cdef bint within_range(const double* values, Py_ssize_t n, bint from_below) noexcept
