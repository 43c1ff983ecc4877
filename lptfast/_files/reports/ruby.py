"""RSpec's example status file, and the runtime log of parallel_tests: lines of file:seconds."""

import re

from lptfast._files.reports import Timing, did_run
from lptfast._files.sources.source import Source
from lptfast._model.numbers import show

_FILE = r"\.(?:rb|feature)"
_FRACTIONAL = re.compile(rf"(?m)^([^\s#].*{_FILE}):(-?\d+\.\d+(?:e[+-]?\d+)?) *$")
# In "rspec ./a_spec.rb:12" the number is a line's, so a whole one counts only after a bare path.
_WHOLE = re.compile(rf"(\S+{_FILE}):(\d+) *")
_STATUS_HEADER = re.compile(r"example_id +\| status +\| run_time +\| *\n[-| ]+(?:\n|\Z)")
_EXAMPLE = re.compile(
    r"(?P<id>(?P<file>.+)\[[\d:]+\]) +\| (?P<status>\w+) +\| "
    r"(?:(?P<minutes>\d+) minutes? ?)?(?:(?P<seconds>-?\d+(?:\.\d+)?) seconds?)? *\| *"
)


def is_status_file(text: str) -> bool:
    return bool(_STATUS_HEADER.match(text))


def status_timings(source: Source, text: str) -> list[Timing]:
    """A job for each example, named by its id. One that has never run has no time."""
    timings = []
    for number, line in enumerate(text.split("\n")[2:], 3):
        if example := _EXAMPLE.fullmatch(line):
            seconds = 60 * float(example["minutes"] or 0) + float(example["seconds"] or 0)
            ran = did_run(example["status"], seconds)
            timings.append(Timing(example["id"], seconds, example["file"], "", ran))
        elif line.strip():
            raise source.error(
                f"{show(line)} is not a valid RSpec status line; expected an example id, a status "
                "and a run time",
                f"line {number}",
            )
    return timings


def is_runtime_log(text: str) -> bool:
    return bool(_FRACTIONAL.search(text, 0, 20_000))


def runtime_timings(text: str) -> list[Timing]:
    """A job for each file, among whatever else RSpec prints."""
    lines = (_FRACTIONAL.fullmatch(line) or _WHOLE.fullmatch(line) for line in text.split("\n"))
    return [Timing(line[1], float(line[2]), line[1]) for line in lines if line]
