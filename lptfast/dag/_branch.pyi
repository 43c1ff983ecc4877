from lptfast._kernel.arrays import Floats
from lptfast._solver.base.effort import Effort
from lptfast.dag._graph import Graph

class Branch:
    def run(
        self,
        graph: Graph,
        m: int,
        levels: Floats,
        starts: Floats,
        makespan: float,
        bound: float,
        margin: float,
        effort: Effort,
    ) -> bool: ...
