"""Split jobs over machines so that the last one finishes as early as possible."""

try:
    from lptfast._lpt import lpt
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("lptfast._"):
        raise
    raise ImportError(
        f"lptfast's compiled core is missing from {__path__[0]}. A source checkout hides an "
        "installed copy: start Python in another folder, or build in place with "
        "`pip install -e .`"
    ) from error

from lptfast import reference
from lptfast._errors import InfeasibleError
from lptfast._schedule import Schedule

__all__ = ["InfeasibleError", "Schedule", "__version__", "lpt", "reference"]
__version__ = "0.1.0"
