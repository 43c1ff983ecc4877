"""Which shard a runner has: as K/N, or from the variables of its CI service."""

import os
import re
from typing import NamedTuple

MOST_SHARDS = 10_000
# The variables for a runner's index and for the number of runners, and the first index.
_SERVICES = {
    "GitLab": ("CI_NODE_INDEX", "CI_NODE_TOTAL", 1),
    "CircleCI": ("CIRCLE_NODE_INDEX", "CIRCLE_NODE_TOTAL", 0),
    "Buildkite": ("BUILDKITE_PARALLEL_JOB", "BUILDKITE_PARALLEL_JOB_COUNT", 0),
}


class Shard(NamedTuple):
    """Which of how many, and their runners' speeds."""

    number: int  # from 1
    of: int
    speeds: list[float] | None


def read_shard(text: str, label: str, speeds: str | None, speeds_label: str) -> Shard:
    """From K/N or "auto", and a list such as 1,1,2. The labels are what errors call them."""
    found = _from_environment(label) if text.strip() == "auto" else _numbers(text, 1)
    if found is None:
        raise ValueError(
            f"{label} is {text!r}, but must be K/N, such as 1/4, with K from 1 to N and N at most "
            f"{MOST_SHARDS:,}; or auto"
        )
    number, of = found
    if speeds is None:
        return Shard(number, of, None)
    try:
        values = list(map(float, speeds.split(",")))
    except ValueError:
        values = []
    if len(values) != of or not all(1e-9 <= value <= 1e9 for value in values):
        raise ValueError(
            f"{speeds_label} is {speeds!r}, but must be {of} numbers above 0 separated by commas, "
            "one for each shard"
        )
    return Shard(number, of, values)


def _numbers(text: str, first: int) -> tuple[int, int] | None:
    """K, counted from 1, and N."""
    match = re.fullmatch(r"\s*([0-9]{1,9})/([0-9]{1,9})\s*", text)
    if match and 0 <= int(match[1]) - first < int(match[2]) <= MOST_SHARDS:
        return int(match[1]) - first + 1, int(match[2])
    return None


def _from_environment(label: str) -> tuple[int, int]:
    found = {}
    for service, (index_name, count_name, first) in _SERVICES.items():
        index, count = (os.environ.get(name, "").strip() for name in (index_name, count_name))
        if not index and not count:
            continue
        # GitLab sets no index for a job that is not parallel.
        numbers = (1, 1) if (index, count) == ("", "1") else _numbers(f"{index}/{count}", first)
        if numbers is None:
            raise ValueError(
                f"{label} is auto, but {index_name}={index!r} and {count_name}={count!r} name no "
                f"shard: {service} counts its runners from {first}"
            )
        found[service] = numbers
    if not found:
        names = ", ".join(f"{index} ({service})" for service, (index, _, _) in _SERVICES.items())
        raise ValueError(f"{label} is auto, but none of {names} is set: give K/N, such as 1/4")
    if len(set(found.values())) > 1:
        claims = " and ".join(f"{k}/{n} for {service}" for service, (k, n) in found.items())
        raise ValueError(f"{label} is auto, but the environment gives {claims}: give K/N")
    return found.popitem()[1]
