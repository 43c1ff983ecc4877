"""The recipes of docs/training.md, with the real trainers. `make test-torch` runs them."""

import pickle
from functools import partial
from itertools import chain

import lightning
import numpy as np
import pytest
import torch
import transformers
from lightning.pytorch.callbacks import ModelCheckpoint
from lightning.pytorch.plugins.environments import LightningEnvironment
from ranks import EPOCHS, LENGTHS, MAX_TOKENS, recipe, run
from torch.nn.parallel import DistributedDataParallel
from torch.utils.data import DataLoader
from torchdata.stateful_dataloader import StatefulDataLoader
from transformers import Trainer  # noqa: F401  (slow to import, so before the ranks fork)

from lptfast.training import BatchSampler

with_workers = pytest.mark.parametrize(("ranks", "workers"), [(2, 0), (2, 2)])
also_alone = pytest.mark.parametrize(("ranks", "workers"), [(2, 0), (2, 2), (1, 0)])


def planned(ranks, accumulation=1):
    """Each rank's batches in all epochs, and the steps of one."""
    sampler = BatchSampler(
        LENGTHS, MAX_TOKENS, num_replicas=ranks, rank="all", accumulation=accumulation
    )
    batches = []
    for epoch in range(EPOCHS):
        sampler.set_epoch(epoch)
        batches += sampler
    return [batches[rank::ranks] for rank in range(ranks)], len(sampler) // ranks


def check_training(results, accumulation=1):
    """Check a run from the start, and return the steps of an epoch."""
    expected, steps = planned(len(results), accumulation)
    assert steps >= 4
    assert steps % accumulation == 0
    epochs = [
        [batch for result in results for batch in result.batches[first : first + steps]]
        for first in range(0, EPOCHS * steps, steps)
    ]
    for batches in epochs:
        assert sorted(chain(*batches)) == list(range(len(LENGTHS)))
    assert len({frozenset(batch) for batch in chain(*epochs)}) == EPOCHS * steps * len(results)
    assert [result.batches for result in results] == expected
    assert np.isfinite(results[0].change).all()
    assert results[0].change.any()
    np.testing.assert_array_equal(results[0].change, results[-1].change)
    return steps


def check_resumed(resumed, whole, steps_done):
    assert [result.batches for result in resumed] == [r.batches[steps_done:] for r in whole]


def stops(steps):
    """In the middle of the second epoch, and at its end."""
    return steps + 2, 2 * steps


def parallel(given, **names):
    given.update(model=DistributedDataParallel(given["model"]), **names)


@with_workers
def test_dataloader(ranks, workers):
    def train(steps_done):
        return run(recipe("DataLoader"), partial(parallel, steps_done=steps_done), ranks, workers)

    whole = train(0)
    for stop in stops(check_training(whole)):
        check_resumed(train(stop), whole, stop)


@with_workers
def test_stateful_dataloader(ranks, workers):
    def train(checkpoint):
        prepare = partial(parallel, checkpoint=checkpoint)
        return run(recipe("StatefulDataLoader"), prepare, ranks, workers)

    whole = train(None)
    for stop in stops(check_training(whole)):
        check_resumed(train(pickle.loads(whole[0].saved[stop - 1])), whole, stop)


@also_alone
def test_accelerate(ranks, workers):
    def train(steps_done):
        return run(recipe("Accelerate"), lambda g: g.update(steps_done=steps_done), ranks, workers)

    whole = train(0)
    for stop in stops(check_training(whole, 2)):
        check_resumed(train(stop), whole, stop)


@also_alone
def test_trainer(ranks, workers, tmp_path):
    def prepare(given, checkpoint):
        given["checkpoint"] = checkpoint
        given["args"] = transformers.TrainingArguments(
            str(tmp_path), use_cpu=True, num_train_epochs=EPOCHS, gradient_accumulation_steps=2,
            save_steps=1, save_strategy="no" if checkpoint else "steps", report_to=[],
            disable_tqdm=True,
        )  # fmt: skip

    def train(checkpoint):
        return run(recipe("Trainer"), partial(prepare, checkpoint=checkpoint), ranks, workers)

    whole = train(None)
    for stop in stops(check_training(whole, 2)):
        check_resumed(train(str(tmp_path / f"checkpoint-{stop // 2}")), whole, stop)


