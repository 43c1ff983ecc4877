"""Plain Python twins of the compiled algorithms: the same signatures, results and errors.

They are slow, and are there to be read and tested against.
"""

from lptfast._errors import InfeasibleError
from lptfast._schedule import Schedule
from lptfast.reference._lpt import lpt

__all__ = ["InfeasibleError", "Schedule", "lpt"]
