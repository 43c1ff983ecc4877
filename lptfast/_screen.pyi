from lptfast._numbers import Floats
from lptfast._problem import Fleet

def plainly_fine(sizes: Floats, fleet: Fleet) -> bool: ...
