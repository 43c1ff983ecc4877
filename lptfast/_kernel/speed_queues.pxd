from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Fleet, Run


cdef int has_few_speeds(Context* context, const Fleet* fleet) except -1 nogil
cdef int place_by_queues(Context* context, Run* run, const Fleet* fleet) except -1 nogil
