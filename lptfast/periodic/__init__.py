"""Start lists: evenly spaced starts that share resources, as in an orienteering race."""

from lptfast.periodic._rules import Series, timetable
from lptfast.periodic._schedule import schedule

Series.__module__ = __name__  # the path that pickles store

__all__ = ["Series", "schedule", "timetable"]
