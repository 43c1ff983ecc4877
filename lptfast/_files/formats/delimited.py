"""CSV, TSV and one number a line."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Sequence

from lptfast._files.cells.labels import TOTAL
from lptfast._files.cells.packed import PackedCells
from lptfast._files.cells.values import is_number
from lptfast._files.formats.blocks import Blocks, QuoteError
from lptfast._files.formats.listings import split_listing, without_complaints
from lptfast._files.formats.text_tables import DELIMITER, strip_borders
from lptfast._files.sources.limits import MAX_COLUMNS
from lptfast._files.sources.source import Source
from lptfast._files.tables.layout import ROWS_TO_FIND_A_TABLE, find_table, square, without_blanks
from lptfast._files.tables.table import Table, as_places

_DELIMITERS = "\t;|,"  # of two that fit equally, the first: a comma may be a decimal mark
_ONE_COLUMN = DELIMITER  # which no text holds


def read_delimited(source: Source, text: str) -> Table:
    """The table in a text."""
    delimiter = {"tab": "\t", "\\t": "\t"}.get(source.delimiter or "", source.delimiter)
    text = without_complaints(source, text)
    if hint := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):  # as Excel reads it
        delimiter, text = delimiter or hint[1], text[hint.end() - 1 :]
    if delimiter in (None, "|") and (plain := strip_borders(source, text)) is not None:
        text, delimiter = plain, DELIMITER
    elif delimiter is None and (cells := split_listing(text)) is not None:
        text, delimiter = cells, DELIMITER
    delimiter = delimiter or _find_delimiter(source, text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise source.error(f"{delimiter!r} cannot be a delimiter")
    if delimiter == " ":
        while "  " in text:
            text = text.replace("  ", " ")
        text = text.replace("\n ", "\n").replace(" \n", "\n").strip(" ")
    try:
        return _assemble(source, Blocks(text, delimiter))
    except QuoteError:  # perhaps only for spaces after closing quotes
        padded = rf'("(?:[^"]|"")*+")(?: +(?={re.escape(delimiter)}|\n|$))?'
        text = re.sub(padded, r"\1", text)
    try:
        return _assemble(source, Blocks(text, delimiter))
    except QuoteError as error:
        raise source.error(*error.args) from None


def _assemble(source: Source, blocks: Blocks) -> Table:
    """The first blocks settle the layout. The rest are added, at once where they are clean."""
    rows: list[list[str]] = []
    lines: list[int] = []
    while blocks and len(rows) < ROWS_TO_FIND_A_TABLE:
        found, places = _filled_rows(source, blocks)
        rows += found
        lines += places
    delimiter = None if blocks.delimiter == _ONE_COLUMN else blocks.delimiter
    table = find_table(source, rows, lines, "line", delimiter)
    if not blocks:
        return table
    packed = [PackedCells(list(cells)) for cells in table.data]
    table.data, table.places = list(packed), (all_lines := array("i", table.places))
    while blocks:
        if clean := blocks.take_clean(len(packed)):
            columns, places = clean
            for cells, block in zip(packed, columns, strict=True):
                cells.add_block(block, len(places))
        else:
            rows, places = _filled_rows(source, blocks)
            square(table, rows, places)
            for cells, more in zip(packed, zip(*rows, strict=True), strict=False):
                cells.extend(more)
        all_lines.frombytes(as_places(places).tobytes())
    return table


def _filled_rows(source: Source, blocks: Blocks) -> tuple[list[list[str]], Sequence[int]]:
    if blocks.delimiters_ahead() > 5 * MAX_COLUMNS:
        raise source.error(f"it has more than the limit of {MAX_COLUMNS:,} columns")
    rows, lines = blocks.take_rows()
    for row in rows:
        if len(row) == 1 and row[0].startswith("#"):
            source.note("lines with one cell that begins with # are treated as comments")
            source.remarks += row[: len(source.remarks) < 100]
            row.clear()
    return without_blanks(rows, lines)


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
