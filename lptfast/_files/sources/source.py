"""From a path to bytes and to text; and the options and remarks that go with one file."""

import codecs
import io
import os
import re
import shlex
import sys
from dataclasses import dataclass, field
from typing import TypeAlias

from lptfast._files.sources.account import Account
from lptfast._files.sources.limits import MAX_BYTES, MAX_ROWS

Path: TypeAlias = str | os.PathLike[str]

_MARKS = [  # UTF-32's marks begin with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950"]
_NO_OPTION = "\0"  # stands for an option that cannot be given; a file's own NULs are shown escaped
_BEFORE_ADVICE = re.compile(r"(?s).*(?=[:;] |, or |(?<!,) unless |, unless )")


@dataclass
class Source:
    """A file to read, how to settle what is ambiguous in it, and what was settled without that."""

    path: Path
    size_column: str | int | None = None
    name_column: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    clock: str | None = None
    unit: str | None = None
    total_row: str | None = None
    sheet: str | None = None
    from_format: str | None = None
    rows: str | None = None
    hidden_rows: str | None = None
    quantity: str | None = None
    depends_column: str | int | None = None
    day: float | None = None  # the seconds in a working day
    wanted: tuple[str, ...] = ()  # the dimensions that the sizes should have, where that is known
    packs: bool = False  # whether the jobs are to be packed, as the pieces of a cut list are
    machines_in_header: bool = False  # whether it may have a column of times for each machine
    headers: frozenset[str] = frozenset()  # more words that mark a row as the header
    takes_unit: bool = True  # whether the option `unit` applies to what is being read
    from_command: bool = False
    has_options: bool = True  # if not, messages leave out their advice to give one
    account: Account | None = None  # without one, rows that are left out become notes
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # the file's titles, comments and footnotes

    @property
    def name(self) -> str:
        return "standard input" if self.path == "-" else os.fsdecode(self.path)

    def for_side_file(self) -> "Source":
        """With only the options on text and numbers, which hold for a fleet or a plan too."""
        shared = ("encoding", "delimiter", "decimal", "clock", "total_row", "hidden_rows", "day")
        options = {key: getattr(self, key) for key in (*shared, "from_command", "notes")}
        return Source(self.path, takes_unit=False, **options)

    def option(self, name: str, *values: str) -> str:
        """How the reader of a message would give an option: a flag, or a keyword."""
        if not self.has_options:
            return _NO_OPTION
        if not self.from_command:
            return " or ".join(f"{name}={value!r}" for value in values) or f"{name}="
        flag = "--" + name.replace("_", "-").removesuffix("-format")
        return " or ".join(f"{flag} {shlex.quote(value)}" for value in values) or flag

    def about_days(self) -> str:
        """The end of a note, where days meet hours and the option `day` is not given."""
        working = f"; for working days, give {self.option('day', '8h')}" if self.has_options else ""
        return f"with days of 24 hours and weeks of 7 days{working}"

    def error(self, message: str, where: str = "") -> ValueError:
        if _NO_OPTION in message:
            message = f"{_without_advice(message)}; a table with the columns name and seconds works"
        return ValueError(self._about(message, where))

    def note(self, message: str, where: str = "") -> None:
        if _NO_OPTION in message:
            message = _without_advice(message)
        if self._about(message, where) not in self.notes:
            self.notes.append(self._about(message, where))

    def leave_out(self, what: str, where: str, advice: str = "") -> None:
        """Account for something that is not used. `advice` tells how to have it used."""
        if self.account is None:
            self.note(f"{what} is left out" + f"; {advice}" * bool(advice), where)
        else:
            item = self.name, f"{where}, {what}" + f" ({advice})" * bool(advice)
            self.account.left_out += [item] * (item not in self.account.left_out)

    def check_count(self, count: int, what: str, most: int = MAX_ROWS) -> None:
        if count > most:
            raise self.error(f"it has more than the limit of {most:,} {what}")

    def _about(self, message: str, where: str) -> str:
        return f"{self.name}, {where}: {message}" if where else f"{self.name}: {message}"

    def read(self) -> bytes:
        if self.path == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        else:
            with open(os.fspath(self.path), "rb") as file:
                if os.fstat(file.fileno()).st_size > MAX_BYTES:
                    raise self._too_large()
                data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise self._too_large()
        return self._unpack(data) if data.startswith(b"\x1f\x8b") else data

    def _unpack(self, data: bytes) -> bytes:
        import gzip
        import zlib

        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                data = packed.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(f"it is not a readable gzip file ({error})") from None
        if len(data) > MAX_BYTES:
            raise self.error(f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")
        return data

    def _too_large(self) -> ValueError:
        return self.error(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")

    def decode(self, data: bytes) -> str:
        """The text, with every line ending in a plain newline."""
        encoding = self.encoding or _marked_encoding(data)
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"there is no text encoding called {encoding!r}") from None
        except UnicodeError as error:
            if encoding or _mostly_utf8(data):
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                advice = f"give {self.option('encoding')}"
                raise self.error(
                    f"a byte here is not valid {encoding or 'UTF-8'}: correct it, or {advice}",
                    f"line {line}",
                ) from None
            text = self._decode_code_page(data)
        if "\0" in text:
            raise self.error("it is not a text file, an xlsx workbook or a .npy array")
        if "\r" in text:
            text = _newlines(text.replace("\r\r\n", "\n") if "\r\r\n" in text[:9999] else text)
        if len(text) > MAX_ROWS:
            self.check_count(text.count("\n") - 100, "rows")  # which leaves room for a header
        return text.lstrip("\ufeff").rstrip("\x1a")

    def _decode_code_page(self, data: bytes) -> str:
        from charset_normalizer import from_bytes

        words = re.findall(rb"[A-Za-z@-~]{0,30}[\x80-\xff][@-\xff]*", data[: 1 << 22])[:2000]
        matches = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES, threshold=0.5)
        tidiest = min((match.chaos for match in matches), default=0.0)
        likely = [page for m in matches if m.chaos <= tidiest for page in m.could_be_from_charset]
        # A few accents among Latin letters fit many code pages, of which two are the likeliest.
        sample = b"".join(words)
        if 4 * len(re.findall(b"[\x80-\xff]", sample)) < 3 * len(sample) or len(sample) < 4:
            likely = (
                sorted(["cp1252", "cp1250"], key=lambda page: _odd_characters(sample, page))
                + likely
            )
        for page in [*likely, "cp1252"]:
            try:
                text = data.decode(page)
            except UnicodeError:
                continue
            advice = f"if names look wrong, give {self.option('encoding')}"
            self.note(f"not UTF-8, so read as {page}; {advice}")
            return text
        raise self.error(
            f"it is not UTF-8 text: specify its encoding with {self.option('encoding')}"
        )


def _without_advice(message: str) -> str:
    """Up to the clause that names the first option. Advice always ends a message."""
    before = message.partition(_NO_OPTION)[0]
    finding = _BEFORE_ADVICE.match(before)
    return finding[0] if finding else before


def _odd_characters(words: bytes, page: str) -> int:
    """How many symbols would stand within words."""
    return len(re.findall("[\xa1-\xbf\xd7\xf7\ufffd]", words.decode(page, "replace")))


def _mostly_utf8(data: bytes) -> bool:
    """Text in a code page is rarely valid UTF-8 by chance."""
    text = data[: 1 << 22].decode(errors="replace")
    return len(re.findall("[^\0-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _newlines(text: str) -> str:
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) * 4 > len(head):  # UTF-16 without a mark
        return "utf-16-le" if head[1::2].count(0) >= head[::2].count(0) else "utf-16-be"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", head)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
