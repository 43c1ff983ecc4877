from lptfast._kernel.arrays import Floats, Integers

def level_by_swaps(
    sizes: Floats, assignment: Integers, m: int, low: float, high: float, seed: int
) -> None: ...
