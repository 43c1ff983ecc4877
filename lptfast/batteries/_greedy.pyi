from lptfast._kernel.arrays import Integers
from lptfast.batteries._work import Work

def recharge_when_empty(work: Work, vehicles: Integers, charges: Integers) -> None: ...
