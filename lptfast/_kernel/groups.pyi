from typing import Any

from lptfast._kernel.arrays import Integers

def list_groups(problem: tuple[Any, Any, Any], assignment: Integers) -> list[list[Any]] | None: ...
