from collections.abc import Sequence

from lptfast._kernel.arrays import Floats, Integers

class Consolidation:
    def __init__(
        self,
        amounts: Floats,
        most: Sequence[float],
        weights: Floats,
        assignment: Integers,
        seed: int,
    ) -> None: ...
    @property
    def count(self) -> int: ...
    def run(self, moves: int, enough: int) -> None: ...
    def assignment(self) -> Integers: ...
