"""Units that are stated outside the header: in a row under it, or in a title above it."""

import re
from collections.abc import Sequence

from lptfast._files.cells.header_units import header_unit, suggested, telling
from lptfast._files.cells.headers import is_known
from lptfast._files.cells.labels import NO_NUMBER
from lptfast._files.cells.unit_words import could_be_unit, is_unit, meanings
from lptfast._files.cells.values import is_number
from lptfast._files.tables.table import Table
from lptfast._model.units import TIME

_NO_UNIT = re.compile(r"(?i)[-\u2013\u2014/(\[ ]*(units?|einheit(en)?|text|n/a)?[:)\] ]*")
_CLOCK = re.compile("[hm]+(:[ms]+)+")
_IN_A_TITLE = re.compile(r"(?i)\b(?:in|units?:) +([^\W\d]+3?)(?= *(?:$|[.,;)]|and\b))")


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


def units_in_titles(table: Table, titles: list[list[str]]) -> dict[int, str]:
    """As "All weights in tonnes" gives one to the columns of weights that have none."""
    found: dict[int, str] = {}
    written = [name for title in titles for name in _IN_A_TITLE.findall(" ".join(title)[:500])]
    for column, header in enumerate(table.header if written and not table.source.unit else ()):
        measured = (*telling(header), *suggested(header), *[TIME] * table.source.machines_in_header)
        fitting = {
            name for name in written if any(unit.base in measured for unit in meanings(name)[:1])
        }
        if len(fitting) == 1 and header_unit(header) is None:
            found[column] = fitting.pop()
    for name in dict.fromkeys(found.values()):
        table.source.note(f"plain numbers are read in {name}, as the title says")
    return found
