"""What test runners write. Each format is known by its own marks, and nothing in it is guessed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Timing(NamedTuple):
    """How long a test took."""

    name: str
    seconds: float
    file: str = ""  # its source, as the report spells it
    scope: str = ""  # its class, suite or Go package


class DamagedReportError(ValueError):
    """A file has the marks of a known report, but cannot be read as one."""


@contextmanager
def known_report() -> Iterator[None]:
    """Within this, what is wrong with a file is damage, and no sign of another format."""
    try:
        yield
    except ValueError as error:
        raise DamagedReportError(*error.args) from None


def qualified(*parts: str) -> str:
    """A test's name, from the parts that the report gives."""
    return "::".join(filter(None, parts))
