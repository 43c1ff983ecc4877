"""`pack` from a list to its groups, beside a `heapq` LPT loop and beside lightbinpack."""

import lightbinpack
import pytest
from cases import wikipedia_lengths
from rivals import heap_groups

import lptfast

PEERS = {
    "its `pack`": lightbinpack.pack,
    "`obfd`, best fit": lightbinpack.obfd,
    "`ffd`, first fit": lightbinpack.ffd,
}


def on_each(call, problems, setting):
    def run():
        for sizes in problems:
            call(sizes, setting)

    return run


def pack_to_groups(sizes, capacity):
    return lptfast.pack(sizes, capacity).groups()


@pytest.mark.parametrize(("n", "m"), [(5, 2), (64, 8), (1000, 8)])
def test_small(compare, record, rng, n, m):
    problems = rng.integers(1, 1000, (200, n)).tolist()
    seconds, ratio = compare(
        on_each(pack_to_groups, problems, 2000), on_each(heap_groups, problems, m), rounds=41
    )
    row = f"`pack`, a list of {n:,} integers to `groups()`"
    record("Small calls and batches", row, "µs", f"{1e6 * seconds / len(problems):.1f}")
    record("Small calls and batches", row, "speed-up", f"{1 / ratio:.1f} over a `heapq` loop")


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("capacity", [512, 8192])
@pytest.mark.parametrize("n", [5, 64, 1000, 10**4, 10**6])
def test_beside_lightbinpack(compare, record, rng, n, capacity, peer):
    problems = wikipedia_lengths(rng, (min(max(50_000 // n, 1), 200), n)).tolist()
    ours, theirs = (on_each(call, problems, capacity) for call in (pack_to_groups, PEERS[peer]))
    ratio = compare(ours, theirs, rounds=3 if n > 10**5 else 9, warm_up=n <= 10**5)[1]
    record(
        "Times as fast as lightbinpack",
        f"{peer}, capacity {capacity:,}",
        f"{n:,}",
        f"{1 / ratio:.1f}",
    )
