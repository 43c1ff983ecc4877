"""Sizes with names that may repeat."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats
from lptfast._model.units import Unit


class Jobs:
    """What `lptfast.read_jobs` gives. Pass it as `sizes`, and the schedule has its names.

    Attributes
    ----------
    sizes
        A float64 array, in the file's order.
    names
        A tuple as long as `sizes`, or None if the file names no jobs.
    machines
        How many machines the file asks for, or None.
    """

    __module__ = "lptfast"

    def __init__(
        self,
        sizes: Floats,
        names: tuple[Any, ...] | None = None,
        machines: int | None = None,
        _unit: Unit | None = None,
    ) -> None:
        if names is not None and len(names) != len(sizes):
            raise ValueError(f"names has {len(names)} entries, but sizes has {len(sizes)}")
        self.sizes, self.names, self.machines = sizes, names, machines
        self._unit = _unit

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[float]:
        return map(float, self.sizes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.sizes, dtype) if copy else np.asarray(self.sizes, dtype)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_unit": self._unit and tuple(self._unit)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _unit=state["_unit"] and Unit(*state["_unit"]))

    def __repr__(self) -> str:
        return f"<Jobs: {len(self):,}, {'unnamed' if self.names is None else 'named'}>"
