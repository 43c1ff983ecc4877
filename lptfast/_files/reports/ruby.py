"""The runtime log of parallel_tests: lines of file:seconds, among whatever else RSpec prints."""

import re

from lptfast._files.reports import Timing

_FILE = r"\.(?:rb|feature)"
_FRACTIONAL = re.compile(rf"(?m)^([^\s#].*{_FILE}):(-?\d+\.\d+(?:e[+-]?\d+)?) *$")
# In "rspec ./a_spec.rb:12" the number is a line's, so a whole one counts only after a bare path.
_WHOLE = re.compile(rf"(\S+{_FILE}):(\d+) *")


def is_runtime_log(text: str) -> bool:
    return bool(_FRACTIONAL.search(text, 0, 20_000))


def runtime_timings(text: str) -> list[Timing]:
    """A job for each file."""
    lines = (_FRACTIONAL.fullmatch(line) or _WHOLE.fullmatch(line) for line in text.split("\n"))
    return [Timing(line[1], float(line[2]), line[1]) for line in lines if line]
