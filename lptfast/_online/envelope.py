"""`LowerEnvelope`."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import Numbers
from lptfast._online.lines import CHUNK, SIGNED, Lines, read_many, read_one


class LowerEnvelope(Lines):
    """The lowest of a changing set of lines ``slope * x + intercept``, at any x.

    Updates take amortised O(log² n) and queries O(log n). Comparisons are exact; of lines that tie,
    the one with the least slope wins, and then the oldest. Values are 0, or of a magnitude from
    1e-75 to 1e75. It can be pickled, and shared between threads.

    Examples
    --------
    >>> import lptfast
    >>> envelope = lptfast.LowerEnvelope()
    >>> envelope.insert(1, 0), envelope.insert(-1, 4)
    (0, 1)
    >>> envelope.query(3)
    (1, 1.0)
    """

    __module__ = "lptfast"

    def insert(self, slope: float, intercept: float) -> int:
        """Add a line, and return its handle: 0 for the first line, 1 for the next, and so on."""
        line = read_one(slope, "slope", SIGNED), read_one(intercept, "intercept", SIGNED)
        with self._lock:
            return self._add(*line)

    def insert_many(self, slopes: Numbers, intercepts: Numbers) -> Integers:
        """Add all these lines or none, and return their handles."""
        a, b = read_many(slopes, "slopes", SIGNED), read_many(intercepts, "intercepts", SIGNED)
        if len(a) != len(b):
            raise ValueError(f"intercepts has {len(b)} entries, but slopes has {len(a)}")
        with self._lock:
            first = self._next
            try:
                return np.fromiter(map(self._add, a.tolist(), b.tolist()), np.int64, len(a))
            except BaseException:
                for handle in filter(self._hull.__contains__, range(first, self._next)):
                    self._hull.remove(handle)
                raise

    def remove(self, handle: int) -> None:
        """Take a line away. A handle that is not in use is a KeyError."""
        with self._lock:
            self._hull.remove(self._known(handle, "handle"))

    def query(self, x: float) -> tuple[int, float]:
        """The handle of the lowest line at x, and its value there, correctly rounded."""
        x = read_one(x, "x", SIGNED)
        with self._lock:
            self._need_a_line()
            return self._hull.lowest(x)

    def query_many(self, xs: Numbers) -> tuple[Integers, Floats]:
        """`query` at each x: an array of handles, and one of values."""
        places = read_many(xs, "xs", SIGNED)
        handles, values = np.empty(len(places), np.int64), np.empty(len(places))
        with self._lock:
            self._need_a_line()
            for first in range(0, len(places), CHUNK):
                part = slice(first, first + CHUNK)
                self._hull.lowest_many(places[part], handles[part], values[part])
        return handles, values

    def breakpoints(self) -> Floats:
        """The x, rising, at which the lowest line changes, each good to a few roundings. O(n)."""
        with self._lock:
            lines = [self._hull.line(handle) for handle in self._hull.visible()]
        slopes, intercepts = np.array(lines).reshape(-1, 2).T
        places: Floats = np.maximum.accumulate(-np.diff(intercepts) / np.diff(slopes)) + 0.0
        return places

    def __repr__(self) -> str:
        return f"<LowerEnvelope of {len(self)} lines>"

    def _need_a_line(self) -> None:
        if not len(self._hull):
            raise ValueError("the envelope has no lines")
