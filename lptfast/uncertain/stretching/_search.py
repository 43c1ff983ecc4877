"""`find_strategy`: the limits of the game search, and its call."""

import math
from itertools import combinations_with_replacement

import numpy as np

from lptfast._model.numbers import read_count
from lptfast._solver.base.effort import Effort
from lptfast.uncertain.stretching._game import Game
from lptfast.uncertain.stretching._strategy import Strategy

# The kernel keeps levels in eight bytes, and a position as a bit for each vector of loads.
MAX_MACHINES = 8
MAX_GRANULARITY = 64
MAX_VECTORS = 40_000
MAX_BYTES = 2**30


def find_strategy(
    machines: int,
    granularity: int,
    target: int | None = None,
    *,
    time_limit: float | None = 10.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Strategy | None:
    """Search for a way to keep every load within ``target / granularity`` of the optimum.

    Parameters
    ----------
    machines : int
        From 1 to 8.
    granularity : int
        The number of classes that sizes are rounded to. At most 64 on two machines, and 61, 29,
        19, 15, 12 and 10 on three to eight. The time grows exponentially with it.
    target : int, optional
        From `granularity` to twice that. By default, the least that has a strategy.
    time_limit, max_iterations, seed
        As for `lptfast.solve`. An iteration is one position of the game. The search makes no
        random choices, so all seeds give the same result.

    Returns
    -------
    Strategy or None
        For `lptfast.BinStretcher` to play. None if the rounded game is lost at the given `target`,
        which does not rule out that factor at another granularity.

    Raises
    ------
    TimeoutError, MemoryError
        If the game is undecided at either limit, or with 1 GiB of positions.

    Examples
    --------
    >>> from lptfast.uncertain.stretching import find_strategy
    >>> find_strategy(3, 9)
    <Strategy for 3 machines, within 13/9 of the optimum>
    >>> find_strategy(3, 9, 12) is None
    True
    """
    effort = Effort(time_limit, max_iterations, seed)
    machines = read_count(machines, "machines", 1, MAX_MACHINES)
    granularity = _read_granularity(granularity, machines)
    if target is None:
        # No algorithm at all beats 4/3 on several machines, and the emptiest machine achieves 2.
        least = granularity if machines == 1 else -(-4 * granularity // 3)
        targets = range(least, 2 * granularity + 1)
    else:
        target = read_count(target, "target", granularity, 2 * granularity)
        targets = range(target, target + 1)
    loads = combinations_with_replacement(range(granularity), machines)
    vectors = np.array(sorted(loads, key=sum), np.uint8)
    for target in targets:
        undecided = f"the game on {machines} machines for {target}/{granularity} is undecided"
        try:
            moves = Game(vectors, granularity, target, MAX_BYTES).play(effort)
        except TimeoutError:
            limit = f"{time_limit} s: raise time_limit"
            if effort.moves <= 0:
                limit = f"{max_iterations} iterations: raise max_iterations"
            raise TimeoutError(f"{undecided} after {limit}, or lower granularity") from None
        except MemoryError:
            raise MemoryError(
                f"{undecided}, and out of memory (its limit is {MAX_BYTES >> 20:,} MiB): "
                "lower granularity"
            ) from None
        if moves is not None:
            table = np.frombuffer(moves, np.int32).reshape(-1, granularity, 3)
            return Strategy(machines, granularity, target, table)
    return None


def _read_granularity(granularity: int, machines: int) -> int:
    most = MAX_GRANULARITY
    while math.comb(most - 1 + machines, machines) > MAX_VECTORS:
        most -= 1
    return read_count(granularity, f"granularity on {machines} machines", 1, most)
