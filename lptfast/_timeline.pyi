from lptfast._numbers import Floats, Integers
from lptfast._schedule import Timeline

def trace(
    sizes: Floats,
    assignment: Integers,
    speeds: Floats | None,
    initial_loads: Floats | None,
    loads: Floats,
    timeline: Timeline | None,
) -> bool: ...
