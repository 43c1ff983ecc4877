from lptfast._kernel.arrays import Floats, Integers
from lptfast.bounded_starts._greedy_rules import Rule

def place(
    sizes: Floats,
    rule: Rule,
    max_starts: int,
    starts: Floats,
    assignment: Integers,
    order: Integers,
) -> int: ...
def improve(
    sizes: Floats,
    m: int,
    max_starts: int,
    target: int,
    moves: int,
    seed: int,
    starts: Floats,
    assignment: Integers,
    order: Integers,
) -> int: ...
