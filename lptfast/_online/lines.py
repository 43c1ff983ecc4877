"""What `LowerEnvelope` and `Dispatcher` share: numbered lines behind a lock, and their range."""

import operator
import threading
from typing import Any

from lptfast._kernel.arrays import Floats
from lptfast._migrations import check_format
from lptfast._model.checker import Requirement, enforce
from lptfast._model.numbers import Numbers, read_number, read_numbers, show
from lptfast._model.problem import MAX_JOBS
from lptfast._online.hull import Hull

# The hull's exact predicates multiply three values, which must neither overflow nor underflow.
LEAST, MOST = 1e-75, 1e75
_RANGE = f"from {LEAST} to {MOST}"
SIGNED = Requirement(
    lambda v: (v == 0) | ((abs(v) >= LEAST) & (abs(v) <= MOST)), f"0, or of a magnitude {_RANGE}"
)
UNSIGNED = Requirement(lambda v: (v == 0) | ((v >= LEAST) & (v <= MOST)), f"0, or {_RANGE}")
POSITIVE = Requirement(lambda v: (v >= LEAST) & (v <= MOST), _RANGE)

CHUNK = 4096  # items for one compiled call, between which Ctrl-C is answered
_PICKLE_FORMAT = 1


def read_one(value: float, label: str, requirement: Requirement) -> float:
    """One number that satisfies the requirement."""
    number = read_number(value, label)
    if not requirement.holds(number):
        raise ValueError(f"{label} is {show(value)}, but must be {requirement.wording}")
    return number + 0.0


def read_many(values: Numbers, label: str, requirement: Requirement) -> Floats:
    """An array of them."""
    numbers = read_numbers(values, label, MAX_JOBS)
    enforce(requirement, numbers, label)
    return numbers


class Lines:
    """Lines numbered from 0 in the order in which they came. No number is used twice."""

    _hull_type: Any = Hull

    def __init__(self) -> None:
        self._hull: Hull = self._hull_type()
        self._next = 0
        self._lock = threading.Lock()
        self._locked = self._lock.locked

    def __len__(self) -> int:
        with self._lock:
            return len(self._hull)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return self._state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, _PICKLE_FORMAT)
        Lines.__init__(self)
        self._next = state["next"]
        for handle, (slope, intercept) in state["lines"].items():
            self._hull.add(handle, slope, intercept)

    def _state(self) -> dict[str, Any]:
        lines = {handle: self._hull.line(handle) for handle in self._hull.handles()}
        return {"format": _PICKLE_FORMAT, "next": self._next, "lines": lines}

    def _add(self, slope: float, intercept: float) -> int:
        self._next += 1
        self._hull.add(self._next - 1, slope, intercept)
        return self._next - 1

    def _known(self, handle: int, what: str) -> int:
        try:
            number = operator.index(handle)
        except TypeError:
            raise TypeError(f"{what} is {show(handle)}, but a whole number is needed") from None
        if number not in self._hull:
            raise KeyError(f"{what} {number} does not exist, or was removed")
        return number
