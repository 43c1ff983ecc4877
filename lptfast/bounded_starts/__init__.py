"""Identical machines and whole-number durations, with a limit on the starts in each time slot.

This is the Bounded Job Start Scheduling Problem of Letsios and others, which comes from vans that
leave a delivery office through one gate. Time counts from 0.
"""

from lptfast.bounded_starts._makespan import schedule
from lptfast.bounded_starts._robust import characteristic_value, min_machines, recover, simulate

__all__ = ["characteristic_value", "min_machines", "recover", "schedule", "simulate"]
