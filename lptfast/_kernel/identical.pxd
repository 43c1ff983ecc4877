from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Run


cdef int assign_identical(Context* context, Run* run, Py_ssize_t m) except -1 nogil
cdef int first_round(Context* context, Run* run, Py_ssize_t m) except -1 nogil
