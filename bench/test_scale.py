"""Every search at 1, 10 and 100 times its usual size, with a limit of 0.2 s, beside a plain rule.

Each case runs in a process of its own, so that its peak memory is its own.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import pytest
from scale.all_cases import CASES, USUAL, make

LIMIT = 0.2
TIMES = 1, 10, 100


def memory(field):
    """In MiB."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def measure(name):
    make(name, 1)[0](time_limit=0.05)  # which imports what the call needs
    for times in TIMES:
        search, rule, value = make(name, times)
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before, runs = memory("VmRSS"), []
        for _ in range(3 if times == TIMES[-1] else 1):
            start = time.perf_counter()
            schedule = search(time_limit=LIMIT)
            runs.append((time.perf_counter() - start - LIMIT, value(schedule), memory("VmHWM")))
            gap = schedule.gap
            del schedule
        late, values, peaks = zip(*runs, strict=True)
        plain = rule()
        ratio = max(values) / plain if max(values) != plain else 1
        yield max(statistics.median(late), 0), max(peaks[0] - before, 0), gap, ratio


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("name", CASES)
def test_at_scale(record, name):
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.check_output([sys.executable, __file__, name], env=settings)
    late, peaks, gaps, ratios = zip(*json.loads(output), strict=True)
    call, comma, rest = name.partition(",")
    cells = {
        "jobs at most": f"{USUAL[name] * TIMES[-1]:,}",
        "s past the limit": " / ".join(f"{seconds:.2f}" for seconds in late),
        "peak MiB": " / ".join(f"{peak:.0f}" for peak in peaks),
        "gap, %": " / ".join(f"{100 * gap:.1f}" for gap in gaps),
        "value over the rule's": " / ".join(f"{ratio:.3f}" for ratio in ratios),
    }
    for column, text in cells.items():
        record(
            "Searches at 1 / 10 / 100 times their usual size",
            f"`{call}`{comma}{rest}",
            column,
            text,
        )
    assert max(ratios) <= 1 + 1e-9


if __name__ == "__main__":
    print(json.dumps(list(measure(sys.argv[1]))))
