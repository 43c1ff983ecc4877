from lptfast._numbers import Floats
from lptfast.dag._graph import Graph

def coffman_graham(graph: Graph, labels: Floats) -> None: ...
