"""Vehicles that must recharge between jobs."""

from lptfast._migrations import keep_old_paths as _keep_old_paths
from lptfast.batteries._constraints import Recharge, recharges
from lptfast.batteries._schedule import schedule

Recharge.__module__ = __name__  # the path that pickles store
_keep_old_paths(__name__)

__all__ = ["Recharge", "recharges", "schedule"]
