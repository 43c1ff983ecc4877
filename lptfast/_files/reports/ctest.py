"""CTest's cost file: lines of name, runs and mean seconds; then `---` and the tests that failed."""

import os
import re

from lptfast._files.reports import Timing
from lptfast._files.sources.source import Source
from lptfast._model.numbers import show

_LINE = re.compile(r"(.+) \d+ (-?(?:\d+(?:\.\d*)?(?:e[+-]?\d+)?|nan|inf))")


def is_cost_file(source: Source, text: str) -> bool:
    """By its name, or by its lines down to the dashes."""
    if os.path.basename(source.name) == "CTestCostData.txt" or text == "---\n":
        return True
    if not _LINE.fullmatch(text[:10_000].partition("\n")[0]):
        return False
    costs, dashes, _ = f"{text}\n".partition("\n---\n")
    return bool(dashes) and all(map(_LINE.fullmatch, costs.split("\n")))


def ctest_timings(source: Source, text: str) -> list[Timing]:
    timings = []
    for number, line in enumerate(text.split("\n"), 1):
        if line == "---":
            break
        if cost := _LINE.fullmatch(line):
            timings.append(Timing(cost[1], float(cost[2])))
        elif line.strip():
            raise source.error(
                f"{show(line)} is not a valid CTest cost line; expected a test name, a run count "
                "and a cost",
                f"line {number}",
            )
    return timings
