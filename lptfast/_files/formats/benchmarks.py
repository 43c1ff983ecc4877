"""The formats of public benchmarks. Each reader gives None for a text that lacks its marks."""

import re

import numpy as np

from lptfast._files.sources.limits import MAX_ROWS
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.numbers import show

_PCMAX = re.compile(r"(?:(?:c\b.*)?\n)*+[ \t]*p[ \t]+p_cmax[ \t]+(\d{1,10})[ \t]+(\d{1,10})\b")
_BPPLIB = re.compile(r"[ \t]*(\d{1,9})[ \t]*\n[ \t]*(\d{1,15})[ \t]*\n")


def check_words(source: Source, text: str) -> None:
    """Before a reader makes a string of each."""
    if len(text) > 2 * MAX_ROWS:
        visible = np.frombuffer(text.encode("ascii", "replace"), np.uint8) > 32
        source.check_count(int(np.count_nonzero(visible[1:] > visible[:-1])) - 100, "words")


def pcmax_table(source: Source, text: str) -> Table | None:
    """``p p_cmax N M``, then N sizes and a closing 0."""
    if not (start := _PCMAX.match(text)):
        return None
    check_words(source, text)
    first = text.count("\n", 0, start.end()) + 1
    found = [
        (number, word)
        for number, line in enumerate(text[start.end() :].split("\n"), first)
        for word in line.split()
    ]
    promised = int(start[1])
    if len(found) == promised + 1 and found[-1][1] == "0":
        found.pop()
    elif len(found) != promised or (found and found[-1][1] == "0"):
        listed = len(found) - (bool(found) and found[-1][1] == "0")
        raise source.error(
            f"the file declares {promised} jobs, but lists {listed}", f"line {first}"
        )
    rows, lines = [[word] for _, word in found], [number for number, _ in found]
    return Table.of_rows(source, ["size"], rows, lines, machines=int(start[2]))


def vrplib_table(source: Source, text: str) -> Table | None:
    """The nodes, with type 0 for the depot."""
    if not re.search(r"(?mi)^[ \t]*(NODE_COORD|EDGE_WEIGHT)_SECTION", text[:10_000]):
        return None
    check_words(source, text)
    rows, lines, depots, facts, section = [], [], [], {}, ""
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.replace(":", " ").split()
        if fields and fields[0][0].isalpha():
            section = fields[0].upper()
            facts[section] = " ".join(fields[1:])
        elif fields and section == "DEPOT_SECTION":
            depots += [field for field in fields if field != "-1"]
        elif fields and section == "NODE_COORD_SECTION":
            if len(fields) != 3:
                raise source.error(
                    f"{show(line)} is not a valid node; expected an id, x and y", f"line {number}"
                )
            rows.append(fields)
            lines.append(number)
    if (kind := facts.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()) not in (
        "EUC_2D",
        "CEIL_2D",
        "FLOAT_2D",
        "EXACT_2D",
    ):
        raise source.error(
            f"its EDGE_WEIGHT_TYPE is {show(kind)}, but planar coordinates are needed"
        )
    if (promised := facts.get("DIMENSION", str(len(rows)))) != str(len(rows)):
        raise source.error(f"its DIMENSION is {show(promised)}, but it lists {len(rows)} nodes")
    if not depots and rows:
        source.note("it has no DEPOT_SECTION, so the first node is used as the depot")
    for unknown in sorted(set(depots) - {row[0] for row in rows})[:1]:
        raise source.error(f"its DEPOT_SECTION has {show(unknown)}, but there is no such node")
    chosen = set(depots or [row[0] for row in rows[:1]])
    rows = [[*row, "0" if row[0] in chosen else "1"] for row in rows]
    return Table.of_rows(source, ["name", "x", "y", "node type"], rows, lines)


def _bpplib_rows(source: Source, text: str, line: str) -> tuple[list[list[str]], str] | None:
    """N, a capacity, and N lines of this pattern whose sizes fit it: those, and the capacity."""
    head, body = _BPPLIB.match(text), text.rstrip()
    if not head or body.count("\n") - 1 != int(head[1]):
        return None
    if not re.fullmatch(rf"(?:[ \t]*+{line}[ \t]*+(?:\n|\Z))++", body[head.end() :]):
        return None
    check_words(source, text)
    rows = [row.split() for row in body[head.end() :].split("\n")]
    return (rows, head[2]) if all(int(row[0]) <= int(head[2]) for row in rows) else None


def bpp_table(source: Source, text: str, for_capacity: bool = False) -> Table | None:
    """BPPLIB's bin packing: a size a line. Any list of numbers could look so by chance."""
    if (found := _bpplib_rows(source, text, r"\d{1,15}+")) is None:
        return None
    rows, capacity = found
    if source.from_format is None and not for_capacity:
        if len(rows) < 3 or int(capacity) == len(rows) + 1:  # or it is just counting
            return None
        raise source.error(
            "its first two lines could be a BPPLIB header (item count and capacity), or two jobs: "
            f"give {source.option('from_format', 'bpp', 'table')}"
        )
    table = Table.of_rows(source, ["size"], rows, range(3, len(rows) + 3))
    return _with_capacity(table, capacity, for_capacity)


def _with_capacity(table: Table, capacity: str, wanted: bool) -> Table:
    if wanted:
        table.capacity = float(capacity)
    else:
        table.source.leave_out(
            f"the header with the item count and the capacity of {capacity}", "lines 1 and 2"
        )
    return table


def csp_table(source: Source, text: str, for_capacity: bool = False) -> Table | None:
    """BPPLIB's cutting stock: a size and how many have it on each line."""
    if (found := _bpplib_rows(source, text, r"\d{1,15}+[ \t]++\d{1,9}+")) is None:
        return None
    rows, capacity = found
    counts = [int(count) for _, count in rows]
    source.check_count(sum(counts), "jobs")
    sizes = [size for (size, _), count in zip(rows, counts, strict=True) for _ in range(count)]
    lines = np.repeat(np.arange(3, len(rows) + 3), counts).tolist()
    return _with_capacity(Table(source, ["size"], [sizes], lines), capacity, for_capacity)
