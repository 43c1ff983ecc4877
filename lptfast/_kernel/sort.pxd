from lptfast._kernel.context cimport Context
from lptfast._kernel.sort_keys cimport Item


cdef Item* sort_descending(Context* context, const double* values, Py_ssize_t n) except NULL nogil
