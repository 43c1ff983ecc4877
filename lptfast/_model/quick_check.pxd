cdef enum Trait:
    # The arguments with one entry a machine, in the order of a `Fleet`.
    SPEEDS
    RANGES  # max_size
    INITIAL_LOADS
    PLACES  # max_jobs


cdef object plain_container(object given)
cdef bint read_into(object container, double* values, Py_ssize_t n, tuple names) except -1
cdef bint within_range(const double* values, Py_ssize_t n, bint from_below) noexcept
cdef Py_ssize_t count_machines(machines, speeds, max_size, initial_loads, max_jobs) except -1
cpdef plain_fleet(machines, tuple traits)
cdef bint read_trait(
    object given, Trait trait, double* values, Py_ssize_t m, bint with_speeds
) except -1
