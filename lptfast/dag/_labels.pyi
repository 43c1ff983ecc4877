from lptfast._kernel.arrays import Floats
from lptfast.dag._graph import Graph

def coffman_graham(graph: Graph, labels: Floats) -> None: ...
