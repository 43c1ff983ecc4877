import numpy as np
from numpy.typing import NDArray

def fill_table(
    weights: NDArray[np.int32], profits: NDArray[np.int32], table: NDArray[np.int32]
) -> None: ...
def trace_back(
    weights: NDArray[np.int32],
    table: NDArray[np.int32],
    items: list[tuple[int, ...]],
    last: int,
    capacity: int,
) -> tuple[int, ...]: ...
