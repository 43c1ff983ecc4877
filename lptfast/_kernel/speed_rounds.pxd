from lptfast._kernel.context cimport Context
from lptfast._kernel.run cimport Fleet, Run


cdef enum:
    MOST_WITHOUT_POOLS = 1 << 12  # machines


cdef int place_by_forecast(Context* context, Run* run, const Fleet* fleet) except -1 nogil
