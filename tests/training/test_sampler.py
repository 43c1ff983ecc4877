"""The sampler's arguments, epochs and states."""

import copy
import json
import pickle
import sys
import zlib
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from processes import posix_only, run_python

from lptfast import InfeasibleError
from lptfast.training import BatchSampler

LENGTHS = [1 + i * i % 97 for i in range(120)]


def make(rank=1, **options):
    return BatchSampler(LENGTHS, 200, **{"num_replicas": 2, "rank": rank} | options)


def batches_of(epoch, rank=1):
    sampler = make(rank)
    sampler.set_epoch(epoch)
    return list(sampler)


def test_the_batches_are_the_same_on_every_platform():
    assert zlib.crc32(json.dumps(batches_of(1, "all")).encode()) == 1_360_511_732


def test_it_has_what_trainers_look_for_and_nothing_that_misleads_them():
    sampler = make()
    assert list(sampler) == list(sampler) == batches_of(0)
    iterator = iter(sampler)
    sampler.sampler.set_epoch(4)
    assert list(iterator) == batches_of(4) != batches_of(0)
    assert {type(sample) for batch in sampler for sample in batch} == {int}
    assert not any(hasattr(sampler, name) for name in ("batch_size", "drop_last", "state_dict"))
    assert "120 samples" in repr(sampler)
    assert not sampler.step_tokens.flags.writeable


def test_a_pass_that_has_begun_keeps_its_epoch():
    sampler = make()
    iterator = iter(sampler)
    first = next(iterator)
    sampler.set_epoch(1)
    assert list(sampler) == batches_of(1)
    assert [first, *iterator] == batches_of(0)


@pytest.mark.parametrize(("rank", "skipped"), [(1, 3), ("all", 6)])
def test_a_step_holds_for_one_pass(rank, skipped):
    sampler = make(rank)
    sampler.set_epoch(2, step=3)
    sampler.set_epoch(2)
    iter(sampler)
    assert len(sampler) == len(batches_of(2, rank))
    assert list(sampler) == batches_of(2, rank)[skipped:]
    assert list(sampler) == batches_of(2, rank)
    sampler.set_epoch(2, step=3)
    sampler.set_epoch(3)
    assert list(sampler) == batches_of(3, rank)


def state_after(count, rank=0):
    sampler = make(rank)
    sampler.set_epoch(2)
    iterator = iter(sampler)
    list(islice(iterator, count))
    return json.loads(json.dumps(iterator.state_dict()))


@pytest.mark.parametrize(("saved_on", "rank"), [(0, 1), ("all", "all")])
def test_a_state_resumes_after_any_batch(saved_on, rank):
    whole = batches_of(2, rank)
    for count in range(len(whole) + 1):
        sampler = make(rank)
        iterator = iter(sampler)
        iterator.load_state_dict(state_after(count, saved_on))
        assert list(iterator) == (whole[count:] or batches_of(3, rank))
        assert sampler.epoch == (2 if whole[count:] else 3)


def test_a_finished_epoch_stays_finished_for_a_loop_that_is_still_in_it():
    sampler = make()
    sampler.set_epoch(2)
    iterator = iter(sampler)
    iterator.load_state_dict(state_after(None))
    assert list(iterator) == list(sampler) == []
    sampler.set_epoch(3)
    assert list(sampler) == batches_of(3)


@pytest.mark.parametrize("change", [{"num_replicas": 3}, {"seed": 1}, {"costs": LENGTHS}])
def test_a_state_of_other_arguments_warns_only_in_the_middle_of_an_epoch(change):
    sampler = make(**change)
    with pytest.warns(UserWarning, match="rest of epoch 2 will repeat some samples"):
        iter(sampler).load_state_dict(state_after(3))
    iter(sampler).load_state_dict(state_after(None))
    assert (sampler.epoch, len(list(sampler))) == (3, len(sampler))


@pytest.mark.parametrize("state", [None, {"epoch": 1}, {"epoch": 0, "step": 999}])
def test_a_bad_state_is_refused(state):
    with pytest.raises(ValueError, match="the state"):
        iter(make()).load_state_dict(state)


class Subclass(BatchSampler):
    def __init__(self, label):
        super().__init__(LENGTHS, 200, num_replicas=2, rank=1)
        self.label = label


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_copy_keeps_its_epoch_and_step(clone):
    sampler = Subclass("mine")
    list(sampler)
    sampler.set_epoch(2, step=3)
    assert (clone(sampler).label, list(clone(sampler))) == ("mine", batches_of(2)[3:])


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        iter,
        lambda values: np.array(values, np.uint8),
        lambda values: np.array(values, ">f4").repeat(2)[::2],
        lambda values: pd.Series(values, index=range(120, 0, -1)),
    ],
)
def test_lengths_of_any_type(convert):
    assert list(BatchSampler(convert(LENGTHS), 200.0, num_replicas=2, rank=1)) == batches_of(0)


