"""Replicas of a mixture-of-experts model's experts, placed on devices."""

from lptfast.experts._place import Placement, place

Placement.__module__ = __name__  # the path that pickles store

__all__ = ["Placement", "place"]
