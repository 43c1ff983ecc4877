"""What several benchmarks measure on."""

import os
from itertools import product
from pathlib import Path

import numpy as np

MILLION = 10**6
FLEETS = {
    "8 identical": (8, "identical"),
    "4,096 identical": (4096, "identical"),
    "4,096 of 8 speeds": (4096, "8 speeds"),
    "8 distinct": (8, "distinct"),
    "4,096 distinct": (4096, "distinct"),
}
ODD_SPEEDS = list(
    product(
        ["integers", "an ulp apart"], ["log-normal", "all equal", "small integers", "last bits"]
    )
)


def wikipedia_lengths(rng, shape):
    """Drawn from the public counts of BERT's sequence lengths."""
    path = Path(os.environ["LPTFAST_DATA"]) / "lengths" / "wikipedia.csv"
    lengths, counts = np.loadtxt(path, int, delimiter=",", skiprows=1).T
    return rng.choice(lengths, shape, p=counts / counts.sum())
