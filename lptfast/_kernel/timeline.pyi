from lptfast._kernel.arrays import Floats, Integers

def trace(
    sizes: Floats,
    assignment: Integers,
    speeds: Floats | None,
    initial_loads: Floats | None,
    loads: Floats,
    timeline: tuple[Integers, Integers, Floats, Floats] | None,
    setups: Floats | None = None,
) -> bool: ...
