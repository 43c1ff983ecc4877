"""The two kinds of array that kernels take."""

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

FLOAT = np.dtype(np.float64)
INTEGER = np.dtype(np.int64)

HUGE_PAGE = 2 << 20  # bytes

_Scalar = TypeVar("_Scalar", bound=np.generic)


def large_array(n: int, dtype: np.dtype[_Scalar]) -> NDArray[_Scalar]:
    """`np.empty`, on whole huge pages once it nearly fills two.

    NumPy asks the system for those, but its arrays begin and end anywhere. The small pages at the
    ends of an array of a million take longer to map than all the rest.
    """
    each = HUGE_PAGE // dtype.itemsize
    if 2 * n < 3 * each:
        return np.empty(n, dtype)
    room = np.empty((n // each + 2) * each, dtype)
    first = -room.ctypes.data % HUGE_PAGE // dtype.itemsize
    return room[first : first + n]
