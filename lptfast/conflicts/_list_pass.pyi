from lptfast._kernel.arrays import Integers

MOST_PROBES: int
MOST_GAPS: int

class ListPass:
    order: Integers
    seats: Integers
    starts: Integers
    ends: Integers
    left: int
    def __init__(
        self,
        jobs: Integers,
        graph: tuple[Integers, Integers],
        recipe: tuple[Integers, list[int], Integers],
        probes: int,
        window: int,
        kept: int,
    ) -> None: ...
    def run(self, most_steps: int) -> int: ...
