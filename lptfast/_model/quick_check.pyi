from lptfast._kernel.arrays import Floats
from lptfast._model.problem import Fleet

def plainly_fine(sizes: Floats, fleet: Fleet) -> bool: ...
