"""Split jobs over machines so that the last one finishes as early as possible."""

try:
    from lptfast._config import show_config
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("lptfast._"):
        raise
    raise ImportError(
        f"lptfast's compiled core is missing from {__path__[0]}. A source checkout hides an "
        "installed copy: start Python in another folder, or build in place with "
        "`pip install -e .`"
    ) from error

from lptfast import reference
from lptfast._batch import lpt_batch
from lptfast._batch_schedule import BatchSchedule
from lptfast._errors import InfeasibleError
from lptfast._lpt import lpt
from lptfast._schedule import Schedule
from lptfast._solver.heuristics import karmarkar_karp, multifit, pack
from lptfast._solver.solve import solve

__all__ = [
    "BatchSchedule",
    "InfeasibleError",
    "Schedule",
    "__version__",
    "karmarkar_karp",
    "lpt",
    "lpt_batch",
    "multifit",
    "pack",
    "reference",
    "show_config",
    "solve",
]
__version__ = "0.1.0"
