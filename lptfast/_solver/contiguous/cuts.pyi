from lptfast._kernel.arrays import Floats, Integers

MOST_DEPTH: int

def best_cuts(
    sizes: list[Floats],
    speeds: Floats,
    initial_loads: Floats,
    needs: list[list[Floats]],
    limits: Floats,
) -> Integers | None: ...
