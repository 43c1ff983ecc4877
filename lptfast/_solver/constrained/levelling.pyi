from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.groups import Groups

def into_window(
    blocks: Blocks,
    groups: Groups,
    assignment: Integers,
    start: float,
    end: float,
    order: Integers,
    max_moves: float,
) -> tuple[Integers, int]: ...
