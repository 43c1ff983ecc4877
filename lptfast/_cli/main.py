"""The entry point: errors become one line and an exit code."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lptfast._cli.parser import parse
from lptfast._model.errors import InfeasibleError


def main(argv: list[str] | None = None) -> int:
    """Run the command. 1 means an impossible problem or a failed check, and 2 bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    code = 0
    try:
        try:
            options = parse(sys.argv[1:] if argv is None else argv)
            with _no_collection():
                code = options.action(options) or 0
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # or Python complains on exit
    except KeyboardInterrupt:
        return 130
    except InfeasibleError as error:
        return _fail(f"no schedule is possible: {error}", 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except (ValueError, ImportError) as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory", 2)
    return code


def _fail(message: str, code: int) -> int:
    from lptfast._views.text import printable

    print(f"lptfast: {printable(message)}", file=sys.stderr)
    return code


@contextmanager
def _no_collection() -> Iterator[None]:
    """A million new lists would set off the cycle collector again and again, to no end.

    The switch belongs to the process, so only the command may touch it.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
