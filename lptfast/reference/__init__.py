"""Reference implementations in plain Python, with the same signatures, results and errors.

They are slow, and are there to be read and tested against.
"""

from lptfast._model.batch_schedule import BatchSchedule
from lptfast._model.errors import InfeasibleError
from lptfast._model.schedule import Schedule
from lptfast.reference import bounded_starts, dag, training, uncertain
from lptfast.reference._batch import lpt_batch
from lptfast.reference._contiguous import contiguous
from lptfast.reference._heuristics import karmarkar_karp, multifit, pack
from lptfast.reference._lpt import lpt
from lptfast.reference._online import Dispatcher, LowerEnvelope

__all__ = [
    "BatchSchedule",
    "Dispatcher",
    "InfeasibleError",
    "LowerEnvelope",
    "Schedule",
    "bounded_starts",
    "contiguous",
    "dag",
    "karmarkar_karp",
    "lpt",
    "lpt_batch",
    "multifit",
    "pack",
    "training",
    "uncertain",
]
