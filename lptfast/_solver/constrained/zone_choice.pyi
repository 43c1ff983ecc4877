from lptfast._kernel.arrays import Floats, Integers

MOST_BLOCKS: int

def cheapest_zones(
    starts: Integers, sizes: Floats, homes: Integers, regrets: Floats, prices: Floats
) -> Integers: ...
