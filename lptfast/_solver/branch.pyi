import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._model.scaled import Scaled

class Branch:
    def __init__(
        self, scaled: Scaled, objective: bytes, twins: NDArray[np.int32], found: Integers
    ) -> None: ...
    def beat(self, earliest: float, latest: float) -> None: ...
    def run(self, steps: int) -> bool | None: ...
