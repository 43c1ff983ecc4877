"""CSV, TSV and one number a line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from lptfast._files.cells import is_number
from lptfast._files.source import Source
from lptfast._files.table import TOTAL, Table, find_table

_DELIMITERS = "\t;|,"  # of two that fit equally, the first: a comma may be a decimal mark
_ONE_COLUMN = "\x1f"


def read_delimited(source: Source, text: str) -> Table:
    """The table in a text."""
    delimiter = {"tab": "\t", "\\t": "\t"}.get(source.delimiter or "", source.delimiter)
    if hint := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):  # as Excel reads it
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    delimiter = delimiter or _find_delimiter(source, text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise source.error(f"{delimiter!r} cannot be a delimiter")
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", re.sub(" +", " ", text))
    rows, lines = _split(source, text, delimiter)
    if text.startswith("#") or "\n#" in text:
        rows = [
            [] if _is_comment(source, *pair) else pair[0] for pair in zip(rows, lines, strict=True)
        ]
    return find_table(source, rows, lines, "line", None if delimiter == _ONE_COLUMN else delimiter)


def _is_comment(source: Source, row: list[str], line: int) -> bool:
    if len(row) == 1 and row[0].startswith("#"):
        source.note("lines with one cell that begins with # are taken for comments")
        return True
    return False


def _split(source: Source, text: str, delimiter: str) -> tuple[list[list[str]], Sequence[int]]:
    """The rows, and the line on which each begins."""
    if '"' not in text:
        rows = [line.split(delimiter) for line in text.removesuffix("\n").split("\n")]
        return rows, range(1, len(rows) + 1)
    try:
        return _split_quoted(source, text, delimiter)
    except ValueError:  # perhaps only for spaces after closing quotes
        padded = rf'("(?:[^"]|"")*+")(?: +(?={re.escape(delimiter)}|\n|$))?'
        return _split_quoted(source, re.sub(padded, r"\1", text), delimiter)


def _split_quoted(source: Source, text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise source.error(f"its quotes do not pair up ({error})", f"line {lines[-1]}") from None
    return rows, lines[:-1]


def _find_delimiter(source: Source, text: str) -> str:
    lines = [line for line in text[:100_000].split("\n")[:300] if line.strip()]
    if len(text) > 100_000 and len(lines) > 1:
        lines.pop()  # it may be cut
    lines = [line for line in lines if not line.startswith("#")] or lines
    if _is_one_column(source, lines):
        return _ONE_COLUMN

    def fit(delimiter: str) -> tuple[int, int]:
        """In how many lines it sets a number apart, and how many it cuts alike."""
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        rows = [row for row in rows if len(row) > 1]
        alike = max(Counter(map(len, rows)).values(), default=0)
        return sum(any(map(is_number, row[:50])) for row in rows), alike

    best = max(_DELIMITERS, key=fit)
    if fit(best) > (0, 0):
        return best
    numbers = sum(map(is_number, lines))
    return " " if fit(" ")[0] * 2 > len(lines) > 2 * numbers else _ONE_COLUMN


def _is_one_column(source: Source, lines: list[str]) -> bool:
    """Whether the lines are numbers, in which any commas are not delimiters."""
    first = next((i for i, line in enumerate(lines) if is_number(line)), None)
    if first is None or first > 5:
        return False
    body = lines[first : len(lines) - bool(TOTAL.match(lines[-1]))]
    if sum(map(is_number, body)) < 0.8 * len(body):
        return False
    if first:
        return not any(delimiter in lines[first - 1] for delimiter in _DELIMITERS)
    if source.decimal is None and all("," in line for line in body):
        raise source.error(
            f"{lines[0].strip()!r} could be one number or two: give "
            f"{source.option('decimal', ',', '.')} for one, "
            f"or {source.option('delimiter', ',')} for two"
        )
    return True
