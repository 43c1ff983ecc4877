"""Every search beside the plain rule that a user would write, for the tests and the benchmark.

A case takes a generator and a number of jobs. It gives the call, which takes the search limits; the
rule, which returns its value; and, where that is not `Schedule.value`, how to get a schedule's.
"""

import importlib
from operator import attrgetter
from pathlib import Path

import numpy as np

_MODULES = [
    importlib.import_module(f"scale.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("*_cases.py"))
    if path.stem != "all_cases"
]
CASES = {name: case for module in _MODULES for name, case in module.CASES.items()}
USUAL = {name: n for module in _MODULES for name, n in module.USUAL.items()}


def make(name, times):
    """The call, the rule and the value of a schedule, at a multiple of the usual size."""
    return (*CASES[name](np.random.default_rng(1), USUAL[name] * times), attrgetter("value"))[:3]
