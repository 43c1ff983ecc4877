"""Runs a recipe of docs/training.md on a tiny random model, in one forked process a rank."""

import multiprocessing
import os
import pickle
import re
import socket
import tempfile
import time
from multiprocessing.connection import wait
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import torch
import torch.distributed as dist
from transformers import DataCollatorWithFlattening, LlamaConfig, LlamaForCausalLM

PAGE = Path(__file__).parent.parent.parent / "docs" / "training.md"
LENGTHS = np.random.default_rng(0).integers(2, 40, 70).tolist()
MAX_TOKENS = 128
EPOCHS = 3
LOOPBACK = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))


def recipe(heading):
    """The first block of code under a heading."""
    found = re.search(rf"^### {heading}\n.*?^```python\n(.*?)^```", PAGE.read_text(), re.M | re.S)
    return found[1]


def run(code, prepare, ranks, workers):
    """Each rank's batches, as its model saw them, and what it passed to `save`.

    ``prepare(given)`` adds to the names that the code can use.
    """
    with tempfile.TemporaryDirectory() as folder:
        fork = multiprocessing.get_context("fork")  # which spares each rank the slow imports
        processes = [
            fork.Process(target=_rank, args=(code, prepare, rank, ranks, workers, Path(folder)))
            for rank in range(ranks)
        ]
        for process in processes:
            process.start()
        try:
            deadline = time.monotonic() + 120
            while (codes := [process.exitcode for process in processes]) != [0] * ranks:
                assert not any(codes), "a rank failed"
                assert time.monotonic() < deadline, "the ranks wait for each other"
                wait([p.sentinel for p in processes if p.exitcode is None], 0.1)
        finally:
            for process in processes:
                process.kill()
                process.join()
        return [pickle.loads((Path(folder) / str(rank)).read_bytes()) for rank in range(ranks)]


def _rank(code, prepare, rank, ranks, workers, folder):
    os.environ.update(ACCELERATE_USE_CPU="true", GLOO_SOCKET_IFNAME=LOOPBACK)
    torch.set_num_threads(1)
    if ranks > 1:
        os.environ.update(RANK=str(rank), LOCAL_RANK=str(rank), WORLD_SIZE=str(ranks))
        os.environ.update(LOCAL_WORLD_SIZE=str(ranks), MASTER_ADDR="127.0.0.1", MASTER_PORT="0")
        store = dist.FileStore(str(folder / "store"), ranks)  # a TCPStore listens on all addresses
        dist.init_process_group("gloo", store=store, rank=rank, world_size=ranks)
    torch.manual_seed(0)
    sizes = {"hidden_size": 8, "intermediate_size": 8, "num_attention_heads": 1}
    config = LlamaConfig(vocab_size=len(LENGTHS), num_hidden_layers=1, use_cache=False, **sizes)
    model = LlamaForCausalLM(config)
    before = _weights(model)
    result = SimpleNamespace(batches=[], saved=[])

    def record(_module, _args, inputs):
        result.batches.append(inputs["input_ids"][inputs["position_ids"] == 0].tolist())

    model.register_forward_pre_hook(record, with_kwargs=True)
    given = {
        "model": model,
        "optimizer": torch.optim.SGD(model.parameters(), lr=0.1),
        # Each token of a sample is its index.
        "dataset": [{"input_ids": [index] * length} for index, length in enumerate(LENGTHS)],
        "lengths": LENGTHS,
        "max_tokens": MAX_TOKENS,
        "epochs": EPOCHS,
        "workers": workers,
        "collate": DataCollatorWithFlattening(),
        "save": lambda state: result.saved.append(pickle.dumps(state)),
    }
    prepare(given)
    exec(code, given)
    result.change = _weights(model) - before
    (folder / str(rank)).write_bytes(pickle.dumps(result))
    if dist.is_initialized():
        dist.barrier()


def _weights(model):
    return torch.nn.utils.parameters_to_vector(model.parameters()).detach().numpy()
