"""The batch sampler: an epoch's waste and mixing, and the time and memory to plan it."""

import json
import subprocess
import sys
from itertools import chain, count
from pathlib import Path

import numpy as np
import pytest
from cases import MILLION, wikipedia_lengths

from lptfast.training import BatchSampler

RANKS = 8
ROWS = [
    ("OpenChat", 32_768),
    ("OpenChat", 8192),
    ("Wikipedia", 8192),
    ("Wikipedia", 2048),
    ("Wikipedia", 512),
    ("log-normal", 32_768),
]


def lengths_of(name, rng, public_data):
    if name == "OpenChat":
        return np.array(json.loads((public_data / "lengths" / "openchat.json").read_text()))
    if name == "Wikipedia":
        return wikipedia_lengths(rng, 300_000)
    return rng.lognormal(7.3, 0.9, 100_000).clip(20, 16_384).astype(np.int64)


class Epoch:
    def __init__(self, lengths, max_tokens, epoch=0, **options):
        sampler = BatchSampler(lengths, max_tokens, num_replicas=RANKS, rank="all", **options)
        sampler.set_epoch(epoch)
        batches = list(sampler)
        self.order = np.fromiter(chain.from_iterable(batches), np.int64)
        self.counts = np.array(list(map(len, batches)))
        self.lengths = lengths[self.order]
        self.batch_of = np.empty(len(lengths), np.int64)
        self.batch_of[self.order] = np.repeat(np.arange(len(batches)), self.counts)

    def per_batch(self, reduction, values):
        return reduction.reduceat(values, np.cumsum(self.counts) - self.counts)

    def costs(self):
        return self.per_batch(np.add, self.lengths**2).reshape(-1, RANKS)

    def balance(self):
        return self.costs().mean(axis=1).sum() / self.costs().max(axis=1).sum()

    def step_spread(self):
        """How unlike the steps are: the standard deviation of their costs over the mean."""
        costs = self.costs().sum(axis=1)
        return costs.std() / costs.mean()

    def pairs_again(self, other):
        """The share of the pairs in one batch that share a batch in the other epoch too."""
        both = np.unique(self.batch_of << 32 | other.batch_of, return_counts=True)[1]
        return (both * (both - 1)).sum() / (self.counts * (self.counts - 1)).sum()


@pytest.mark.parametrize(("name", "max_tokens"), ROWS)
def test_quality(record, rng, public_data, name, max_tokens):
    lengths = lengths_of(name, rng, public_data)
    plain, windowed = (Epoch(lengths, max_tokens, window=window) for window in (1, 16))
    padded = Epoch(lengths, max_tokens, padded=True)
    with_padding = padded.per_batch(np.maximum, padded.lengths) @ padded.counts
    cells = {
        "fill": f"{lengths.sum() / (len(plain.counts) * max_tokens):.2%}",
        "balance": f"{plain.balance():.1%}",
        "balance, `window=16`": f"{windowed.balance():.1%}",
        "spread": f"{plain.step_spread():.1%}",
        "spread, `window=16`": f"{windowed.step_spread():.1%}",
        "real tokens, `padded`": f"{lengths.sum() / with_padding:.1%}",
    }
    for column, text in cells.items():
        record("The batch sampler on eight ranks", f"{name}, {max_tokens:,}", column, text)


@pytest.mark.parametrize("options", [{}, {"window": 16}, {"padded": True}], ids=str)
@pytest.mark.parametrize(("name", "max_tokens"), [ROWS[1], ROWS[3], ROWS[5]])
def test_mixing(record, rng, public_data, name, max_tokens, options):
    lengths = np.sort(lengths_of(name, rng, public_data))
    first, second = (Epoch(lengths, max_tokens, epoch, **options) for epoch in (0, 1))
    tenths = [part.mean() / lengths.mean() for part in np.array_split(first.lengths, 10)]
    costs = first.costs()
    busiest = costs == costs.max(axis=1, keepdims=True)
    shares = (busiest / busiest.sum(axis=1, keepdims=True)).mean(axis=0)
    cells = {
        "mean length by tenth": f"{min(tenths):.2f} to {max(tenths):.2f}",
        "pairs that meet again": f"{first.pairs_again(second):.2%}",
        "most often the busiest": f"{shares.max():.1%}",
    }
    for column, text in cells.items():
        record("Mixing", ", ".join([f"{name}, {max_tokens:,}", *named(options)]), column, text)


def named(options):
    return [f"`{name}={value}`" for name, value in options.items()]


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("part", ["an epoch", "with the constructor"])
@pytest.mark.parametrize(
    ("max_tokens", "options"),
    [
        (8192, {}),
        (512, {}),
        (512, {"window": 16}),
        (512, {"num_replicas": 1}),
        (8192, {"num_replicas": 1024}),
        (8192, {"padded": True}),
    ],
    ids=str,
)
def test_speed(compare, record, rng, max_tokens, options, part):
    lengths, floats, epochs = wikipedia_lengths(rng, MILLION), rng.random(MILLION), count()

    def build():
        return BatchSampler(lengths, max_tokens, **{"num_replicas": RANKS, "rank": 0} | options)

    def plan():
        sampler = built or build()
        sampler.set_epoch(next(epochs))
        next(iter(sampler))

    built = build() if part == "an epoch" else None
    seconds, ratio = compare(plan, lambda: np.sort(floats), rounds=5)
    row = ", ".join([f"{max_tokens:,} tokens", *named(options)])
    record("Planning a million sequences", row, f"{part}, ms", f"{1e3 * seconds:.0f}")
    record("Planning a million sequences", row, f"{part}, times `np.sort`", f"{ratio:.1f}")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("options", [{}, {"window": 16}, {"padded": True}], ids=str)
def test_memory(record, options):
    code = f"""
import re, numpy as np
from cases import wikipedia_lengths
from lptfast.training import BatchSampler
lengths = wikipedia_lengths(np.random.default_rng(0), 10**6).repeat(16)
sampler = BatchSampler(lengths, 512, num_replicas=8, rank="all", **{options})
for epoch in range(2):
    sampler.set_epoch(epoch)
    next(iter(sampler)), sampler.step_tokens
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    peak = int(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))
    row = ", ".join(["512 tokens", *named(options)])
    record("16 million sequences", row, "the process's peak, MB", f"{peak * 1024 / 1e6:.0f}")