def test_the_lengths_are_copied():
    lengths = np.array(LENGTHS, np.int32)
    sampler = BatchSampler(lengths, 200, num_replicas=2, rank=1)
    lengths[:] = 999
    assert list(sampler) == batches_of(0)


@pytest.mark.differential
@pytest.mark.parametrize("padded", [False, True])
def test_extremes(backend, padded):
    kind = backend.training.BatchSampler
    empty = kind([], 10, num_replicas=4, rank=3, padded=padded)
    assert (len(empty), list(empty), empty.step_tokens.tolist()) == (0, [], [])
    assert list(kind([0], 1, padded=padded)) == [[0]]
    huge = kind([2**31 - 1] * 9, 2**63, num_replicas=3, rank=0, padded=padded, window=2**63)
    assert huge.step_tokens.tolist() == [9 * (2**31 - 1)]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"lengths": [1, -1]}, ValueError, r"lengths\[1\] is -1.0, but must be a whole number"),
        ({"lengths": [1.5]}, ValueError, "frames or milliseconds"),
        ({"lengths": [np.nan]}, ValueError, r"lengths\[0\] is nan"),
        ({"lengths": np.array([1, -1])}, ValueError, r"lengths\[1\] is -1"),
        ({"lengths": np.array([2**32], np.uint64)}, ValueError, "to 2,147,483,647"),
        ({"lengths": [2**31]}, ValueError, "to 2,147,483,647"),
        ({"lengths": {0: 3}}, TypeError, "in the dataset's order"),
        ({"lengths": np.ones((2, 2))}, ValueError, "one-dimensional"),
        ({"lengths": [3, 11, 12]}, InfeasibleError, r"lengths\[1\] is 11.* 2 of 3 .*too_long="),
        ({"lengths": [11], "too_long": "drop"}, InfeasibleError, "leaves no sample"),
        ({"max_tokens": 0}, ValueError, "max_tokens is 0"),
        ({"costs": [1, 2]}, ValueError, "costs has 2 entries"),
        ({"costs": [1, 2, np.inf]}, ValueError, r"costs\[2\] is inf"),
        ({"window": 0}, ValueError, "window is 0"),
        ({"accumulation": 1.5}, ValueError, "accumulation is 1.5"),
        ({"max_sequences": 0}, ValueError, "max_sequences is 0"),
        ({"seed": -1}, ValueError, "seed is -1"),
        ({"shuffle": "no"}, TypeError, "True or False"),
        ({"too_long": "cut"}, ValueError, "one of 'raise', 'drop', 'alone'"),
        ({"num_replicas": 2, "rank": 2}, ValueError, "below num_replicas"),
        ({"num_replicas": 2, "rank": "0"}, ValueError, "a whole number or 'all'"),
        ({"num_replicas": 2}, ValueError, 'rank is missing.*process\'s rank.*rank="all"'),
        ({"rank": 1}, ValueError, "num_replicas is missing, but rank is 1"),
        ({"num_replicas": 4, "rank": 0}, InfeasibleError, "only 3 samples.* need 4 batches"),
        ({"accumulation": 4, "drop_last": True}, InfeasibleError, "only 3 samples"),
        ({"accumulation": 2}, InfeasibleError, "do not fit in 2, and are too few to fill 4"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        BatchSampler(**{"lengths": [6, 7, 8], "max_tokens": 10} | arguments)


@pytest.mark.parametrize("arguments", [(-1,), (0.5,), (0, -1), (0, 999)])
def test_a_bad_epoch_or_step_changes_nothing(arguments):
    sampler = make()
    sampler.set_epoch(1)
    with pytest.raises(ValueError, match=r"(epoch|step) is"):
        sampler.set_epoch(*arguments)
    assert list(sampler) == batches_of(1)


@pytest.mark.parametrize("known_from", ["the group", "the launcher"])
@pytest.mark.parametrize("given", [{}, {"rank": 0}, {"rank": "all"}, {"num_replicas": 1}])
def test_one_of_several_processes_must_say_which(given, known_from, monkeypatch):
    assert len(BatchSampler([1], 1, **given)) == 1
    if known_from == "the group":
        group = SimpleNamespace(
            is_available=lambda: True, is_initialized=lambda: True, get_world_size=lambda: 4
        )
        monkeypatch.setitem(sys.modules, "torch.distributed", group)
    else:
        monkeypatch.setenv("WORLD_SIZE", "4")
    with pytest.raises(ValueError, match=r'one of 4\. .*process\'s rank.*rank="all"'):
        BatchSampler([1], 1, **given)
    assert len(BatchSampler([1], 1, num_replicas=1, rank=0)) == 1


@posix_only
def test_ctrl_c_stops_the_kernel():
    code = """
        import signal
        import numpy as np
        from lptfast.training import _kernels
        values = np.arange(8_000_000, dtype=np.int32)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.005)
            _kernels.shuffle(values, 0, len(values))
        except KeyboardInterrupt:
            print(values[-9:].tolist() == list(range(len(values) - 9, len(values))))
    """
    assert run_python(code) == "True"
