from lptfast._kernel.arrays import Floats
from lptfast.training._input import Indices

def fill_steps(
    lengths: Indices,
    order: Indices,
    budget: int,
    max_sequences: int,
    ranks: int,
    lookahead: int,
    steps: int,
) -> tuple[Indices, Indices]: ...
def fill_padded(
    lengths: Indices, order: Indices, budget: int, max_sequences: int, pool: int
) -> tuple[Indices, Indices]: ...
def sort_windows(
    lengths: Indices,
    costs: Floats | None,
    samples: Indices,
    bounds: Indices,
    slots: Indices,
    padded: bool,
    width: int,
) -> Indices: ...
def shuffle(values: Indices, seed: int, width: int) -> None: ...
