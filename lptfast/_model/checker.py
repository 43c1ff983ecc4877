"""The one input checker: arguments in, a `Problem` that kernels can trust out."""

from collections.abc import Callable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.errors import InfeasibleError
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import (
    Names,
    Numbers,
    is_scalar,
    place,
    read_count,
    read_number,
    read_numbers,
    show,
)
from lptfast._model.problem import LARGEST, MAX_JOBS, MAX_MACHINES, SMALLEST, Fleet, Problem, Sizes
from lptfast._model.quick_check import plain_jobs, plain_problem, plainly_fine

UNORDERED = (Mapping, Set)


class Labels(NamedTuple):
    """What messages call the arguments. In a batch they name the row too."""

    sizes: str = "sizes"
    speeds: str = "speeds"
    initial_loads: str = "initial_loads"


PLAIN_LABELS = Labels()


class Requirement(NamedTuple):
    """What the entries of an argument must be."""

    holds: Callable[[Any], Any]  # of one float, or of each in an array
    wording: str
    one_for_all: bool = False


FINITE = Requirement(np.isfinite, "finite")
AMOUNT = Requirement(lambda values: (values >= 0) & (values < np.inf), "finite and at least 0")
FLEET_REQUIREMENTS = {
    "speeds": Requirement(lambda values: (values > 0) & (values < np.inf), "finite and above 0"),
    "max_size": Requirement(lambda values: values >= 0, "at least 0 (inf for any size)", True),
    "initial_loads": AMOUNT,
    "max_jobs": Requirement(
        lambda values: (values >= 0) & (values == np.floor(values)),
        "a whole number, at least 0 (inf for any number)",
        True,
    ),
}
_COMPARABLE = Requirement(
    lambda values: (values == 0) | ((values >= SMALLEST) & (values <= LARGEST)),
    f"between {SMALLEST} and {LARGEST} where speeds differ (or 0, for a size or a load)",
)


def check_problem(
    sizes: Sizes,
    machines: int | None,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    *,
    quick: bool = True,
    label: str | None = None,
) -> Problem:
    """Check the arguments of `lpt`. `label` is another name for the sizes.

    The reference implementations turn off `quick`, the compiled shortcut past the full checks.
    """
    if quick and (
        problem := plain_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs)
    ):
        return problem
    fleet = check_fleet(machines, speeds, max_size, initial_loads, max_jobs)
    return check_jobs(sizes, fleet, quick, PLAIN_LABELS if label is None else Labels(label))


def check_fleet(
    machines: int | None,
    speeds: Numbers | None,
    max_size: Numbers | None,
    initial_loads: Numbers | None,
    max_jobs: Numbers | None,
) -> Fleet:
    """Check the machines."""
    if machines is not None:
        machines = read_count(machines, "machines", 1, MAX_MACHINES)
    told = f"machines is {machines}"
    given = zip(
        FLEET_REQUIREMENTS.items(), (speeds, max_size, initial_loads, max_jobs), strict=True
    )
    checked: dict[str, Any] = {}
    for (label, requirement), value in given:
        if value is None:
            continue
        if requirement.one_for_all and is_scalar(value):
            checked[label] = number = read_number(value, label) + 0.0
            if not requirement.holds(number):
                raise ValueError(f"{label} is {show(value)}, but must be {requirement.wording}")
            continue
        if type(value) is not np.ndarray and isinstance(value, UNORDERED):
            raise TypeError(
                f"{label} is a {type(value).__name__}, but a sequence in the machines' order "
                "is needed"
            )
        checked[label] = values = read_numbers(value, label, MAX_MACHINES)
        enforce(requirement, values, label)
        if len(values) == 0:
            raise ValueError(f"{label} is empty, but at least one machine is needed")
        if machines is None:
            machines, told = len(values), f"{label} has {len(values)}"
        elif len(values) != machines:
            raise ValueError(f"{label} has {len(values)} entries, one per machine, but {told}")
    if machines is None:
        raise ValueError(
            "machines is None: give the number of machines, or an argument with one entry per "
            "machine (such as speeds)"
        )
    for name, value in checked.items():
        if isinstance(value, float):
            checked[name] = np.empty(machines)
            checked[name].fill(value)
    return Fleet(machines, **checked)


