from lptfast._kernel.arrays import Floats, Integers

def best_fit(
    sizes: Floats,
    capacity: float,
    assignment: Integers,
    max_jobs: float = ...,
    tally: dict[str, bool] | None = None,
) -> Floats: ...
