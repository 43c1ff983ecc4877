"""Units that are stated outside the header: in a row under it, or in a title or a note."""

import re
from collections.abc import Sequence

from lptfast._files.cells.header_units import header_unit, suggested, telling
from lptfast._files.cells.headers import is_known
from lptfast._files.cells.labels import NO_NUMBER
from lptfast._files.cells.unit_words import could_be_unit, is_unit, meanings
from lptfast._files.cells.values import is_number
from lptfast._files.tables.table import Table

_NO_UNIT = re.compile(r"(?i)[-\u2013\u2014/(\[ ]*(units?|einheit(en)?|text|n/a)?[:)\] ]*")
_CLOCK = re.compile("[hm]+(:[ms]+)+")
_IN_A_REMARK = re.compile(
    r"(?i)(?:\bin|^units?:?|\bunits?:) +((?:metric |short |cubic )?[^\W\d]+3?)"
    r"(?= *(?:$|[.,;)]|(?:and|unless|each|per job)\b))|\(([^\W\d]+3?)\)"
)


def with_units_in_header(
    rows: list[list[str]], places: Sequence[int], most: int
) -> tuple[list[list[str]], Sequence[int]]:
    """A row of units among the first `most` becomes part of the header above it."""
    for i in range(1, min(len(rows) - 1, most)):
        above, row, below = (list(map(str.strip, cells[:200])) for cells in rows[i - 1 : i + 2])
        units = _units_between(above, row, below)
        if units or (
            any(map(is_known, above))
            and all(map(_NO_UNIT.fullmatch, row))
            and not any(map(is_number, above))
        ):
            header = [
                f"{above[c]} ({units[c]})" if c in units else cell
                for c, cell in enumerate(rows[i - 1])
            ]
            return [*rows[: i - 1], header, *rows[i + 1 :]], [*places[:i], *places[i + 1 :]]
    return rows, places


def _units_between(above: list[str], row: list[str], below: list[str]) -> dict[int, str]:
    """By column, if the row holds only units, and stands between a header and numbers."""
    units = {c: cell.strip("()[]") for c, cell in enumerate(row) if not _NO_UNIT.fullmatch(cell)}
    if any(row[c][0] in "([" and is_unit(unit) for c, unit in units.items()):  # which is plain
        units = {
            c: unit for c, unit in units.items() if row[c][0] in "([" or is_unit(unit) or not c
        }
    if not units or max(units) >= len(above) or not all(above[c] for c in units):
        return {}
    names = {c: re.sub(r"^in +(?=\S)", "", unit) for c, unit in units.items()}
    if not all(could_be_unit(n) or _CLOCK.fullmatch(n) for n in names.values()):
        return {}
    over_numbers = [c for c in units if c < len(below) and is_number(below[c])]
    over_text = [c for c in units if c < len(below) and below[c] and c not in over_numbers]
    known = any(is_unit(names[c]) or _CLOCK.fullmatch(names[c]) for c in over_numbers)
    nameless = 0 not in units and not any(
        NO_NUMBER.fullmatch(n) or is_known(n) for n in names.values()
    )
    is_header = (
        not any(map(is_number, above))
        and (any(map(is_known, above)) or sum(map(bool, above)) > len(units))
        and sum(map(bool, above)) >= sum(map(bool, below)) - 1
    )
    fits = over_numbers and (known or nameless) and all(row[c][0] in "([" for c in over_text)
    return units if fits and is_header else {}


def take_units_of_remarks(table: Table) -> None:
    """A title or note such as "All weights in tonnes" gives a unit to the columns that it fits."""
    source = table.source
    found = (match for text in source.remarks for match in _IN_A_REMARK.finditer(text[:500]))
    written = {
        name
        for match in found
        if meanings(name := match[1] or match[2]) and _is_plain(name, match[1])
    }
    bare = [
        c for c in table.columns if written and not source.unit and not header_unit(table.header[c])
    ]
    for name in sorted(written):
        base = meanings(name)[0].base
        if sum(meanings(other)[0].base == base for other in written) > 1:
            continue
        fitting = [
            c for c in bare if base in (*telling(table.header[c]), *suggested(table.header[c]))
        ]
        if base in source.wanted and (source.machines_in_header or not fitting):
            fitting = [c for c in bare if table.is_numeric(c) or source.machines_in_header]
            fitting *= len(fitting) == 1 or source.machines_in_header
        table.units |= dict.fromkeys(fitting, name)
        if fitting:
            source.note(f"plain numbers are read in {name}, as the text around the table says")


def _is_plain(name: str, after_in: str | None) -> bool:
    """Unlike the letter of "Plan (B)" or the US of "Stores in US"."""
    return name not in ("US", "MI", "MT", "IN") and (
        len(name) > 1 or (name in "tghl" and bool(after_in or name == "t"))
    )
