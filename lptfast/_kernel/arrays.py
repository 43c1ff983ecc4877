"""The two kinds of array that kernels take."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

FLOAT = np.dtype(np.float64)
INTEGER = np.dtype(np.int64)
