from lptfast._kernel.arrays import Integers
from lptfast.unrelated._work import Pairs, Prices, Work

class ChainSearch:
    def __init__(
        self,
        work: Work,
        prices: Prices,
        pairs: Pairs,
        assignment: Integers,
        found: Integers,
        seed: int,
    ) -> None: ...
    @property
    def makespan(self) -> float: ...
    def run(self, steps: int, makespan: float, bound: float) -> None: ...
