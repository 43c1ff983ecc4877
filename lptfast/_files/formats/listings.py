"""What ls -l, wc, find and du print: numbers beside names that may hold spaces and commas."""

import re

from lptfast._files.cells.unit_words import is_unit
from lptfast._files.cells.values import is_number
from lptfast._files.formats.text_tables import DELIMITER
from lptfast._files.sources.account import spans
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table

_SIZE = r"\d[\d.,]*(?:[kKMGTP]i?B?|B)?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_MONTH = r"[^\W\d]{3,9}\.?|\d\d?月"
_DATE = (
    rf"(?:(?:{_MONTH}) +\d\d?|\d\d?\.? +(?:{_MONTH})) +(?:{_TIME}(?: \d{{4}}(?= ))?|\d{{4}})"
    rf"|(?:\d{{4}}-)?\d\d-\d\d(?: +{_TIME}(?: [+-]\d{{4}})?| (?= ))?"
)
# Perhaps an inode and blocks; then the mode, the links, the owners, the size, a date and the name.
_LONG_FORM = re.compile(
    rf" *(?:{_SIZE} +){{0,2}}([-dlbcps])(?:[-r][-w][-xsStT]){{3}}[.+@]? +\d+ +(?:\S+ +)*?"
    rf"({_SIZE}) +(?:{_DATE}) (.+)"
)
_BLOCKS = re.compile(rf"[^\W\d]+ {_SIZE}")  # "total 12", in any language
_PROMPT = re.compile(r"(\S*[$%#>] )ls\b")
_COMPLAINT = re.compile(r"(?m)^(wc|du|find|ls): .*")  # such as "wc: src: Is a directory"
_PATH = re.compile(r"[^\t]*(?:/|\.[A-Za-z]\w{0,4}$)|total$")
_IN_FRONT = re.compile(rf"(?!0\d){_SIZE}")  # 01 is a track's number, and part of its name
_HEAD = 300  # lines by which a listing is known


def long_listing(source: Source, text: str) -> Table | None:
    """The files of ls -l or find -ls."""
    if not any(map(_LONG_FORM.match, text[:5000].split("\n")[:4])):
        return None
    names, sizes, places, others, folder = [], [], [], [], ""
    for place, line in enumerate(text.split("\n"), 1):
        if entry := _LONG_FORM.match(line[:5000]):
            if entry[1] == "-":
                names.append(folder + _unquoted(entry[3]))
                sizes.append(entry[2])
                places.append(place)
            else:
                others.append(place)
        elif line.endswith(":"):  # from ls -R
            folder = f"{_unquoted(line[:-1]).rstrip('/')}/"
        elif line.strip() and not (_BLOCKS.fullmatch(line.strip()) or _PROMPT.match(line)):
            raise source.error("this is not a line of ls -l, as those before are", f"line {place}")
    if others:
        source.leave_out("a folder, link or device", spans("line", others))
    point = not any("," in size or "." in size for size in sizes[:_HEAD])
    return Table(source, ["name", "size (bytes)"], [names, sizes], places, exact=point)


def _unquoted(name: str) -> str:
    """On a terminal, ls quotes the names that a shell would split, and indents the others.

    find escapes their spaces and quotation marks.
    """
    quoted = re.fullmatch(r"'([^']*[^\w./'-][^']*)'", name)
    return quoted[1] if quoted else re.sub(r'\\([ "\\])', r"\1", name.removeprefix(" "))


def without_complaints(source: Source, text: str) -> str:
    """Lines from standard error, which are there if the listing was copied from a terminal."""
    if not any(f"{name}: " in text[:100_000] for name in ("wc", "du", "find", "ls")):
        return text
    lines = [
        place
        for place, line in enumerate(text.split("\n"), 1)
        if _COMPLAINT.match(line) and ": " in line[4:]
    ]
    if not lines or not re.search(r"(?m)^ *\d\S*[ \t]", text[:100_000]):
        return text
    source.leave_out("a program's message", spans("line", lines))
    return _COMPLAINT.sub("", text)


def split_listing(text: str) -> str | None:
    """With `DELIMITER` between the cells, if each line is numbers and a name, in either order."""
    lines = [line for line in text[:100_000].split("\n")[:_HEAD] if line.strip()]
    lines = lines[: len(lines) - (len(text) > 100_000)]  # the last may be cut
    if not lines or DELIMITER in text or any(line.startswith("#") for line in lines):
        return None
    tabbed = all("\t" in line for line in lines)
    if (not tabbed or '\t"' in text) and (count := _numbers_in_front(lines)):
        if count == 1 and text.count(" ") == text.count("\n") and "\n " not in text:
            text = text.replace(" ", DELIMITER)
        else:
            text = "\n".join([DELIMITER.join(row.split(None, count)) for row in text.split("\n")])
        return re.sub(f'{DELIMITER}"(?![^"\n]*" *\n)(.*)', _quoted, text) if '"' in text else text
    if _is_name_and_number(lines):
        return re.sub(r"(?m) +(?=\S+ *$)", DELIMITER, text)
    return None


def _quoted(found: re.Match[str]) -> str:
    """A name that only begins with a quotation mark."""
    return DELIMITER + '"""' + found[1].replace('"', '""') + '"'


def _numbers_in_front(lines: list[str]) -> int:
    """How many cells stand before the name in each line, or 0."""
    rows = [line.split() for line in lines]
    count = min(
        next((i for i, word in enumerate(row[:-1]) if not _IN_FRONT.fullmatch(word)), len(row) - 1)
        for row in rows
    )
    if count <= 0 or 2 * sum(map(is_number, lines)) > len(lines):
        return 0
    count += all(len(row) > count + 1 and is_unit(row[count]) for row in rows)
    names = [line.split(None, count)[-1].rstrip() for line in lines]
    paths = sum(bool(_PATH.match(name)) and not is_number(name) for name in names)
    rooted = all(name.startswith(("./", "/")) for name in names[:-1] or names)
    if any("\t" in name for name in names) or (all(map(_has_a_number, names)) and not rooted):
        return 0
    if 2 * paths > len(names):
        return count
    ragged = len(set(map(len, rows))) > 1 and not any("\t" in line for line in lines)
    return count if ragged and 2 * sum(map(_has_a_number, names)) < len(names) else 0


def _has_a_number(name: str) -> bool:
    """Whether the rest of a line has a cell of its own that is one."""
    cells = re.split("[,;|]", name)
    return any(map(is_number, [*cells[1:], name.rpartition(" ")[2]]))


def _is_name_and_number(lines: list[str]) -> bool:
    """As "my file.txt 120" is, among names of other lengths."""
    rows = [line.split() for line in lines]
    body = rows[not is_number(rows[0][-1]) :]
    return (
        len(set(map(len, body))) > 1
        and not any(mark in line for line in lines for mark in '\t;|,"')
        and all(len(row) > 1 and re.fullmatch(_SIZE, row[-1]) for row in body)
        and not any(is_number(row[0]) or is_number(" ".join(row[-2:])) for row in body)
        and 2 * sum(is_number(row[-2]) for row in body) < len(body)
    )
