"""`pack`: jobs onto as few machines of one capacity as possible."""

from functools import lru_cache, partial

from numpy.typing import ArrayLike

from lptfast._model.numbers import read_count
from lptfast._model.problem import MAX_MACHINES, Sizes
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._model.small_call import SmallParts
from lptfast._model.terms import Terms
from lptfast._solver.base.capacity import CapacityConstraints, check_packing
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.resources import Needs
from lptfast._solver.packing.even import even_out, level
from lptfast._solver.packing.search import PackSearch
from lptfast._solver.packing.small_pack import small_pack

_EVENING = 0.25  # of the effort
_MOVES_TO_EVEN = 8000  # where no limit is given, and some more for each job


def pack(
    sizes: Sizes,
    capacity: float,
    *,
    max_jobs: int | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    multiple_of: int | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Few machines, none with a load above `capacity`: best fit decreasing, or a search.

    Parameters
    ----------
    sizes
        As for `lpt`.
    capacity
        The maximum load of a machine.
    max_jobs
        The maximum number of jobs on a machine.
    needs, limits
        Other resources, as for `solve`. All machines have the same limits. The greedy rule is then
        first fit, by the jobs' shares of all resources.
    multiple_of
        Round the number of machines up to a multiple of this, and even out their loads.
    time_limit, max_iterations, seed
        As for `solve`. With either limit, it searches for the fewest machines and for a proof.

    Returns
    -------
    Schedule
        Its `value` is the number of machines, and its `lower_bound`, `gap` and `optimal` refer to
        that number.

    Raises
    ------
    InfeasibleError
        If a job is larger than the capacity, or needs more than a limit.

    Examples
    --------
    >>> import lptfast
    >>> packing = lptfast.pack([5, 7, 3, 4, 1], 10)
    >>> packing.groups(), packing.lower_bound
    ([[1, 2], [0, 3, 4]], 2.0)
    >>> lptfast.pack([4, 4, 3, 3, 3, 3], 10, time_limit=1).value
    2.0
    """
    plain = needs is limits is multiple_of is time_limit is max_iterations is None
    if plain and (parts := small_pack(sizes, capacity, max_jobs, seed)) is not None:
        bound = partial(_small_bound, parts, capacity, max_jobs)
        return Schedule(parts, None, bound, _terms(capacity))
    effort = Effort(time_limit, max_iterations, seed)
    if multiple_of is not None:
        multiple_of = read_count(multiple_of, "multiple_of", 1, MAX_MACHINES)
    packing = check_packing(sizes, capacity, max_jobs, needs, limits)
    search = PackSearch(packing, multiple_of or 1, effort)
    if time_limit is None and max_iterations is None:
        effort.moves = _MOVES_TO_EVEN + 2 * len(search.best)
        if multiple_of is not None and len(packing.most):
            search.try_lpt()
    else:
        with effort.holding_back(0 if multiple_of is None else _EVENING):
            search.finish()
    problem, best, loads = packing.on(search.count), search.best, search.loads
    if multiple_of is not None and search.count > 1:
        leveled = level(packing, search.count, effort.seed) if effort.lasts else None
        best, loads = leveled or (even_out(packing, best, search.count, effort), None)
    if loads is None:
        loads = schedule_of(problem, best)._loads
    schedule = Schedule((problem, best, loads), None, lambda: float(search.bound), packing.terms)
    return with_units_of(sizes, schedule)


@lru_cache(maxsize=32)
def _terms(capacity: float) -> Terms:
    return Terms("machines", constraints=CapacityConstraints(float(capacity)))


def _small_bound(parts: SmallParts, capacity: float, max_jobs: int | None) -> float:
    return float(check_packing(parts[0].sizes, capacity, max_jobs).quick_bound())
