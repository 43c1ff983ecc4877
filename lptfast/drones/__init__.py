"""Delivering parcels from one depot by drones of different speeds and ranges.

A drone carries one parcel at a time, so a job's size is the round trip, and a drone's `max_size`
is the longest round trip that its battery allows.
"""

from lptfast.drones._plan import plot_map, schedule

__all__ = ["plot_map", "schedule"]
