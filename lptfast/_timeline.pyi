from lptfast._numbers import Floats, Integers

def trace(
    sizes: Floats,
    assignment: Integers,
    loads: Floats,
    places: Integers,
    order: Integers,
    before: Floats,
) -> None: ...
