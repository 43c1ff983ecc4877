from lptfast._kernel.arrays import Floats, Integers
from lptfast.unrelated._work import Pairs, Work

class Prover:
    def __init__(
        self,
        work: Work,
        pairs: Pairs,
        kinds: tuple[Integers, Integers],
        target: float,
        point: Floats,
        found: Integers,
    ) -> None: ...
    @property
    def spent(self) -> int: ...
    def run(self, steps: int) -> bool | None: ...
