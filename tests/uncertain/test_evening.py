"""The evening out of `predicted_bags`, one bag at a time and several."""

import numpy as np
import pytest

from lptfast.reference import _evening as reference
from lptfast.uncertain import _evening, _predicted, consistency, predicted_bags


def lopsided(rng, equal):
    """Sizes, and speeds of which a few do most of the work."""
    n, m = rng.integers(2, 150), rng.integers(1, 40)
    sizes = np.ones(n) if equal else np.ceil(rng.lognormal(1, rng.choice([0.5, 2]), n))
    return sizes * (rng.random(n) < 0.95), rng.lognormal(0, rng.choice([1, 3]), m)


@pytest.mark.differential
@pytest.mark.parametrize("singly", [0, 100, 10**9])
@pytest.mark.parametrize("equal", [False, True])
def test_the_reference_agrees(singly, equal):
    rng, even = np.random.default_rng(singly), 2 if equal else 4
    for _ in range(100):
        sizes, speeds = lopsided(rng, equal)
        shares = speeds / speeds.sum()
        bags, homes = rng.choice(len(speeds), len(sizes), p=shares), np.empty(len(speeds), np.int64)
        limits = shares * sizes.sum() * rng.uniform(1, 3)
        expected = reference.even_out(sizes.tolist(), bags.tolist(), limits.tolist(), even, singly)
        _evening.even_out(sizes, bags, homes, limits, even, singly)
        assert (bags.tolist(), homes.tolist()) == expected


@pytest.mark.parametrize("equal", [False, True])
def test_several_bags_at_a_time_keep_both_guarantees(monkeypatch, equal):
    monkeypatch.setattr(_predicted, "_SINGLY", 0)
    rng = np.random.default_rng(4)
    for _ in range(80):
        problem, alpha = lopsided(rng, equal), rng.uniform(0.02, 1)
        bags = predicted_bags(*problem, alpha=alpha, max_iterations=0)
        bags.validate()
        assert bags.guarantee <= 2 + (1 if equal else 2) / alpha
        trusting = predicted_bags(*problem, alpha=0, max_iterations=0)
        assert consistency(bags) <= (1 + alpha) * consistency(trusting) * (1 + 1e-9)
