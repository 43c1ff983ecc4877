"""Jobs with dependencies (precedence constraints), on identical machines."""

from lptfast.dag._hierarchy import lp_bound, lp_hierarchy
from lptfast.dag._methods import critical_path, schedule

__all__ = ["critical_path", "lp_bound", "lp_hierarchy", "schedule"]
