"""The spellings that one name gets on its way through other programs."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_NUMBER = re.compile(r"\+?0*(\d+)(?:[.,](\d*?)0*)?", re.ASCII)
_GUARD = re.compile(r"""^'(?=\s*[=+\-@\d])|^="(\d+)"$""")  # what keeps a cell from being computed


def composed(name: str) -> str:
    """With its accents in one character, as macOS does not write them."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def plainest(name: str) -> str:
    """The same for 001, 1 and 1.0, for both forms of an accent, and with or without a guard."""
    name = composed(_GUARD.sub(lambda found: found[1] or "", name).strip())
    number = _NUMBER.fullmatch(name)
    return name if number is None else ".".join(filter(None, number.groups()))


def respellings(earlier: Iterable[str], current: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """The current spelling of each earlier name that needs one; and those that could be several."""
    before, now = set(earlier), set(current)
    if not (lost := before - now):
        return {}, []
    olds, news = defaultdict(list), defaultdict(list)
    for name in lost:
        olds[plainest(name)].append(name)
    for name in now - before:
        news[plainest(name)].append(name)
    both = sorted(olds.keys() & news.keys())
    sure = {olds[key][0]: news[key][0] for key in both if len(olds[key]) == len(news[key]) == 1}
    return sure, sorted(name for key in both for name in olds[key] if name not in sure)
