# Which machines have each set-up, and for how many blocks.
#
# A set-up lists the machines that hold it, so memory grows with its blocks and not with the fleet.
# One with many blocks also has an index by machine. For the others the list is short, and scanned.

from libc.stdint cimport int32_t, int64_t

from lptfast._kernel.buffers cimport address
from lptfast._kernel.context cimport Context, allocate


cdef struct Holder:
    int32_t machine
    int32_t blocks


cdef struct Setup:
    double size
    Holder* holders
    int32_t* places  # NULL; or of each machine among the holders, or -1
    int32_t n_holders


cdef inline Setup* open_setups(
    Context* context, object sizes, const int64_t* starts, Py_ssize_t m
) except NULL:
    """`starts` bounds each set-up's list of blocks."""
    cdef Py_ssize_t i, j, blocks, count = len(sizes)
    cdef const double* values = <const double*>address(sizes)
    cdef Setup* setups = <Setup*>allocate(context, count, sizeof(Setup))
    cdef Holder* holders = <Holder*>allocate(context, starts[count], sizeof(Holder))
    for i in range(count):
        blocks = starts[i + 1] - starts[i]
        setups[i] = Setup(values[i], holders + starts[i], NULL, 0)
        if min(blocks, m) > 8 and 32 * blocks >= m:
            setups[i].places = <int32_t*>allocate(context, m, sizeof(int32_t))
            for j in range(m):
                setups[i].places[j] = -1
    return setups


cdef inline int32_t place_of(const Setup* setup, Py_ssize_t j) noexcept nogil:
    if setup.places != NULL:
        return setup.places[j]
    cdef int32_t i
    for i in range(setup.n_holders):
        if setup.holders[i].machine == j:
            return i
    return -1


cdef inline int32_t users_on(const Setup* setup, Py_ssize_t j) noexcept nogil:
    cdef int32_t place = place_of(setup, j)
    return 0 if place < 0 else setup.holders[place].blocks


cdef inline double count_user(Setup* setup, Py_ssize_t j, int sign) noexcept nogil:
    """One more or one fewer on a machine. Returns the change in its load."""
    cdef int32_t place = place_of(setup, j)
    if place < 0:
        if setup.places != NULL:
            setup.places[j] = setup.n_holders
        setup.holders[setup.n_holders] = Holder(<int32_t>j, 1)
        setup.n_holders += 1
        return setup.size
    setup.holders[place].blocks += sign
    if setup.holders[place].blocks:
        return 0
    setup.n_holders -= 1
    setup.holders[place] = setup.holders[setup.n_holders]
    if setup.places != NULL:
        setup.places[setup.holders[place].machine] = place
        setup.places[j] = -1
    return -setup.size
