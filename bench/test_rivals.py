"""lptfast beside other implementations."""

import time

import numpy as np
import pytest
from families import SPEEDS
from matplotlib.figure import Figure
from rivals import IDENTICAL_ONLY, WITH_SPEEDS

RIVALS = WITH_SPEEDS | IDENTICAL_ONLY
FLEETS = [(8, "identical"), (1000, "identical"), (8, "distinct"), (1000, "distinct")]


@pytest.mark.parametrize(
    ("name", "m", "kind"),
    [
        (name, *fleet)
        for name in RIVALS
        for fleet in FLEETS
        if name in WITH_SPEEDS or "identical" in fleet
    ],
)
def test_rivals(compare, record, rng, name, m, kind):
    sizes, speeds = rng.lognormal(size=20_000), SPEEDS[kind](rng, m)
    loads = []
    _, ratio = compare(
        lambda: loads.append(RIVALS[name](sizes, m, speeds)),
        lambda: np.sort(sizes),
        rounds=21 if name in ("lptfast", "compiled O(nm) scan") else 3,
    )
    assert sorted(loads[0]) == pytest.approx(sorted(RIVALS["lptfast"](sizes, m, speeds)))
    text = f"{ratio:.2f}" if ratio < 10 else f"{ratio:,.0f}"
    record("20,000 jobs, as a multiple of `np.sort`", name, f"{m:,} {kind}", text)


def test_scaling_plot(rng, output):
    sizes = rng.lognormal(size=100_000)

    def seconds(function, *args):
        times = []
        while len(times) < 7 and sum(times) < 1:
            start = time.perf_counter()
            function(*args)
            times.append(time.perf_counter() - start)
        return np.median(times)

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    names = ["lptfast", "compiled O(nm) scan", "NumPy argmin loop", "heapq loop"]
    for axes, kind in zip(
        figure.subplots(1, 2, sharey=True), ("identical", "distinct"), strict=True
    ):
        for name in names if kind == "identical" else names[:-1]:
            counts = [2, 8, 32, 128, 512, 2048, 8192, 32768]
            ratios = [
                seconds(RIVALS[name], sizes, m, SPEEDS[kind](rng, m)) / seconds(np.sort, sizes)
                for m in counts
            ]
            axes.loglog(counts, ratios, marker="o", label=name)
        axes.set(title=f"100,000 jobs, {kind} speeds", xlabel="machines")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("time, as a multiple of np.sort")
    figure.axes[0].legend()
    figure.savefig(output / "scaling.png", dpi=100)
