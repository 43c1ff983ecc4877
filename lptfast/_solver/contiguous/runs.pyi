from lptfast._kernel.arrays import Floats, Integers

def limbs_of(values: Floats) -> list[Floats]: ...
def run_in_order(
    sizes: Floats,
    assignment: Integers,
    loads: Floats,
    before: Floats | None = None,
    after: Floats | None = None,
) -> None: ...
