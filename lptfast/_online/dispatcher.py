"""`Dispatcher`."""

from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import check_fleet, enforce
from lptfast._model.numbers import Numbers
from lptfast._online.lines import CHUNK, LEAST, MOST, POSITIVE, UNSIGNED, Lines, read_many, read_one

# Adding and releasing in another order leaves rounding behind, in proportion to the greatest load.
_RELEASE_SLACK = 1e-9


class Dispatcher(Lines):
    """Places jobs as they arrive, each on the machine that would finish it first.

    The arguments are as for `lptfast.lpt`. Finishes are compared exactly; of machines that tie,
    the fastest wins, and then the one with the lowest index. Without sorting, the guarantee is
    weaker than LPT's. It can be pickled, and shared between threads.

    Examples
    --------
    >>> import lptfast
    >>> dispatcher = lptfast.Dispatcher(speeds=[1, 2])
    >>> dispatcher.assign(4), dispatcher.assign(3)
    (1, 0)
    >>> dispatcher.makespan
    3.0
    """

    __module__ = "lptfast"

    def __init__(
        self,
        machines: int | None = None,
        *,
        speeds: Numbers | None = None,
        initial_loads: Numbers | None = None,
    ) -> None:
        super().__init__()
        self._peaks: dict[int, float] = {}
        pace, _, loads, _ = check_fleet(machines, speeds, None, initial_loads, None).filled()
        enforce(POSITIVE, pace, "speeds")
        enforce(UNSIGNED, loads, "initial_loads")
        for speed, load in zip(pace.tolist(), loads.tolist(), strict=True):
            self._add(-speed, load)

    def assign(self, size: float) -> int:
        """Place a job, and return its machine."""
        machine = self._hull.dispatch_plain(size, self._locked, LEAST, MOST)
        if machine is not None:
            return machine
        return int(self._place(np.array([read_one(size, "size", UNSIGNED)]))[0])

    def assign_many(self, sizes: Numbers) -> Integers:
        """Place all these jobs in the order given, or none; and return their machines."""
        return self._place(read_many(sizes, "sizes", UNSIGNED))

    def release(self, machine: int, size: float) -> None:
        """Take work that is done or cancelled off a machine."""
        size = read_one(size, "size", UNSIGNED)
        with self._lock:
            machine = self._known(machine, "machine")
            _, load = self._hull.line(machine)
            peak = max(load, self._peaks.get(machine, 0.0))
            if size > load + _RELEASE_SLACK * peak:
                raise ValueError(f"size is {size}, but machine {machine} has a load of only {load}")
            self._peaks[machine] = peak
            self._hull.move(machine, max(load - size, 0.0))

    def add_machine(self, speed: float = 1.0) -> int:
        """Add an idle machine, and return its index, which no machine has had before."""
        speed = read_one(speed, "speed", POSITIVE)
        with self._lock:
            return self._add(-speed, 0.0)

    def remove_machine(self, machine: int) -> float:
        """Take a machine away, and return the load that it still had."""
        with self._lock:
            machine = self._known(machine, "machine")
            _, load = self._hull.line(machine)
            self._hull.remove(machine)
            self._peaks.pop(machine, None)
            return load

    @property
    def machines(self) -> list[int]:
        """The indices of the machines that there are now."""
        with self._lock:
            return self._hull.handles()

    @property
    def loads(self) -> Floats:
        """A new array of each machine's load, by index; 0 for one that was removed."""
        with self._lock:
            loads, machines = np.zeros(self._next), self._hull.handles()
            loads[machines] = [self._hull.line(machine)[1] for machine in machines]
        return loads

    @property
    def makespan(self) -> float:
        """The greatest load over speed. O(m)."""
        with self._lock:
            lines = map(self._hull.line, self._hull.handles())
            return max((load / -slope for slope, load in lines), default=0.0)

    def __repr__(self) -> str:
        return f"<Dispatcher of {len(self)} machines>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._peaks = state["peaks"]

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "peaks": dict(self._peaks)}

    def _place(self, sizes: Floats) -> Integers:
        machines, before = np.empty(len(sizes), np.int64), np.empty(len(sizes))
        machines.fill(-1)
        with self._lock:
            if len(sizes) and not len(self._hull):
                raise ValueError("the dispatcher has no machines")
            try:
                for first in range(0, len(sizes), CHUNK):
                    part = slice(first, first + CHUNK)
                    self._hull.dispatch(sizes[part], machines[part], before[part])
            except BaseException:  # the caller would never learn where these jobs went
                touched, firsts = np.unique(machines[machines >= 0], return_index=True)
                for machine, load in zip(touched.tolist(), before[firsts].tolist(), strict=True):
                    self._hull.move(machine, load)
                raise
        return machines
