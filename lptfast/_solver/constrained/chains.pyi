from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks

def place_by_chains(blocks: Blocks, assignment: Integers) -> None: ...