def check_jobs(sizes: Sizes, fleet: Fleet, quick: bool, labels: Labels = PLAIN_LABELS) -> Problem:
    """Check the sizes, alone and against the machines."""
    if quick and (problem := plain_jobs(sizes, fleet)):
        return problem
    label = labels.sizes
    names = None
    if type(sizes) is not np.ndarray and isinstance(sizes, Mapping):
        names = tuple(sizes)
        sizes = list(sizes.values())
    elif type(sizes) is Jobs:
        names, sizes = sizes.names, sizes.sizes
    values = read_numbers(sizes, label, MAX_JOBS, names)
    if not (quick and plainly_fine(values, fleet)):
        enforce(AMOUNT, values, label, names)
        _check_magnitudes(values, names, fleet, labels)
    return Problem(values, names, fleet)


def enforce(requirement: Requirement, values: Floats, label: str, names: Names = None) -> None:
    """Raise for the first entry that violates the requirement, and turn -0.0 into 0.0."""
    holds = requirement.holds(values)
    if np.count_nonzero(holds) < len(values):
        index = int(holds.argmin())
        raise ValueError(
            f"{place(label, index, names)} is {values[index]}, but must be {requirement.wording}"
        )
    values += 0.0


def _check_magnitudes(sizes: Floats, names: Names, fleet: Fleet, labels: Labels) -> None:
    speeds, _, initial_loads, _ = fleet.filled()
    if speeds.min() < speeds.max():
        enforce(_COMPARABLE, sizes, labels.sizes, names)
        enforce(_COMPARABLE, speeds.copy(), labels.speeds)
        enforce(_COMPARABLE, initial_loads.copy(), labels.initial_loads)
        return
    with np.errstate(over="ignore"):
        # Summed in another order, the total can come out a little larger.
        total = (sizes.sum() + initial_loads.sum()) * (1 + (len(sizes) - 1) * 2.0**-52)
        finish = total / speeds[0]
    if total == np.inf:
        culprit, values = labels.sizes, sizes
        if initial_loads.max() > sizes.max(initial=0):
            culprit, values, names = labels.initial_loads, initial_loads, None
        index = int(values.argmax())
        raise ValueError(
            f"the total of {culprit} overflows float64: {place(culprit, index, names)} is "
            f"{values[index]}; use a larger unit"
        )
    if finish == np.inf:
        raise ValueError(
            f"{labels.speeds}[0] is {speeds[0]}, at which the time for the total of {labels.sizes} "
            f"({total:g}) overflows float64"
        )


def unplaceable(problem: Problem, placed: int, labels: Labels = PLAIN_LABELS) -> InfeasibleError:
    """The error for when `placed` jobs, largest first, found a machine and the next does not.

    Each job before it took a place that would have suited it too, so no schedule exists at all.
    """
    sizes = problem.sizes
    _, max_size, _, max_jobs = problem.fleet.filled()
    size = np.partition(sizes, -1 - placed)[-1 - placed]
    job = int(np.flatnonzero(sizes == size)[placed - np.count_nonzero(sizes > size)])
    stuck = f"{place(labels.sizes, job, problem.names)} is {size}"
    if size > max_size.max():
        return InfeasibleError(
            f"{stuck}, but no machine takes a job that large: the greatest max_size is "
            f"{max_size.max()}"
        )
    places = np.minimum(max_jobs, len(sizes))
    if places.sum() < len(sizes):
        return InfeasibleError(
            f"max_jobs allows only {int(places.sum())} of the {len(sizes)} jobs in {labels.sizes}"
        )
    return InfeasibleError(
        f"{stuck}, and there are {np.count_nonzero(sizes >= size)} jobs at least that large, but "
        f"max_jobs allows only {int(places[max_size >= size].sum())} on the machines whose "
        "max_size is large enough"
    )
