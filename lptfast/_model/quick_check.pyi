from lptfast._kernel.arrays import Floats
from lptfast._model.problem import Fleet, Problem

def plainly_fine(sizes: Floats, fleet: Fleet) -> bool: ...
def plain_fleet(machines: object, traits: tuple[object, ...]) -> Fleet | None: ...
def plain_jobs(sizes: object, fleet: Fleet) -> Problem | None: ...
def plain_problem(
    sizes: object,
    machines: object,
    speeds: object,
    max_size: object,
    initial_loads: object,
    max_jobs: object,
) -> Problem | None: ...
