"""Checking the arguments that bound a search."""

import math

from lptfast._model.numbers import read_count, read_number, show

MAX_THREADS = 1024


def read_amount(value: float, label: str) -> float:
    """A number from 0 to infinity."""
    number = read_number(value, label)
    if not number >= 0:
        raise ValueError(f"{label} is {show(value)}, but must be at least 0")
    return number


def read_time_limit(time_limit: float | None) -> float:
    """Seconds; infinite for None."""
    return math.inf if time_limit is None else read_amount(time_limit, "time_limit")


def read_seed(seed: int) -> int:
    """A seed for the kernels' random numbers."""
    return read_count(seed, "seed", 0, 2**64 - 1)


def read_threads(threads: int | None) -> int | None:
    """The most threads to use, or None for one a core."""
    return None if threads is None else read_count(threads, "threads", 1, MAX_THREADS)


def read_choice(value: str, label: str, choices: tuple[str, ...]) -> None:
    """Raise unless the value is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{label} is {show(value)}, but must be one of {listed}")
