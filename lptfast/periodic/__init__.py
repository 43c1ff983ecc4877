"""Start lists: evenly spaced starts that share resources, as in an orienteering race."""

from lptfast._migrations import keep_old_paths as _keep_old_paths
from lptfast.periodic._constraints import Series, timetable
from lptfast.periodic._schedule import schedule

Series.__module__ = __name__  # the path that pickles store
_keep_old_paths(__name__)

__all__ = ["Series", "schedule", "timetable"]
