"""Whole calls of `lpt` on large input."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from cases import FLEETS, MILLION, ODD_SPEEDS
from families import SIZES, SPEEDS

import lptfast
from lptfast._kernel import simd as _simd

LARGE = {
    "8 identical machines": (8, "identical"),
    "1,000 identical machines": (1000, "identical"),
    "1,000 machines of 8 speeds": (1000, "8 speeds"),
    "1,000 distinct speeds": (1000, "distinct"),
}


def call(rng, n, m, speeds, sizes="log-normal"):
    values, pace = SIZES[sizes](rng, n), SPEEDS[speeds](rng, m)
    return lambda: lptfast.lpt(values, m, speeds=pace)


@pytest.mark.parametrize("case", LARGE)
def test_ten_million_jobs(compare, record, rng, case):
    _, ratio = compare(call(rng, 10 * MILLION, *LARGE[case]), call(rng, MILLION, *LARGE[case]))
    record("Ten million jobs", case, "times a million", f"{ratio:.1f}")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("case", LARGE)
def test_peak_memory(record, case, whole):
    m, speeds = LARGE[case]
    pace = SPEEDS[speeds](np.random.default_rng(0), m)
    code = f"""if True:
        import re, numpy as np, lptfast
        def kilobytes(name):
            return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
        rng = np.random.default_rng(0)
        sizes = rng.integers(1, 513, 10**7) if {whole} else rng.lognormal(size=10**7)
        before = kilobytes("VmRSS")
        lptfast.lpt(sizes, {m}, speeds={np.asarray(pace).tolist()})
        print((kilobytes("VmHWM") - before) * 1024 / len(sizes))
    """
    peak = float(subprocess.check_output([sys.executable, "-c", code]))
    column = "the same, of integers" if whole else "peak extra bytes a job"
    record("Ten million jobs", case, column, f"{peak:.1f}")


CLIFFS = "Degenerate input, as a multiple of the log-normal case"


@pytest.mark.parametrize("fleet", FLEETS)
@pytest.mark.parametrize("sizes", list(SIZES)[1:])
def test_degenerate_sizes(compare, record, rng, sizes, fleet):
    plain, odd = (call(rng, MILLION, *FLEETS[fleet], name) for name in ("log-normal", sizes))
    record(CLIFFS, f"sizes: {sizes}", fleet, f"{compare(odd, plain, 3)[1]:.1f}")


@pytest.mark.parametrize("m", [8, 4096])
@pytest.mark.parametrize(("speeds", "sizes"), ODD_SPEEDS)
def test_degenerate_speeds(compare, record, rng, speeds, sizes, m):
    plain, odd = call(rng, MILLION, m, "distinct"), call(rng, MILLION, m, speeds, sizes)
    row = f"speeds: {speeds}; sizes: {sizes}"
    record(CLIFFS, row, f"{m:,} distinct", f"{compare(odd, plain, 3)[1]:.1f}")


@pytest.mark.parametrize("fleet", [name for name in FLEETS if "4,096" in name])
@pytest.mark.parametrize("n", [5000, 64])
def test_few_jobs_for_the_machines(compare, record, rng, n, fleet):
    plain, odd = (call(rng, count, *FLEETS[fleet]) for count in (MILLION, n))
    ratio = compare(lambda: [odd() for _ in range(20)], plain, 3)[1] / 20
    each = ratio * (MILLION + 4096) / (n + 4096)
    record(CLIFFS, f"{n:,} jobs (time a job or machine)", fleet, f"{each:.1f}")


@pytest.mark.parametrize("path", _simd.available()[1:])
@pytest.mark.parametrize("shape", [(4000, 64), (900, 288), (250, 1000), (1, MILLION)], ids=str)
def test_simd_paths(compare, record, rng, shape, path):
    sizes, before = rng.lognormal(size=shape), _simd.in_use()

    def run(name):
        _simd.use(name)
        return (
            lptfast.lpt_batch(sizes, 8, threads=1)
            if len(sizes) > 1
            else lptfast.lpt(sizes[0], 8, threads=1)
        )

    try:
        _, ratio = compare(lambda: run(path), lambda: run("none"), 31)
    finally:
        _simd.use(before)
    row = f"{shape[1]:,} jobs on 8 machines"
    record("SIMD paths, as a multiple of the portable path", row, path, f"{ratio:.2f}")


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
@pytest.mark.parametrize("m", [8, 1000, MILLION])
def test_longest_wait_for_a_signal(record, rng, m):
    run = call(rng, 10 * MILLION, m, "distinct")
    answered = [time.perf_counter()]
    before = signal.signal(signal.SIGALRM, lambda *_: answered.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
    try:
        run()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    wait = np.diff([*answered, time.perf_counter()]).max()
    record(
        "Ctrl-C, ten million jobs",
        f"{m:,} distinct speeds",
        "longest wait, ms",
        f"{1e3 * wait:.0f}",
    )
