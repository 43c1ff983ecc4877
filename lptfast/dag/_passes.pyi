from lptfast._kernel.arrays import Floats, Integers
from lptfast.dag._graph import Graph

def list_schedule(
    graph: Graph,
    m: int,
    keys: Floats,
    forward: bool,
    starts: Floats,
    assignment: Integers,
    order: Integers,
) -> None: ...
def improve(
    graph: Graph,
    m: int,
    starts: Floats,
    order: Integers,
    makespan: float,
    bound: float,
    tries: int,
    passes: int,
    seed: int,
) -> float: ...
