"""Replicas of a mixture-of-experts model's experts, placed on devices."""

from lptfast.experts._place import Placement, place
from lptfast.experts._servers import SglangPolicy, VllmPolicy

# The path that pickles store.
Placement.__module__ = SglangPolicy.__module__ = VllmPolicy.__module__ = __name__

__all__ = ["Placement", "SglangPolicy", "VllmPolicy", "place"]
