from lptfast._kernel.arrays import Floats, Integers

def best_fit_within(
    sizes: Floats, capacity: float, needs: Floats, limits: Floats, assignment: Integers
) -> int: ...
