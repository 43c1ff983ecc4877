"""A table of coordinates."""

import re

import numpy as np

from lptfast._files.columns import name_column
from lptfast._files.headers import words
from lptfast._files.number_column import read_column
from lptfast._files.places import Places, coordinate_requirements
from lptfast._files.table import Table


def has_coordinates(table: Table) -> bool:
    """Whether the headers name both coordinates."""
    return _coordinates(table) is not None


def distance_columns(table: Table) -> list[int]:
    """The columns whose header speaks of a distance, and which are no coordinates."""
    return [c for c in table.having("distance") if c not in (_coordinates(table) or ())[:2]]


def _coordinates(table: Table) -> tuple[int, int, bool] | None:
    """The two columns, and whether they are latitude and longitude."""
    for first, second in (("latitude", "longitude"), ("x", "y")):
        if table.having(first) and table.having(second):
            a, b = (table.only(table.having(role), role) for role in (first, second))
            if a is not None and b is not None and a != b:
                return a, b, first == "latitude"
    return None


def places_of(table: Table, depot: tuple[float, float] | None) -> Places:
    """The places in a table that `has_coordinates`. `depot` overrules one that the table has."""
    source, coordinates = table.source, _coordinates(table)
    assert coordinates is not None
    distances = distance_columns(table)
    if distances:
        advice = f"{source.option('size_column')} picks the distances"
        source.note(f"the coordinates are used, and not {table.titles(distances)}; {advice}")
    a, b, geographic = coordinates
    if geographic:
        _apply_compass(table, a, "NS")
        _apply_compass(table, b, "EW")
    rules = coordinate_requirements(geographic)
    points = np.column_stack(
        [read_column(table, c, rule).values for c, rule in zip((a, b), rules, strict=True)]
    )

    kinds = [
        c
        for c in table.columns
        if words(table.header[c])[-1:] in (["type"], ["kind"], ["nodetype"])
    ]
    named = name_column(table, [a, b, *kinds, *distances])
    names = None if named is None else table.names(named)
    depots = _depot_rows(table, names, kinds)
    if depot is None and len(depots) > 1:
        raise source.error(
            f"this is a second depot: choose one with {source.option('depot')}",
            table.where(depots[1]),
        )
    if depot is None and depots:
        depot = tuple(points[depots[0]])
    if depot is None:
        if geographic:
            raise source.error(f"no row is the depot: give {source.option('depot', 'LAT,LON')}")
        source.note(
            f"no row is the depot, so it is at 0,0 unless you give {source.option('depot')}"
        )
        depot = (0.0, 0.0)
    kept = np.delete(np.arange(len(points)), depots).tolist()
    return Places(
        points[kept], depot, geographic, tuple(names[row] for row in kept) if names else None
    )


def _apply_compass(table: Table, column: int, letters: str) -> None:
    """Rewrite such as 33.6° S with a sign."""
    marked = re.compile(rf"(?i)\s*([\d.,]+) ?°? ?([{letters}])\s*")
    cells = list(table.data[column])
    for row, cell in enumerate(cells):
        if match := marked.fullmatch(cell):
            cells[row] = "-" * (match[2].upper() == letters[1]) + match[1]
    table.rewrite(column, cells)


def _depot_rows(table: Table, names: tuple[str, ...] | None, kinds: list[int]) -> list[int]:
    found = {row for row, name in enumerate(names or ()) if name.lower() in ("depot", "warehouse")}
    for column in kinds:
        marks = {"depot", "0"} if "node" in table.header[column].lower() else {"depot"}
        found |= {row for row, cell in enumerate(table.names(column)) if cell.lower() in marks}
    return sorted(found)
