"""Unrelated machines: each job has its own time on each machine."""

from lptfast.unrelated._schedule import schedule

__all__ = ["schedule"]
