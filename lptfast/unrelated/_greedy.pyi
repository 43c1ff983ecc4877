from lptfast._kernel.arrays import Floats, Integers
from lptfast.unrelated._work import Work

def place_greedily(
    work: Work, target: float, shortest: Floats, by_finish: bool, assignment: Integers
) -> None: ...
def augment(work: Work, target: float, assignment: Integers, levels: Integers) -> int: ...
