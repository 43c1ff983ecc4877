"""Checking durations that are whole slots."""

import numpy as np

from lptfast._model.checker import Requirement, check_problem, enforce
from lptfast._model.numbers import read_count
from lptfast._model.problem import Problem, Sizes

MOST_SLOTS = 2**52
_WHOLE = Requirement(
    lambda values: (values >= 1) & (values == np.floor(values)),
    "a whole number of slots, at least 1 (round real durations up)",
)


def check_slots(
    durations: Sizes, machines: int, max_starts: int, quick: bool
) -> tuple[Problem, int]:
    """The problem, and the most starts a slot."""
    g = read_count(max_starts, "max_starts", 1, 2**62)
    problem = check_problem(durations, machines, quick=quick, label="durations")
    enforce(_WHOLE, problem.sizes, "durations", problem.names)
    if problem.sizes.sum() >= MOST_SLOTS:
        raise ValueError(f"durations add up to {problem.sizes.sum():g}, but must stay below 2**52")
    return problem, g
