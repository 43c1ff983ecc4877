import numpy as np
from numpy.typing import NDArray

from lptfast._solver.base.effort import Effort

class Game:
    def __init__(
        self, vectors: NDArray[np.uint8], granularity: int, target: int, room: int
    ) -> None: ...
    def play(self, effort: Effort) -> bytes | None: ...
