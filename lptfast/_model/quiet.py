"""Muting a library's warnings on one thread, without touching those of the others."""

import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _OnThisThread(threading.local):
    """Stands for the message pattern in a filter. It fits nothing on any other thread."""

    match: Any = re.compile("(?!)").match


@contextmanager
def no_warnings() -> Iterator[None]:
    """`warnings.catch_warnings` swaps the process's list, and overlapping uses never restore it."""
    if getattr(sys.flags, "context_aware_warnings", False):  # where it is safe
        with warnings.catch_warnings(action="ignore"):
            yield
        return
    pattern = _OnThisThread()
    pattern.match = re.compile("").match
    entry = ("ignore", pattern, Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # for any copy of the list that was made meanwhile
        with suppress(ValueError):
            filters.remove(entry)
