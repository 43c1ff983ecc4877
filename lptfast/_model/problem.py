"""Checked input, which kernels can trust."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, SupportsFloat, TypeAlias

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import Numbers

Sizes: TypeAlias = Numbers | Mapping[Any, SupportsFloat]

MAX_JOBS = 2**31 - 1  # the sort keeps 32-bit indices
MAX_MACHINES = 10**7

# Where speeds differ, exact comparison multiplies loads by speeds. Within this range neither a
# product nor its rounding error leaves float64.
SMALLEST = 1e-100
LARGEST = 1e100


class Fleet(NamedTuple):
    """The machines. Each array has one entry a machine; None is the default for all."""

    machines: int
    speeds: Floats | None = None
    max_size: Floats | None = None
    initial_loads: Floats | None = None
    max_jobs: Floats | None = None

    def filled(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The four arrays, with the defaults written out."""
        count = self.machines
        return (
            np.ones(count) if self.speeds is None else self.speeds,
            np.full(count, np.inf) if self.max_size is None else self.max_size,
            np.zeros(count) if self.initial_loads is None else self.initial_loads,
            np.full(count, np.inf) if self.max_jobs is None else self.max_jobs,
        )


class Problem(NamedTuple):
    """Checked input, in arrays that the caller has no hold on. No value is -0.0."""

    sizes: Floats
    names: tuple[Hashable, ...] | None
    fleet: Fleet

    def job_names(self) -> Sequence[Any]:
        """What each job is called: its name, or else its index."""
        return self.names or range(len(self.sizes))
