from lptfast._kernel.arrays import Floats, Integers

def even_out(
    sizes: Floats, assignment: Integers, homes: Integers, limits: Floats, even: float, singly: int
) -> None: ...
