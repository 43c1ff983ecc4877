"""What test runners write. Each format is known by its own marks, and nothing in it is guessed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

NEAR_ZERO = 0.01  # seconds; a skip or an error in a set-up seldom takes longer

_NOT_RUN = {"skip", "skipped", "pending", "todo", "disabled", "ignored", "inconclusive", "unknown"}
_NOT_RUN |= {"notrun", "notexecuted", "notrunnable", "interrupted"}
_FAILED = {"fail", "failed", "failure", "error"}


class Timing(NamedTuple):
    """How long a test took."""

    name: str
    seconds: float
    file: str = ""  # its source, as the report spells it
    scope: str = ""  # its class, suite or Go package
    ran: bool = True  # false where the report shows a skip or an error in its set-up


class DamagedReportError(ValueError):
    """A file has the marks of a known report, but cannot be read as one."""


@contextmanager
def known_report() -> Iterator[None]:
    """Within this, what is wrong with a file is damage, and no sign of another format."""
    try:
        yield
    except ValueError as error:
        raise DamagedReportError(*error.args) from None


def did_run(status: str, seconds: float) -> bool:
    """By any runner's word for the outcome. Most report an error in a set-up as a quick failure."""
    status = status.lower()
    return status not in _NOT_RUN and not (status in _FAILED and seconds < NEAR_ZERO)


def qualified(*parts: str) -> str:
    """A test's name, from the parts that the report gives."""
    return "::".join(filter(None, parts))
