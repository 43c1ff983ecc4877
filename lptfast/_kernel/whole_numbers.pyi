from lptfast._kernel.arrays import Floats

MOST_DECIMALS: int

def tolerance() -> float: ...
def scaled_fields(
    sizes: Floats, fleet: tuple[object, ...]
) -> tuple[Floats, Floats, Floats, Floats, Floats, float, float, float, bool]: ...
