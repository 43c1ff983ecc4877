from lptfast._kernel.context cimport Context
from lptfast._kernel.sort_keys cimport Digit, Item


cdef Item* sort_descending(Context* context, const double* values, Py_ssize_t n) except NULL nogil
cdef int find_digit(
    Context* context, const double* values, Py_ssize_t n, int n_bits, Digit* digit
) except -1 nogil
