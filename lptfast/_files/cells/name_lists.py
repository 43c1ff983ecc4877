"""Splitting a cell that lists names, such as of machines or of other jobs."""

import re
from collections.abc import Callable

_ALWAYS = ";|\n"  # a comma or a space may also be part of a name
SEPARATORS = f"{_ALWAYS},"


def split_names(
    text: str,
    is_known: Callable[[str], bool],
    *,
    padding: str | None = None,
    most_commas: int = 0,
    split_words: Callable[[str], list[str]] = str.split,
) -> list[str]:
    """The names in a list that is separated by semicolons, bars, line breaks, commas or spaces.

    A known name stays whole, and the longest comes first: it may hold spaces, and up to
    `most_commas` commas. Any other text goes to `split_words`. `padding` is the characters to strip
    from around a name; by default, white space.
    """
    names = []
    for part in re.split(f"[{_ALWAYS}]", text):
        pieces, first = part.split(","), 0
        while first < len(pieces):
            for end in range(min(len(pieces), first + 1 + most_commas), first, -1):
                name = ",".join(pieces[first:end]).strip(padding)
                if known := is_known(name):
                    break
            if name:
                names += [name] if known else split_words(name)
            first = end
    return names
