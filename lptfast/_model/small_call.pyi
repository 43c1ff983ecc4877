from typing import Any, Literal, overload

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Problem

class SmallParts:
    @overload
    def __getitem__(self, part: Literal[0]) -> Problem: ...
    @overload
    def __getitem__(self, part: Literal[1]) -> Integers: ...
    @overload
    def __getitem__(self, part: Literal[2]) -> Floats: ...
    def groups(self) -> list[list[Any]]: ...

def small_lpt(
    sizes: object,
    machines: object,
    speeds: object,
    max_size: object,
    initial_loads: object,
    max_jobs: object,
) -> SmallParts | None: ...
