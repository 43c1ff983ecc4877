"""pytest-split's file of durations, shared by shards that run in one folder.

A shard that stores its times changes what the next would split by, and tests would be run twice or
never. So until all N shards have stored theirs, a second file keeps the times from before.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from lptfast._files.save import check_writable, save
from lptfast._files.sources.paths import ROUND_SUFFIX
from lptfast._sharding.split import Shard


class Store:
    """The file at `path`, for a run of one shard, or of all tests."""

    def __init__(self, path: str, shard: Shard | None) -> None:
        """Raises OSError or ValueError now, if the times could not be stored after the run."""
        self.path, self.shard = os.path.abspath(path), shard
        self.round_path = f"{self.path}{ROUND_SUFFIX}"
        if os.path.isdir(path) or (not os.path.exists(path) and any(c in path for c in "*?")):
            raise ValueError(f"{path} is a folder or a glob, but times are stored in one file")
        os.makedirs(os.path.dirname(self.path), exist_ok=True)
        check_writable(self.path)
        with self._locked():
            times, unfinished = self._read()
        self.times_to_split_by: dict[str, float] = unfinished["before"] if unfinished else times

    def merge(self, measured: dict[str, float]) -> None:
        """Add these times to those that the file has by now."""
        with self._locked():
            times, unfinished = self._read()
            data = json.dumps(times | measured, indent=4, sort_keys=True).encode() + b"\n"
            save(self.path, [data])
            stored = set(unfinished["stored"] if unfinished else ())
            if (
                self.shard is not None
                and len(stored := stored | {self.shard.number}) < self.shard.of
            ):
                state = {
                    "shards": self.shard.of,
                    "stored": sorted(stored),
                    "of file": hashlib.sha256(data).hexdigest(),
                    "before": unfinished["before"] if unfinished else self.times_to_split_by,
                }
                save(self.round_path, [json.dumps(state).encode()])
            else:
                with suppress(FileNotFoundError):
                    os.unlink(self.round_path)

    def _read(self) -> tuple[dict[str, float], dict[str, Any] | None]:
        """The file's times, and the state of a round of these shards that left it as it is."""
        data = _contents(self.path)
        try:
            loaded = json.loads(data, parse_int=float) if data.strip() else {}
            times = dict(loaded) if isinstance(loaded, dict | list) else None
        except (ValueError, TypeError, RecursionError):
            times = None
        if (
            times is None
            or not set(map(type, times.values())) <= {float}
            or not set(map(type, times)) <= {str}
        ):
            raise ValueError(
                f"{self.path} is not in pytest-split's format, and storing times would destroy "
                "it: name a file for them first"
            )
        with suppress(ValueError, KeyError, TypeError):
            state = json.loads(_contents(self.round_path))
            current = state["of file"] == hashlib.sha256(data).hexdigest()
            if current and self.shard is not None and state["shards"] == self.shard.of:
                return times, state
        return times, None

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """On the folder, since the file is replaced. Windows and some file systems have none."""
        if sys.platform == "win32":
            yield
            return
        import fcntl

        folder = os.open(os.path.dirname(self.path), os.O_RDONLY)
        try:
            with suppress(OSError):
                fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)


def _contents(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except FileNotFoundError:
        return b""
