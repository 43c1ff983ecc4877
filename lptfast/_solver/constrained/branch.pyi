import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks, Target

class ConstrainedBranch:
    def __init__(
        self, blocks: Blocks, target: Target, identical: NDArray[np.int32], found: Integers
    ) -> None: ...
    def beat(self, earliest: float, latest: float, cost: float) -> None: ...
    def run(self, steps: int) -> bool | None: ...
