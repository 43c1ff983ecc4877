"""Each sample once, no batch empty or too large, and a fixed number of steps, on any input."""

from itertools import chain

import numpy as np
import pytest
from length_kinds import KINDS, check_epoch, random_arguments

import lptfast
from lptfast import InfeasibleError
from lptfast.training import BatchSampler, _kernels, _planner


def outcome(kind, arguments):
    try:
        sampler = kind(**arguments)
    except InfeasibleError as error:
        return str(error)
    sampler.set_epoch(5)
    return check_epoch(sampler, **arguments)


@pytest.mark.differential
@pytest.mark.parametrize("kind", KINDS)
def test_the_batches_equal_the_reference(kind, monkeypatch):
    monkeypatch.setattr(_planner, "_MOST_TRIALS", 2)
    monkeypatch.setattr(_planner, "_POOL", 4)
    rng = np.random.default_rng(len(kind))
    for _ in range(15):
        arguments = random_arguments(rng, kind, 90)
        expected = outcome(lptfast.reference.training.BatchSampler, arguments)
        assert outcome(BatchSampler, arguments) == expected


@pytest.mark.differential
@pytest.mark.parametrize("kind", KINDS)
def test_a_short_lookahead_equals_the_reference(kind):
    rng = np.random.default_rng(len(kind))
    for budget in (7, 200, 4095, 4096, 70_000):
        lengths = KINDS[kind](rng, 250, budget).astype(np.int32)
        limits = [rng.choice(each) for each in ([3, 250], [1, 2, 5], [1, 4, 30], [0, 0, 40])]
        arguments = lengths, rng.permutation(250).astype(np.int32), budget, *map(int, limits)
        expected = lptfast.reference.training._fill_steps(*arguments)
        assert all(map(np.array_equal, _kernels.fill_steps(*arguments), expected))


@pytest.mark.parametrize("shuffles", [32, 0], ids=["usual", "always the witness"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_seed_and_epoch_has_the_same_number_of_steps(kind, shuffles, monkeypatch):
    monkeypatch.setattr(_planner, "_SHUFFLES", shuffles)
    rng, feasible = np.random.default_rng(shuffles), 0
    for _ in range(10):
        arguments = random_arguments(rng, kind, 300)
        try:
            sampler = BatchSampler(**arguments)
        except InfeasibleError:
            continue
        feasible += 1
        assert len(BatchSampler(**arguments | {"seed": 2**64 - 1})) == len(sampler)
        for epoch in (0, 1, 2**40):
            sampler.set_epoch(epoch)
            check_epoch(sampler, **arguments)
    assert feasible >= 3


def test_the_witness_still_gives_each_epoch_its_own_steps(monkeypatch):
    monkeypatch.setattr(_planner, "_SHUFFLES", 0)
    lengths = np.random.default_rng(0).integers(1, 30, 3000)
    sampler, seen = BatchSampler(lengths, 100, num_replicas=4, rank="all"), []
    for epoch in range(2):
        sampler.set_epoch(epoch)
        seen.append(set(map(frozenset, check_epoch(sampler, lengths, 100, 4))))
    assert len(seen[0] & seen[1]) < 5


def fewest_batches(lengths, budget, most, padded):
    """By trying every partition."""

    def search(rest, batches):
        if not rest:
            return len(batches)
        options = [[*batches, rest[:1]]]
        for i, batch in enumerate(batches):
            grown = batch + rest[:1]
            if len(grown) <= most and (len(grown) * max(grown) if padded else sum(grown)) <= budget:
                options.append([*batches[:i], grown, *batches[i + 1 :]])
        return min(search(rest[1:], option) for option in options)

    return search(lengths, [])


@pytest.mark.parametrize("padded", [False, True])
def test_it_refuses_only_what_is_impossible(padded):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(150):
        n, ranks, most = rng.integers([1, 2, 2], [9, 6, 5]).tolist()
        lengths = rng.integers(rng.integers(8), 23, n).tolist()
        arguments = {"num_replicas": ranks, "max_sequences": most, "padded": padded}
        arguments |= {"lengths": lengths, "max_tokens": 20, "rank": "all", "too_long": "alone"}
        possible = fewest_batches(lengths, 20, most, padded) <= n // ranks * ranks
        found = outcome(BatchSampler, arguments | {"shuffle": bool(rng.integers(2))})
        assert isinstance(found, list) == possible
        refused += not possible
    assert 20 < refused < 130


def test_a_packing_that_best_fit_misses_is_found():
    lengths = [40, 40, 30, 30, 30, 30] + [100] * 7
    sampler = BatchSampler(lengths, 100, num_replicas=9, rank="all", shuffle=False)
    assert len(check_epoch(sampler, lengths, 100, 9)) == 9


@pytest.mark.parametrize("shuffle", [True, False])
def test_the_only_two_samples_that_can_share_a_batch_do(shuffle):
    lengths = [50] + [51] * 9999 + [50]
    sampler = BatchSampler(lengths, 100, num_replicas=8, rank="all", shuffle=shuffle)
    batches = check_epoch(sampler, lengths, 100, 8)
    assert [sorted(batch) for batch in batches if len(batch) > 1] == [[0, 10_000]]
    sampler.set_epoch(1)
    assert (list(sampler) != batches) == shuffle


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize(
    ("length", "most", "steps"), [(30, None, 2000), (1, 4, 1500), (0, None, 1)]
)
def test_equal_lengths_take_the_fewest_steps(length, most, steps, padded):
    options = {"num_replicas": 2, "rank": 0, "max_sequences": most, "padded": padded}
    assert len(BatchSampler([length] * 12_000, 100, **options)) == steps


def test_the_ranks_share_out_the_batches_of_all():
    lengths = np.random.default_rng(0).integers(1, 100, 500)
    every = list(BatchSampler(lengths, 256, num_replicas=3, rank="all", window=4))
    for rank in range(3):
        assert (
            list(BatchSampler(lengths, 256, num_replicas=3, rank=rank, window=4)) == every[rank::3]
        )


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize("kind", ["uniform", "just over half"])
def test_drop_last_drops_few_and_favours_no_length(kind, padded):
    lengths = KINDS[kind](np.random.default_rng(0), 1020, 1000)
    options = {"num_replicas": 8, "rank": "all", "accumulation": 8, "padded": padded}
    sampler, dropped = BatchSampler(lengths, 1000, drop_last=True, **options), []
    for epoch in range(30):
        sampler.set_epoch(epoch)
        dropped.append(frozenset(range(1020)) - set(chain(*sampler)))
    assert len(set(dropped)) == 30
    assert max(map(len, dropped)) < 1.3 * 64 * 1020 / len(sampler)
    chosen = lengths[list(chain(*dropped))]
    assert abs(chosen.mean() - lengths.mean()) < 4 * lengths.std() / len(chosen) ** 0.5


def test_drop_last_keeps_complete_steps_and_at_least_one():
    options = {"num_replicas": 4, "rank": "all", "drop_last": True}
    for n, kept in [(24, 24), (25, 24), (5, 5)]:
        assert sum(map(len, BatchSampler([30] * n, 100, **options))) == kept
