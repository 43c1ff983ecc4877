"""What the user pays: fill, balance, padding and mixing."""

import json
from itertools import chain, combinations

import numpy as np
import pytest

from lptfast.training import BatchSampler

RNG = np.random.default_rng(0)
LOG_NORMAL = RNG.lognormal(7.3, 0.9, 20_000).clip(20, 16_384).astype(int)


def by_step(sampler, values, ranks=8, of=np.sum):
    return np.reshape([of(values[batch]) for batch in sampler], (-1, ranks))


def on_eight(lengths, max_tokens, **options):
    return BatchSampler(lengths, max_tokens, num_replicas=8, rank="all", **options)


def balance(costs):
    return costs.mean(axis=1).sum() / costs.max(axis=1).sum()


def test_batches_are_full_and_a_window_balances_them():
    plain, windowed = (on_eight(LOG_NORMAL, 32_768, window=window) for window in (1, 16))
    assert len(plain) // 8 <= LOG_NORMAL.sum() // (8 * 32_768) + 2
    assert balance(by_step(plain, LOG_NORMAL**2)) < 0.7
    assert balance(by_step(windowed, LOG_NORMAL**2)) > 0.95


def test_a_window_balances_the_costs_given():
    costs = np.random.default_rng(1).exponential(size=len(LOG_NORMAL))
    assert balance(by_step(on_eight(LOG_NORMAL, 32_768, window=16), costs)) < 0.8
    assert balance(by_step(on_eight(LOG_NORMAL, 32_768, window=16, costs=costs), costs)) > 0.95


def test_padding_wastes_little():
    sampler = on_eight(LOG_NORMAL, 32_768, padded=True)
    padded = by_step(sampler, LOG_NORMAL, of=lambda each: len(each) * each.max())
    assert LOG_NORMAL.sum() / padded.sum() > 0.97


@pytest.mark.parametrize("options", [{}, {"window": 16}, {"padded": True}, {"shuffle": False}])
def test_no_rank_is_the_busiest_more_often(options):
    costs = by_step(on_eight(LOG_NORMAL, 16_384, **options), LOG_NORMAL**2)
    shares = np.bincount(costs.argmax(axis=1), minlength=8) / len(costs)
    assert np.abs(shares - 1 / 8).max() < 0.07


@pytest.mark.parametrize(("options", "most"), [({}, 0.07), ({"padded": True}, 0.25)])
def test_a_sorted_dataset_gives_a_mixed_epoch(options, most):
    lengths = np.sort(LOG_NORMAL)
    order = list(chain(*on_eight(lengths, 16_384, **options)))
    tenths = lengths[order].reshape(10, -1).mean(axis=1)
    assert np.abs(tenths / lengths.mean() - 1).max() < most


@pytest.mark.parametrize(("padded", "most"), [(False, 0.003), (True, 0.06)])
def test_samples_seldom_meet_again_in_another_epoch_or_seed(padded, most):
    pairs = []
    for seed, epoch in [(0, 0), (0, 1), (1, 0)]:
        sampler = on_eight(LOG_NORMAL, 16_384, padded=padded, seed=seed)
        sampler.set_epoch(epoch)
        pairs.append({pair for batch in sampler for pair in combinations(sorted(batch), 2)})
    assert all(len(a & b) < most * len(a) for a, b in combinations(pairs, 2))


@pytest.mark.parametrize("accumulation", [1, 8])
def test_no_step_is_nearly_empty(accumulation):
    tokens = on_eight([100] * (10 * 8 * 20 + 1), 2000, accumulation=accumulation).step_tokens
    assert tokens.min() >= 8 * 2000 / 2


def test_without_shuffling_the_order_is_roughly_kept_in_every_epoch():
    sampler = on_eight(LOG_NORMAL, 32_768, shuffle=False)
    order = list(chain(*sampler))
    assert np.corrcoef(order, np.arange(len(order)))[0, 1] > 0.99
    other = on_eight(LOG_NORMAL, 32_768, shuffle=False, seed=1)
    other.set_epoch(1)
    assert list(chain(*other)) == order


@pytest.mark.parametrize(("max_tokens", "steps"), [(32_768, 37), (8192, 148)])
def test_openchat(public_data, max_tokens, steps):
    lengths = np.array(json.loads((public_data / "lengths" / "openchat.json").read_text()))
    sampler = on_eight(lengths, max_tokens, window=16)
    assert len(sampler) <= 8 * steps
    assert balance(by_step(sampler, lengths**2)) > 0.985
