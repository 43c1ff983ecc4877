"""Standard streams that are closed, full or broken."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any, TextIO, cast


@contextmanager
def usable_streams() -> Iterator[None]:
    """Writing to standard error never fails meanwhile, and to a closed output it always does."""
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:
            # Or the next file to be opened would get its number, and so what is meant for it.
            _point_at_nothing(descriptor, os.O_RDONLY if name == "stdout" else os.O_WRONLY)
            setattr(sys, name, open(descriptor, "w", encoding="utf-8", closefd=False))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with redirect_stderr(cast(TextIO, _Forgiving(sys.stderr))):
        yield


def give_up_on(stream: TextIO) -> None:
    """Discard what it still holds, or Python would try again on exit, and change the exit code."""
    with suppress(OSError, ValueError):
        _point_at_nothing(stream.fileno(), os.O_WRONLY)


def _point_at_nothing(descriptor: int, mode: int) -> None:
    if (opened := os.open(os.devnull, mode)) != descriptor:
        os.dup2(opened, descriptor)
        os.close(opened)


class _Forgiving:
    """A note that cannot be shown is no reason to lose the plan."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            give_up_on(self._stream)
        return len(text)

    def writelines(self, lines: list[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
