"""What a runner took for its shard, and the check that all runners together took each test once."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from typing import NamedTuple

from lptfast._files.save import check_writable, save
from lptfast._files.sources.paths import find_files
from lptfast._sharding.shard import MOST_SHARDS, Shard

_FORMAT = 1


class Manifest(NamedTuple):
    """It names the other shards' tests too, so that those of a missing shard can be named."""

    shard: int
    shards: int
    split: str
    tests: list[str]
    others: list[str]


def manifest_of(shard: Shard, code: str, names: Sequence[str], mine: Sequence[bool]) -> Manifest:
    """`mine` says of each name whether it is the shard's."""
    own = set(compress(names, mine))
    return Manifest(shard.number, shard.of, code, sorted(own), sorted(set(names) - own))


def prepare_manifest(path: str) -> None:
    """Fail now if it cannot be written. An old one must not speak for a run that breaks off."""
    os.makedirs(os.path.dirname(os.path.abspath(path)), exist_ok=True)
    check_writable(path)
    if os.path.isfile(path) and _read(path) is not None:
        save(path, [])


def write_manifest(path: str, manifest: Manifest) -> None:
    """As JSON, with a name on each line."""
    text = json.dumps({"lptfast manifest": _FORMAT, **manifest._asdict()}, indent=1)
    save(path, [text.encode(), b"\n"])


def _read(path: str) -> Manifest | None:
    with open(path, "rb") as file, suppress(ValueError, TypeError, KeyError, RecursionError):
        stored = json.load(file)
        found = Manifest(*(stored[key] for key in Manifest._fields))
        if (
            stored["lptfast manifest"] == _FORMAT
            and tuple(map(type, found)) == (int, int, str, list, list)
            and 1 <= found.shard <= found.shards <= MOST_SHARDS
            and set(map(type, found.tests + found.others)) <= {str}
        ):
            return found
    return None


def verify(paths: Sequence[str]) -> tuple[list[str], str]:
    """A line for each fault of the manifests at these paths, and a line that sums them up."""
    faults: list[str] = []
    manifests = {}
    for path in find_files(paths, lambda path: faults.append(f"there is no manifest at {path}")):
        if (manifest := _read(path)) is None:
            faults.append(f"{path} is not the manifest of a shard, or is incomplete")
        else:
            manifests[path] = manifest
    faults += _faults_of_shards(manifests)
    takers = defaultdict(list)
    for manifest in sorted(manifests.values()):
        for name in manifest.tests:
            takers[name].append(str(manifest.shard))
    lost = sorted({name for m in manifests.values() for name in m.others} - takers.keys())
    repeated = sorted(name for name, shards in takers.items() if len(shards) > 1)
    if (lost or repeated) and len({manifest.split for manifest in manifests.values()}) > 1:
        codes = ", ".join(f"{m.split} in {path}" for path, m in manifests.items())
        faults.append(f"the runners had different tests, timings or versions: split {codes}")
    faults += [f"in no shard: {name}" for name in lost]
    faults += [f"in shards {' and '.join(takers[name])}: {name}" for name in repeated]
    count = len(takers) + len(lost)
    if manifests and not count:
        faults.append("the runners found no tests")
    if not faults:
        return [], f"{len(manifests):,} shards cover each of {count:,} tests once"
    return faults, (
        f"the shards are not verified: of {count:,} tests, {len(lost):,} in no shard and "
        f"{len(repeated):,} in several"
    )


def _faults_of_shards(manifests: dict[str, Manifest]) -> list[str]:
    counts = sorted({manifest.shards for manifest in manifests.values()})
    if len(counts) > 1:
        return [f"the runners disagree on the number of shards: {', '.join(map(str, counts))}"]
    faults, files = [], defaultdict(list)
    for path, manifest in manifests.items():
        files[manifest.shard].append(path)
    for count in counts:
        for number in range(1, count + 1):
            if len(files[number]) != 1:
                found = f"has several manifests: {', '.join(files[number])}"
                faults.append(f"shard {number}/{count} {found if files[number] else 'is missing'}")
    return faults
