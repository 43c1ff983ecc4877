"""pytest-split's file of durations, and the two files that the plugin keeps beside it.

One has the set-ups. The other has both files as they were before a sharded run first stored its
times here. Every later split in this folder goes by those, or a shard that starts later or runs
again would get other tests. They hold until something other than a shard writes the timings.
"""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from lptfast._files.save import check_writable, save
from lptfast._files.sources.paths import ROUND_SUFFIX, SETUPS_SUFFIX
from lptfast._sharding.setup_times import SetupTimes, setup_times_of


class ForeignFormatError(ValueError):
    """The file is not one of pytest-split's."""


class Stored(NamedTuple):
    """Each test's whole time, and what is known of set-ups."""

    totals: dict[str, float]
    setup_times: SetupTimes


def has_companions(path: str) -> bool:
    """Whether the plugin has stored times in this file."""
    return any(os.path.isfile(os.path.realpath(path) + s) for s in (SETUPS_SUFFIX, ROUND_SUFFIX))


class Store:
    """The timings file at `path`, which need not exist yet."""

    def __init__(self, path: str) -> None:
        self.given, self.path = path, os.path.realpath(path)
        self.setups_path, self.round_path = self.path + SETUPS_SUFFIX, self.path + ROUND_SUFFIX
        # A copy of the whole project is the same folder; a copy in a folder of reports is not.
        self.places = [self.path]
        with suppress(ValueError):  # on another drive
            self.places.append(os.path.relpath(self.path))

    def check(self) -> None:
        """Raise OSError or ValueError now, if the times could not be stored after the run."""
        path = self.given
        if os.path.isdir(path) or (not os.path.exists(path) and any(c in path for c in "*?")):
            raise ValueError(f"{path} is a folder or a glob, but times are stored in one file")
        os.makedirs(os.path.dirname(self.path), exist_ok=True)
        check_writable(self.path)
        if not os.access(os.path.dirname(self.path), os.W_OK):
            check_writable(self.setups_path)
        with self._locked():
            self._current(_contents(self.path))

    def to_split_by(self) -> tuple[Stored, bool]:
        """The times, and whether the file has newer ones that do not count yet."""
        with self._locked():
            data = _contents(self.path)
            earlier = self._earlier(data)
            return earlier or self._current(data), earlier is not None

    def update(self, change: Callable[[Stored], None], sharded: bool) -> None:
        """Apply a change to what the files have by now."""
        with self._locked():
            data = _contents(self.path)
            stored, earlier = self._current(data), self._earlier(data)
            before = earlier or stored
            kept: dict[str, Any] = {
                "before": dict(before.totals),
                "setups": before.setup_times.as_json(),
            }
            change(stored)
            new = json.dumps(stored.totals, indent=4, sort_keys=True).encode() + b"\n"
            if sharded:  # first, and valid for either file, in case this process gets no further
                kept |= {"of file": _digest(new), "of earlier file": earlier and _digest(data)}
                save(self.round_path, [json.dumps({"places": self.places} | kept).encode()])
            setups = json.dumps(stored.setup_times.as_json(), indent=1)
            save(self.setups_path, [setups.encode(), b"\n"])
            save(self.path, [new])
            if not sharded:
                with suppress(FileNotFoundError):
                    os.unlink(self.round_path)

    def _current(self, data: bytes) -> Stored:
        totals = _totals(_parsed(data) if data.strip() else {})
        if totals is None:
            raise ForeignFormatError(
                f"{self.path} is not in pytest-split's format, and storing times would destroy "
                "it: name a file for them first"
            )
        if not totals or not (setups := _contents(self.setups_path)).strip():
            return Stored(totals, SetupTimes())
        return Stored(totals, setup_times_of(_parsed(setups), self.setups_path))

    def _earlier(self, data: bytes) -> Stored | None:
        """The times from before the sharded runs, if nothing else has written the file since."""
        if not (contents := _contents(self.round_path)):
            return None
        state = _parsed(contents)
        if not isinstance(state, dict) or (totals := _totals(state.get("before"))) is None:
            raise ValueError(f"{self.round_path} is damaged: delete it, and run all shards again")
        here = any(place in self.places for place in state.get("places", self.places))
        if not here or _digest(data) not in (state.get("of file"), state.get("of earlier file")):
            return None
        if "setups" not in state:
            return Stored(totals, SetupTimes())
        return Stored(totals, setup_times_of(state["setups"], self.round_path))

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


def _parsed(data: bytes) -> Any:
    try:
        return json.loads(data, parse_int=float)
    except (ValueError, RecursionError):
        return None


def _totals(loaded: Any) -> dict[str, float] | None:
    """From an object of names, or pytest-split's older list of pairs."""
    try:
        totals = dict(loaded) if isinstance(loaded, dict | list) else {0: 0}
    except (ValueError, TypeError):
        return None
    plain = set(map(type, totals.values())) <= {float} and set(map(type, totals)) <= {str}
    return totals if plain else None  # type: ignore[return-value]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _contents(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except FileNotFoundError:
        return b""
