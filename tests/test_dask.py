"""Dask arrays, and the recipe in docs/batches.md on two workers that listen on loopback."""

import os

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from test_docs import ROOT, blocks

import lptfast


@pytest.mark.filterwarnings("default")  # Dask's own
def test_the_recipe_gives_the_local_result():
    (code,) = blocks(ROOT / "docs" / "batches.md", "python")
    recipe = {"__name__": "__main__"}
    exec(code, recipe)
    sizes = np.random.default_rng(0).lognormal(size=(400, 100))
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        found = recipe["assign_on_cluster"](sizes, 8, rows_per_task=30).compute()
        schedule = client.submit(lptfast.lpt, sizes[0], 8).result()
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(tasks.values()) > 0
    assert np.array_equal(found, lptfast.lpt_batch(sizes, 8).assignment)
    assert np.array_equal(schedule.assignment, found[0])


def test_a_masked_array_keeps_its_mask():
    sizes = da.from_array(np.array([3.0, 2.0, 1.0]), chunks=2)
    assert lptfast.lpt(da.ma.masked_equal(sizes, 9), 2).makespan == 3
    masked = da.ma.masked_equal(sizes, 2)
    for call in (
        lambda: lptfast.lpt(masked, 2),
        lambda: lptfast.lpt_batch(masked[None], 2),
        lambda: lptfast.solve([3, 2, 1], 2, needs=masked, limits=9),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()
