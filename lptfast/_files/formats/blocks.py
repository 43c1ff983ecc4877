"""Cutting delimited text into cells, a block of lines at a time so that few exist at once."""

import csv
from collections.abc import Iterator, Sequence

from lptfast._kernel.weave import unweave

_CHARACTERS = 1 << 16  # in a block, and on to the end of that line


class QuoteError(Exception):
    """Its arguments are what is wrong, and where."""


class Blocks:
    """The rest of a text whose lines end in plain newlines. It is true while there is any."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.text, self.delimiter, self.quoted = text, delimiter, '"' in text
        self.start, self.line = 0, 1

    def __bool__(self) -> bool:
        return self.start < len(self.text)

    def delimiters_ahead(self) -> int:
        """In the next block."""
        return self.text.count(self.delimiter, self.start, self._line_end(self.start + _CHARACTERS))

    def take_rows(self) -> tuple[list[list[str]], Sequence[int]]:
        """The careful way: the next block's rows, and the line on which each begins."""
        end = self._line_end(self.start + _CHARACTERS)
        if not self.quoted:
            lines = self.text[self.start : end].removesuffix("\n").split("\n")
            return [line.split(self.delimiter) for line in lines], self._skip(end, len(lines))
        reader = csv.reader(
            self._lines(), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        rows, firsts = [], []
        while self.start < end:  # a row may go on past that
            firsts.append(self.line)
            try:
                rows.append(next(reader))
            except csv.Error as error:
                raise QuoteError(
                    f"the file has unbalanced quotes ({error})", f"line {firsts[-1]}"
                ) from None
        return rows, firsts

    def take_clean(self, width: int) -> tuple[list[str], range] | None:
        """The quick way: the next block's columns as packed cells, and its lines; or nothing."""
        end = self._line_end(self.start + _CHARACTERS)
        if not self.delimiter.isascii() or end - self.start > csv.field_size_limit():
            return None
        try:
            lines = self.text[self.start : end].encode()
        except UnicodeError:
            return None
        columns = unweave(lines, ord(self.delimiter), width, self.quoted)
        return None if columns is None else (columns, self._skip(end, lines.count(b"\n")))

    def _line_end(self, place: int) -> int:
        return self.text.find("\n", place) + 1 or len(self.text)

    def _skip(self, end: int, n_lines: int) -> range:
        self.start, self.line = end, self.line + n_lines
        return range(self.line - n_lines, self.line)

    def _lines(self) -> Iterator[str]:
        while self:
            start = self.start
            self._skip(self._line_end(start), 1)
            yield self.text[start : self.start]
