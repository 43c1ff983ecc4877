"""Split jobs over machines so that the last one finishes as early as possible.

PYTEST_DONT_REWRITE: or pytest, which loads its plugin, warns where this was imported first.
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

try:
    from lptfast._kernel.simd_choice import use_chosen_path as _use_chosen_path
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("lptfast._"):
        raise
    raise ImportError(
        f"lptfast's compiled core is missing from {__path__[0]}. A source checkout hides an "
        "installed copy: start Python in another folder, or build in place with "
        "`pip install -e .`"
    ) from error

from lptfast._files.readers.read_jobs import read_jobs
from lptfast._lpt import lpt
from lptfast._migrations import keep_old_paths as _keep_old_paths
from lptfast._model.errors import InfeasibleError
from lptfast._model.named_jobs import Jobs
from lptfast._model.schedule import Schedule
from lptfast._solver.solve import solve

_use_chosen_path()
_keep_old_paths(__name__)

# The rest is imported on first use, from these modules.
_LAZY = {
    "BatchSchedule": "_model.batch_schedule",
    "BinStretcher": "uncertain.stretching",
    "Dispatcher": "_online.dispatcher",
    "LowerEnvelope": "_online.envelope",
    "batteries": "batteries",
    "bounded_starts": "bounded_starts",
    "conflicts": "conflicts",
    "contiguous": "_solver.contiguous.split",
    "dag": "dag",
    "drones": "drones",
    "experts": "experts",
    "karmarkar_karp": "_solver.classic.heuristics",
    "lpt_batch": "_batch",
    "multifit": "_solver.classic.heuristics",
    "pack": "_solver.packing.pack",
    "periodic": "periodic",
    "rebalance": "_solver.constrained.rebalance",
    "reference": "reference",
    "schemes": "schemes",
    "training": "training",
    "uncertain": "uncertain",
    "unrelated": "unrelated",
}
if _typing.TYPE_CHECKING:
    from lptfast import (
        batteries,
        bounded_starts,
        conflicts,
        dag,
        drones,
        experts,
        periodic,
        reference,
        schemes,
        training,
        uncertain,
        unrelated,
    )
    from lptfast._batch import lpt_batch
    from lptfast._model.batch_schedule import BatchSchedule
    from lptfast._online.dispatcher import Dispatcher
    from lptfast._online.envelope import LowerEnvelope
    from lptfast._solver.classic.heuristics import karmarkar_karp, multifit
    from lptfast._solver.constrained.rebalance import rebalance
    from lptfast._solver.contiguous.split import contiguous
    from lptfast._solver.packing.pack import pack
    from lptfast.uncertain.stretching import BinStretcher
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'lptfast' has no attribute {name!r}")
        module = _importlib.import_module(f"lptfast.{_LAZY[name]}")
        globals()[name] = module if _LAZY[name] == name else getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__


def show_config() -> None:
    """Print the versions in use, and the SIMD path: none, avx2 or avx512.

    The environment variable ``LPTFAST_SIMD``, read on import, forces a path. All paths give the
    same results.
    """
    import numpy as np

    from lptfast._kernel.simd import in_use

    print(f"lptfast: {__version__}")
    print(f"python: {_sys.version.split()[0]}")
    print(f"numpy: {np.__version__}")
    print(f"simd: {in_use()}")


__all__ = [
    "BatchSchedule",
    "BinStretcher",
    "Dispatcher",
    "InfeasibleError",
    "Jobs",
    "LowerEnvelope",
    "Schedule",
    "__version__",
    "batteries",
    "bounded_starts",
    "conflicts",
    "contiguous",
    "dag",
    "drones",
    "experts",
    "karmarkar_karp",
    "lpt",
    "lpt_batch",
    "multifit",
    "pack",
    "periodic",
    "read_jobs",
    "rebalance",
    "reference",
    "schemes",
    "show_config",
    "solve",
    "training",
    "uncertain",
    "unrelated",
]
__version__ = "0.1.0"
