from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks

def swap_off_latest(
    blocks: Blocks, assignment: Integers, end: float, max_moves: float
) -> Integers: ...
