"""Tables that are drawn with borders, as in Markdown and by psql, mysql and sacct."""

import re

from lptfast._files.sources.account import spans
from lptfast._files.sources.source import Source

DELIMITER = "\x1f"

_BARS = re.compile(r"(?<!\\)[|│┃║]")
_BORDER = re.compile(r"(?=.*(?:[-=─━═]{3}|-:?\s*\|\s*:?-))[-=+|:\s\u2500-\u257f]+")
_FIRST_LINES = 200  # among which the first border is
_MOST_LINES = 1_000_000


def unfence(text: str) -> str:
    """What a code fence holds, on the lines where it was."""
    opening = re.search(r"(?m)^ {0,3}(```|~~~)[\w-]* *$", text[:10_000])
    if opening is None or text.count("\n", 0, opening.start()) > 10:
        return text
    end = text.find(f"\n{opening[1]}", opening.end())
    if end < 0 or opening[1] in text[end + 4 :]:
        return text
    return "\n" * text.count("\n", 0, opening.end()) + text[opening.end() : end + 1]


def strip_borders(source: Source, text: str) -> str | None:
    """The cells separated by `DELIMITER`, on their original lines; None if there is no border."""
    head = text[:100_000].split("\n")[:_FIRST_LINES]
    first = next((i for i, line in enumerate(head) if _BORDER.fullmatch(line[:2000])), None)
    if first is None:
        return None
    beside = [head[i] for i in (first - 1, first + 1) if 0 <= i < len(head)]
    barred = any(map(_BARS.search, beside))
    starts = [dashes.start() for dashes in re.finditer(r"\S+", head[first])]
    if not barred and (len(starts) < 2 or any(mark in "".join(beside) for mark in ";\t")):
        return None
    source.check_count(text.count("\n"), "rows for a table with borders", _MOST_LINES)
    lines, prose = text.split("\n"), []
    for i, line in enumerate(lines):
        cells: list[str]
        if _BORDER.fullmatch(line[:2000]):
            cells = []
        elif barred and not _BARS.search(line):
            cells = []
            prose += [i + 1] * bool(re.search(r"\d", line) and not re.match(r"\(?\d+ rows?", line))
        else:
            cells = _between_bars(line) if barred else _under_dashes(line, starts)
        lines[i] = DELIMITER.join(cells)
    if prose:
        source.leave_out("text around the table", spans("line", prose))
    return "\n".join(lines)


def _between_bars(line: str) -> list[str]:
    cells = _BARS.split(line)
    if len(cells) > 2 and not cells[0] and not cells[-1].strip():
        cells = cells[1:-1]
    return [re.sub(r"^(\*\*|`)(.+)\1$", r"\2", cell.strip()).replace("\\|", "|") for cell in cells]


def _under_dashes(line: str, starts: list[int]) -> list[str]:
    """A line that is not aligned with the columns is one cell."""
    if any(line[start - 1 : start].strip() for start in starts[1:]):
        return [line.strip()]
    return [line[a:b].strip() for a, b in zip([0, *starts[1:]], [*starts[1:], None], strict=True)]
