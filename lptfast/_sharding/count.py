"""The fewest shards that finish within a time."""

import math

import numpy as np

from lptfast._model.errors import InfeasibleError
from lptfast._model.scaled import TOLERANCE
from lptfast._sharding.shard import MOST_SHARDS
from lptfast._sharding.split import in_seconds, plan_shards
from lptfast._sharding.workload import Workload


def fewest_shards(work: Workload, startup: float, limit: float) -> tuple[int, float]:
    """The number, and the longest time of the very split that the runners will then make."""
    alone = work.sizes + startup
    for size, jobs in work.setups.values():
        alone[jobs] += size
    job = int(alone.argmax())
    if not _within(alone[job], limit):
        name = work.names[int(np.argmax(work.jobs == job))]
        extra = ", with its set-ups and the start" * bool(alone[job] > work.sizes[job])
        raise InfeasibleError(
            f"no number of shards finishes in {in_seconds(limit, limit)}: {name!r} alone takes "
            f"{in_seconds(alone[job], limit)}{extra}"
        )

    def longest(count: int) -> float:
        return startup + float(plan_shards(work, count).times.max())

    total = math.fsum([*work.sizes.tolist(), *(size for size, _ in work.setups.values())])
    too_few = max(math.ceil(total / (limit - startup) * (1 - 1e-9)) - 1, 0) if total else 0
    count, step = min(too_few + 1, MOST_SHARDS), 1
    while not _within(time := longest(count), limit):
        if count == MOST_SHARDS:
            raise InfeasibleError(
                f"no number of shards up to {MOST_SHARDS:,} finishes in {in_seconds(limit, limit)}"
            )
        too_few, count, step = count, min(count + step, MOST_SHARDS), 2 * step
    while count - too_few > 1:
        middle = (too_few + count) // 2
        if _within(shorter := longest(middle), limit):
            count, time = middle, shorter
        else:
            too_few = middle
    return count, time


def _within(time: float, limit: float) -> bool:
    return time <= limit * (1 + TOLERANCE)
