"""Turning whatever the caller passed into float64, or saying exactly what is wrong with it."""

import math
import numbers
import reprlib
from collections.abc import Hashable, Iterable, Sequence, Sized
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lptfast._kernel.arrays import FLOAT, Floats

Names: TypeAlias = Sequence[Hashable] | None
Numbers: TypeAlias = ArrayLike | Iterable[SupportsFloat]

_TEXT = (str, bytes, bytearray)
_PLAIN = {float, int}
_SAFE_CASTS = "?bBhHiIlLqQefd"  # the dtypes whose every value float64 can come near


def show(value: object) -> str:
    """A value as a message gives it: short, and without NumPy's wrapping."""
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 128:
        return f"about {'-' if value < 0 else ''}1e{math.log10(abs(value)):.0f}"
    return reprlib.repr(value)


def place(label: str, index: int, names: Names = None) -> str:
    """How a message points at one entry of an argument."""
    return f"{label}[{index if names is None else repr(names[index])}]"


def is_scalar(value: object) -> bool:
    """Whether this is one value, good or bad, and not a collection of them."""
    if type(value) in _PLAIN or isinstance(value, _TEXT) or getattr(value, "ndim", None) == 0:
        return True
    return not (isinstance(value, Iterable) or hasattr(value, "__array__"))


def read_number(value: Any, where: str) -> float:
    """One real number. NaN and infinities pass."""
    if type(value) is float or (type(value) is int and abs(value) < 2**63):
        return float(value)
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise ValueError(f"{where} is masked, but a number is needed")
    if value is None or type(value).__name__ == "NAType":
        raise ValueError(f"{where} is missing ({value}), but a number is needed")
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "mM":
        raise TypeError(f"{where} is {value!r}, but a number is needed: convert it to seconds")
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    if is_complex or not isinstance(value, numbers.Number):
        raise TypeError(
            f"{where} is {show(value)} ({type(value).__name__}), but a real number is needed"
        )
    try:
        return float(value)  # type: ignore[arg-type]
    except (OverflowError, ValueError):
        raise ValueError(f"{where} is {show(value)}, which float64 cannot hold") from None


def read_count(value: Any, where: str, least: int, most: int) -> int:
    """A whole number from `least` to `most`."""
    if type(value) is not int:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"{where} is {value}, but a whole number is needed")
        number = read_number(value, where)
        if not number.is_integer():
            raise ValueError(f"{where} is {show(value)}, but a whole number is needed")
        value = int(value)
    if not least <= value <= most:
        limit = f"at least {least:,}" if value < least else f"at most {most:,}"
        raise ValueError(f"{where} is {show(value)}, but must be {limit}")
    return value  # type: ignore[no-any-return]


def read_numbers(values: Any, label: str, most: int, names: Names = None) -> Floats:
    """A new one-dimensional array of at most `most` real numbers. NaN and infinities pass."""
    if type(values) is np.ndarray and values.ndim == 1 and len(values) <= most:
        if values.dtype is FLOAT:
            return values.copy()
        if values.dtype.char in _SAFE_CASTS:
            return values.astype(FLOAT)
    if type(values) is not list:
        values = _as_sequence(values, label, most)
        if isinstance(values, np.ndarray) and is_real_array(values):
            with np.errstate(over="ignore"):  # a long double becomes inf, for the caller to refuse
                return np.array(values, dtype=FLOAT)
    _check_length(values, label, most)
    kinds = set(map(type, values))
    if kinds <= _PLAIN or all(map(_casts_safely, kinds - _PLAIN)):
        try:
            return np.fromiter(values, FLOAT, len(values))
        except OverflowError:
            pass  # the loop below finds the place
    return np.array(
        [read_number(value, place(label, index, names)) for index, value in enumerate(values)],
        dtype=FLOAT,
    )


def _as_sequence(values: Any, label: str, most: int) -> NDArray[Any] | list[Any]:
    if is_scalar(values):
        raise TypeError(
            f"{label} is {show(values)} ({type(values).__name__}), "
            "but a sequence of numbers is needed"
        )
    if isinstance(values, Sized):
        _check_length(values, label, most)
    if not hasattr(values, "__array__"):
        return list(values)
    array = as_array(values)
    if array.ndim != 1:
        raise ValueError(f"{label} has shape {array.shape}, but must be one-dimensional")
    return array


def as_array(values: Any) -> NDArray[Any]:
    """An array, Series or tensor as a NumPy array, uncopied where it can be."""
    kind = type(values)
    if hasattr(kind, "__dask_graph__") and hasattr(kind, "compute"):
        values = values.compute()  # NumPy's own conversion would drop a mask
        kind = type(values)
    if hasattr(kind, "to_pylist") and getattr(values, "null_count", None):
        return np.fromiter(values.to_pylist(), object)  # PyArrow can turn a null into any number
    if columns := getattr(kind, "itercolumns", None) or getattr(kind, "iter_columns", None):
        # A table of PyArrow or Polars, which would cast all its columns to one type.
        arrays = list(map(as_array, columns(values)))
        if not all(map(is_real_array, arrays)):
            return np.stack([np.fromiter(array, object, len(array)) for array in arrays], axis=1)
    try:
        return np.asanyarray(values)  # type: ignore[no-any-return]
    except (TypeError, RuntimeError):
        if not hasattr(values, "tolist"):
            raise
        return np.array(values.tolist())  # a tensor that tracks gradients, or holds bfloat16


def is_real_array(values: NDArray[Any]) -> bool:
    """Whether a cast to float64 reads every entry rightly."""
    return values.dtype.kind in "fiub" and not (hasattr(values, "mask") and np.ma.is_masked(values))


def _casts_safely(kind: type) -> bool:
    return issubclass(kind, np.generic) and np.dtype(kind).char in _SAFE_CASTS


def _check_length(values: Sized, label: str, most: int) -> None:
    try:
        length = len(values)
    except OverflowError:
        raise ValueError(f"{label} has too many entries: the limit is {most:,}") from None
    if length > most:
        raise ValueError(f"{label} has {length:,} entries, but the limit is {most:,}")
