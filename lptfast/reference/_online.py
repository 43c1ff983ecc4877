"""The lower envelope as a scan over all lines, in fractions."""

from fractions import Fraction

from lptfast._kernel.arrays import Floats, Integers
from lptfast._online import dispatcher, envelope
from lptfast.reference._lpt import earliest_finish


class PlainHull:
    """The reference implementation of the compiled `Hull`. A machine is the line (-speed, load)."""

    def __init__(self) -> None:
        self.lines: dict[int, tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, handle: int) -> bool:
        return handle in self.lines

    def add(self, handle: int, slope: float, intercept: float) -> None:
        self.lines[handle] = slope, intercept

    def remove(self, handle: int) -> None:
        del self.lines[handle]

    def move(self, handle: int, intercept: float) -> None:
        self.lines[handle] = self.lines[handle][0], intercept

    def line(self, handle: int) -> tuple[float, float]:
        return self.lines[handle]

    def handles(self) -> list[int]:
        return list(self.lines)

    def lowest(self, x: float) -> tuple[int, float]:
        value, _, handle = min(
            (Fraction(slope) * Fraction(x) + Fraction(intercept), slope, handle)
            for handle, (slope, intercept) in self.lines.items()
        )
        return handle, float(value)

    def lowest_many(self, xs: Floats, handles: Integers, heights: Floats) -> None:
        for i, x in enumerate(xs.tolist()):
            handles[i], heights[i] = self.lowest(x)

    def dispatch(self, sizes: Floats, machines: Integers, loads_before: Floats) -> None:
        fastest_first = sorted(self.lines, key=lambda handle: (self.lines[handle][0], handle))
        speeds = [-self.lines[handle][0] for handle in fastest_first]
        for job, size in enumerate(sizes.tolist()):
            loads = [self.lines[handle][1] for handle in fastest_first]
            best = earliest_finish(list(range(len(loads))), size, loads, speeds)
            loads_before[job], machines[job] = loads[best], fastest_first[best]
            self.move(fastest_first[best], loads[best] + size)

    def dispatch_plain(self, *_: object) -> None:
        """Every job takes the long way."""

    def visible(self) -> list[int]:
        """From the far left, where the steepest line is lowest, on to the next that crosses it."""
        exact = {handle: tuple(map(Fraction, line)) for handle, line in self.lines.items()}
        chain = sorted(exact, key=lambda handle: (-exact[handle][0], exact[handle][1], handle))[:1]
        while chain:
            slope, intercept = exact[chain[-1]]
            crossings = [
                ((b - intercept) / (slope - a), a, handle)
                for handle, (a, b) in exact.items()
                if a < slope
            ]
            if not crossings:
                break
            chain.append(min(crossings)[2])
        return chain


class LowerEnvelope(envelope.LowerEnvelope):
    """The reference implementation of `lptfast.LowerEnvelope`."""

    __module__ = "lptfast.reference"
    _hull_type = PlainHull


class Dispatcher(dispatcher.Dispatcher):
    """The reference implementation of `lptfast.Dispatcher`."""

    __module__ = "lptfast.reference"
    _hull_type = PlainHull
