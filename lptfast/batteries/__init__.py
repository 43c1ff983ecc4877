"""Vehicles that must recharge between jobs."""

from lptfast.batteries._rules import Recharge, recharges
from lptfast.batteries._schedule import schedule

Recharge.__module__ = __name__  # the path that pickles store

__all__ = ["Recharge", "recharges", "schedule"]
