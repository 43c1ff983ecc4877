from lptfast._kernel.arrays import Integers
from lptfast._solver.base.vectors import Vectors

def first_fit(vectors: Vectors, steered: bool) -> Integers: ...
