"""The main call."""

from lptfast._kernel.counted_lpt import assign_counted
from lptfast._kernel.dealing import assign_many
from lptfast._kernel.lpt_loop import assign
from lptfast._model.checker import check_problem, unplaceable
from lptfast._model.numbers import Numbers
from lptfast._model.options import read_threads
from lptfast._model.problem import Problem, Sizes
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._model.small_call import small_lpt

_LEAST_COUNTED = 2048  # jobs
_MOST_SORTED_AT_ONCE = 1 << 14  # jobs


def lpt(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    threads: int | None = None,
) -> Schedule:
    """Split jobs over machines by Longest Processing Time first.

    Parameters
    ----------
    sizes
        Non-negative finite numbers: an iterable, array, Series or CPU tensor, or a mapping of
        name to size. Read as float64 and never changed.
    machines
        How many. May be left out where an argument with one entry a machine tells.
    speeds
        One positive number a machine; 1 by default. A job takes ``size / speed``.
    max_size
        The largest job that a machine may take: one number for all, or one a machine.
    initial_loads
        Work that each machine already holds, in the unit of `sizes`.
    max_jobs
        The most jobs that a machine may get: one number for all, or one a machine.
    threads
        The most threads to use; by default one a core. Small calls use one. The result does not
        depend on it.

    Returns
    -------
    Schedule

    Raises
    ------
    InfeasibleError
        If no schedule satisfies `max_size` and `max_jobs`.
    ValueError, TypeError
        For bad input, naming the argument, the place and the value.

    Notes
    -----
    Jobs go largest first, equal sizes in input order. Each goes to the eligible machine with the
    least ``(load + size) / speed``, compared exactly; the lowest index wins a tie. The result is
    the same on every CPU, and equal to that of `lptfast.reference.lpt`.

    Examples
    --------
    >>> import lptfast
    >>> schedule = lptfast.lpt([8, 7, 6, 5, 4], speeds=[1, 2])
    >>> schedule.groups()
    [[1, 4], [0, 2, 3]]
    >>> schedule.makespan
    11.0
    """
    if threads is not None:
        threads = read_threads(threads)
    parts = small_lpt(sizes, machines, speeds, max_size, initial_loads, max_jobs)
    if parts is not None:
        return Schedule(parts)
    problem = check_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs)
    return with_units_of(sizes, run_lpt(problem, threads))


def run_lpt(problem: Problem, threads: int | None = 1) -> Schedule:
    """LPT on checked input."""
    sizes, _, fleet = problem
    found = assign_counted(sizes, fleet) if len(sizes) >= _LEAST_COUNTED else None
    if found is None:
        few = len(sizes) <= _MOST_SORTED_AT_ONCE
        found = assign(sizes, fleet) if few else assign_many(sizes, fleet, threads)
    placed, assignment, loads = found
    if placed < len(sizes):
        raise unplaceable(problem, placed)
    return Schedule((problem, assignment, loads))
