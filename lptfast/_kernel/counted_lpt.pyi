from lptfast._kernel.arrays import Floats, Integers

def assign_counted(
    sizes: Floats, fleet: tuple[object, ...], tally: dict[str, int] | None = None
) -> tuple[int, Integers, Floats] | None: ...
