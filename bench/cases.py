"""What several benchmarks measure on."""

from itertools import product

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
