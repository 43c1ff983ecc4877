import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks

def place_greedily(
    blocks: Blocks, assignment: Integers, evict: bool = False, order: Integers | None = None
) -> bool: ...
def takers(blocks: Blocks, order: Integers) -> Integers: ...
def relieve(blocks: Blocks, assignment: Integers, end: float, order: Integers) -> Integers: ...
def draw_in(
    blocks: Blocks,
    assignment: Integers,
    receivers: NDArray[np.bool_],
    end: float,
    amount: float,
    order: Integers,
) -> Integers: ...
