"""The entry point: errors become one line and an exit code."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lptfast._cli.parser import parse
from lptfast._cli.streams import give_up_on, usable_streams
from lptfast._model.errors import InfeasibleError


def main(argv: list[str] | None = None) -> int:
    """Run the command. 1 means an impossible problem or a failed check, and 2 bad input."""
    with usable_streams():
        return _run(sys.argv[1:] if argv is None else argv)


def _run(argv: list[str]) -> int:
    code = 0
    try:
        try:
            options = parse(argv)
            with _no_collection():
                code = options.action(options) or 0
        finally:
            _flush()
    except BrokenPipeError:  # the reader has all that it wants
        give_up_on(sys.stdout)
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


def _flush() -> None:
    try:
        sys.stdout.flush()
    except OSError as error:
        give_up_on(sys.stdout)
        raise OSError(error.errno, error.strerror, "standard output") from None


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
