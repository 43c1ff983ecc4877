from typing import TypeAlias

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.buckets import DealtJobs

_Fleet: TypeAlias = tuple[int, Floats | None, Floats | None, Floats | None, Floats | None]

def assign(
    sizes: Floats, fleet: _Fleet, rounds: bool = True, tally: dict[str, int] | None = None
) -> tuple[int, Integers, Floats]: ...
def assign_dealt(jobs: DealtJobs, fleet: _Fleet, loads: Floats, stop: bytearray) -> int: ...
