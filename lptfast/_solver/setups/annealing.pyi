from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks, Target

class Annealing:
    def __init__(
        self,
        blocks: Blocks,
        target: Target,
        start: Integers,
        found: Integers,
        floor: float,
        seed: int,
    ) -> None: ...
    def go_to(self, assignment: Integers) -> None: ...
    def run(self, moves: int, floor: float) -> bool: ...
