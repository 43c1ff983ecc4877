from lptfast._kernel.arrays import Floats, Integers

def best_cuts(
    sizes: list[Floats],
    speeds: Floats,
    initial_loads: Floats,
    needs: list[list[Floats]],
    limits: Floats,
    levels: int,
) -> Integers | None: ...
