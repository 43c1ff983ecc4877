from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Run


cdef int place_by_load(Context* context, Run* run, Py_ssize_t m) except -1 nogil
