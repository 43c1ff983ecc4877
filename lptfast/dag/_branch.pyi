from lptfast._kernel.arrays import Floats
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
        deadline: float,
    ) -> bool: ...
