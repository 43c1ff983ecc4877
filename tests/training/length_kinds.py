"""Awkward lengths for a budget, and the sampler's promises as a check."""

from itertools import chain

import numpy as np

KINDS = {
    "uniform": lambda rng, n, budget: rng.integers(1, budget + 1, n),
    "short": lambda rng, n, budget: rng.integers(1, budget // 8 + 2, n).clip(0, budget),
    "just over half": lambda rng, n, budget: (budget // 2 + rng.integers(1, 4, n)).clip(0, budget),
    "about half": lambda rng, n, budget: (budget // 2 + rng.integers(-2, 9, n)).clip(0, budget),
    "thirds": lambda rng, n, budget: rng.integers(budget // 4, budget // 2 + 1, n),
    "equal": lambda rng, n, budget: np.full(n, rng.integers(0, budget + 1)),
    "many zeros": lambda rng, n, budget: rng.integers(0, budget + 1, n) * (rng.random(n) < 0.3),
    "some too long": lambda rng, n, budget: rng.integers(0, budget + budget // 2 + 2, n),
    "sorted": lambda rng, n, budget: np.sort(rng.integers(1, budget + 1, n)),
}


def random_arguments(rng, kind, most):
    """For `BatchSampler`, with up to `most` samples."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    n, budget = int(rng.integers(1, most + 1)), one_of(1, 12, 100, 5000, 10**9)
    return {
        "lengths": KINDS[kind](rng, n, budget),
        "max_tokens": budget,
        "num_replicas": one_of(1, 2, 3, 8),
        "rank": "all",
        "shuffle": one_of(True, True, False),
        "seed": int(rng.integers(1000)),
        "window": one_of(1, 1, 3, 10**6),
        "padded": one_of(False, False, True),
        "max_sequences": one_of(None, None, 1, 2, 5),
        "costs": one_of(None, rng.integers(0, 4, n) / 10),
        "accumulation": one_of(1, 1, 2, 7),
        "drop_last": one_of(False, False, True),
        "too_long": one_of("drop", "alone"),
    }


def check_epoch(sampler, lengths, max_tokens, num_replicas, **options):
    """Check a sampler with ``rank="all"``, and return its batches."""
    lengths, batches = np.asarray(lengths).tolist(), list(sampler)
    assert len(batches) == len(sampler)
    assert len(batches) % (num_replicas * options.get("accumulation", 1)) == 0
    tokens = []
    for batch in batches:
        each = [lengths[sample] for sample in batch]
        assert 1 <= len(batch) <= (options.get("max_sequences") or len(lengths))
        if not (len(batch) == 1 and options.get("too_long") == "alone"):
            assert (len(each) * max(each) if options.get("padded") else sum(each)) <= max_tokens
        tokens.append(sum(each))
    assert sampler.step_tokens.tolist() == np.reshape(tokens, (-1, num_replicas)).sum(1).tolist()
    keep_all = options.get("too_long") != "drop"
    wanted = [i for i, length in enumerate(lengths) if keep_all or length <= max_tokens]
    seen = sorted(chain(*batches))
    if options.get("drop_last"):
        assert seen == sorted(set(seen) & set(wanted))
    else:
        assert seen == wanted
    return batches
