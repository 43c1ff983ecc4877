"""The list heuristic for machines in conflict, with a set of the ticks that are blocked."""

from lptfast._kernel.arrays import Integers
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._list_pass import MOST_GAPS
from lptfast.conflicts._lists import Recipe


def list_pass(
    jobs: Integers, graph: Graph, recipe: Recipe, probes: int, window: int, kept: int
) -> list[tuple[int, int, int]]:
    """The reference implementation of `ListPass`: each job in turn, its machine and its start."""
    blocks = [[range(a, b), range(c, d)] for _, a, b, c, d in jobs.tolist()]
    ready, blocked = [0] * len(graph), [set[int]() for _ in graph]

    def earliest(machine: int, job: int) -> int:
        starts, clear = [ready[machine]], False
        while not clear:
            clear = True
            for block in blocks[job]:
                ticks = (starts[-1] + tick for tick in block)
                if (tick := next((t for t in ticks if t in blocked[machine]), None)) is not None:
                    while tick in blocked[machine]:
                        tick += 1
                    starts.append(tick - block.start)
                    clear = False
        if len(starts) - 1 > MOST_GAPS:
            ready[machine] = starts[-MOST_GAPS]
        return starts[-1]

    waiting, offered = recipe.order.tolist(), dict.fromkeys(recipe.machines, 0)
    placed: list[tuple[int, int, int]] = []
    while waiting:
        tried = sorted(offered, key=offered.__getitem__)[:probes]
        options: list[tuple[int, int, int, int]] = []
        for position, job in enumerate(waiting[: 1 if len(placed) < kept else window]):
            pin = int(recipe.pins[job])
            for machine in tried if pin < 0 else [pin]:
                if not options or ready[machine] <= min(options)[0]:
                    start, rank = earliest(machine, job), 0
                    if pin < 0:
                        offered[machine], rank = start, recipe.machines.index(machine)
                    options.append((start, position, rank, machine))
        start, position, _, machine = min(options)
        placed.append((job := waiting.pop(position), machine, start))
        ready[machine] = start + int(jobs[job, 0])
        for other in graph[machine]:
            blocked[other] |= {start + tick for block in blocks[job] for tick in block}
        offered |= {machine: max(offered[machine], ready[machine]) for machine in tried}
    return placed
