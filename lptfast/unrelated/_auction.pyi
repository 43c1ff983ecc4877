from lptfast._kernel.arrays import Floats, Integers
from lptfast.unrelated._work import Work

class Auction:
    def __init__(
        self, work: Work, target: float, rates: Floats, fees: Floats, assignment: Integers
    ) -> None: ...
    def run(self, step: float) -> None: ...