class Module(lightning.LightningModule):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def training_step(self, batch):
        return self.model(**batch).loss

    def validation_step(self, batch):
        pass

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), lr=0.1)


class WithValidation(lightning.LightningDataModule):
    def val_dataloader(self):
        return DataLoader([0])


class Validated(ModelCheckpoint):
    """Lightning tells callbacks apart by their class."""


class Launched(LightningEnvironment):
    """The ranks exist already, and meet through a file."""

    creates_processes_externally = True
    main_port = 0


@also_alone
def test_lightning(ranks, workers, tmp_path, monkeypatch):
    monkeypatch.setattr(lightning, "LightningDataModule", WithValidation)

    def prepare(given, checkpoint):
        keep = {"save_top_k": 0 if checkpoint else -1}
        callbacks = [
            ModelCheckpoint(tmp_path, "{step}", every_n_train_steps=1, **keep),
            ModelCheckpoint(
                tmp_path, "{epoch}", every_n_epochs=1, save_on_train_epoch_end=True, **keep
            ),
            Validated(tmp_path, "validated-{epoch}", save_on_train_epoch_end=False, **keep),
        ]
        given.update(module=Module(given["model"]), checkpoint=checkpoint)
        given["options"] = {
            "accelerator": "cpu", "devices": ranks, "strategy": "ddp" if ranks > 1 else "auto",
            "accumulate_grad_batches": 2, "callbacks": callbacks, "plugins": [Launched()],
            "logger": False, "enable_progress_bar": False, "enable_model_summary": False,
        }  # fmt: skip

    def train(checkpoint):
        return run(recipe("Lightning"), partial(prepare, checkpoint=checkpoint), ranks, workers)

    whole = train(None)
    middle, end = stops(check_training(whole, 2))
    for stop, name in [
        (middle, f"step={middle // 2}"),
        (end, f"step={end // 2}"),
        (end, "epoch=1"),
        (end, "validated-epoch=1"),
    ]:
        check_resumed(train(tmp_path / f"{name}.ckpt"), whole, stop)


def test_leaving_out_the_rank_in_a_process_group_is_an_error():
    code = """
import os, pytest
from lptfast.training import BatchSampler
del os.environ["WORLD_SIZE"]
with pytest.raises(ValueError, match='this process is one of 2.*rank="all"'):
    BatchSampler(lengths, max_tokens)
"""
    run(code, lambda given: None, 2, 0)


def loader_of(kind, workers):
    sampler = BatchSampler(torch.tensor(LENGTHS), MAX_TOKENS)
    options = {"num_workers": workers, "persistent_workers": workers > 0}
    return sampler, kind(range(len(LENGTHS)), batch_sampler=sampler, collate_fn=list, **options)


@pytest.mark.parametrize("workers", [0, 2])
@pytest.mark.parametrize("set_epoch", [None, 0, 1])
@pytest.mark.parametrize("loop_ended", [False, True])
def test_a_finished_epoch_is_neither_repeated_nor_followed_by_an_empty_one(
    workers, set_epoch, loop_ended
):
    (expected,), steps = planned(1)
    _, loader = loader_of(StatefulDataLoader, workers)
    states = [loader.state_dict() for _ in loader]
    state = loader.state_dict() if loop_ended else states[-1]
    sampler, loader = loader_of(StatefulDataLoader, workers)
    loader.load_state_dict(state)
    if set_epoch == 0:
        sampler.set_epoch(0)
        assert list(loader) == []
    if set_epoch is not None:
        sampler.set_epoch(1)
    assert list(loader) == expected[steps : 2 * steps]


def test_persistent_workers_follow_the_epoch():
    (expected,), _ = planned(1)
    sampler, loader = loader_of(DataLoader, 2)
    sampler.set_epoch(0, step=3)
    batches = []
    for epoch in range(EPOCHS):
        sampler.set_epoch(epoch)
        batches += loader
    assert batches == expected[3:]
