from lptfast._kernel.arrays import Floats, Integers

def assign_rows(
    sizes: Floats,
    offsets: Integers,
    speeds: Floats | None,
    max_size: Floats | None,
    initial_loads: Floats | None,
    max_jobs: Floats | None,
    assignment: Integers,
    rank: Integers,
    loads: Floats,
    stop: bytearray,
    tally: dict[str, int] | None = None,
) -> tuple[int, int] | None: ...
