"""A file of parcels."""

import re

import numpy as np

from lptfast._files.columns import name_column, size_column
from lptfast._files.headers import words
from lptfast._files.numbers import read_column
from lptfast._files.table import Table
from lptfast._places import LATITUDE, LONGITUDE, Parcels
from lptfast._problem import AMOUNT, FINITE


def has_coordinates(table: Table) -> bool:
    """Whether the headers name both coordinates."""
    return _coordinates(table) is not None


def _coordinates(table: Table) -> tuple[int, int, bool] | None:
    """The two columns, and whether they are latitude and longitude."""
    for first, second in (("latitude", "longitude"), ("x", "y")):
        if table.having(first) and table.having(second):
            a, b = (table.only(table.having(role), role) for role in (first, second))
            if a is not None and b is not None and a != b:
                return a, b, first == "latitude"
    return None


def parcels_of(table: Table, depot: tuple[float, float] | None) -> Parcels:
    """The parcels in a table. `depot` overrules one that the table has."""
    source, coordinates = table.source, _coordinates(table)
    distances = [c for c in table.having("distance") if c not in (coordinates or ())[:2]]
    if coordinates is None or source.size_column is not None:
        return _by_distance(table, distances, depot)
    if distances:
        advice = f"{source.option('size_column')} picks the distances"
        source.note(f"the coordinates are used, and not {table.titles(distances)}; {advice}")
    a, b, geographic = coordinates
    if geographic:
        _apply_compass(table, a, "NS")
        _apply_compass(table, b, "EW")
    rules = (LATITUDE, LONGITUDE) if geographic else (FINITE, FINITE)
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
    return Parcels(
        None, points[kept], depot, geographic, tuple(names[row] for row in kept) if names else None
    )


def _apply_compass(table: Table, column: int, letters: str) -> None:
    """Rewrite such as 33.6° S with a sign."""
    marked = re.compile(rf"(?i)\s*([\d.,]+) ?°? ?([{letters}])\s*")
    for row in table.rows:
        if match := marked.fullmatch(row[column]):
            row[column] = "-" * (match[2].upper() == letters[1]) + match[1]


def _depot_rows(table: Table, names: list[str] | None, kinds: list[int]) -> list[int]:
    found = {row for row, name in enumerate(names or ()) if name.lower() in ("depot", "warehouse")}
    for column in kinds:
        marks = {"depot", "0"} if "node" in table.header[column].lower() else {"depot"}
        found |= {row for row, cell in enumerate(table.names(column)) if cell.lower() in marks}
    return sorted(found)


def _by_distance(table: Table, distances: list[int], depot: tuple[float, float] | None) -> Parcels:
    source = table.source
    if depot is not None:
        raise source.error(
            f"{source.option('depot')} needs columns x and y, or latitude and longitude"
        )
    if (
        source.size_column is None
        and not distances
        and sum(map(table.is_numeric, table.columns)) > 1
    ):
        raise source.error(
            f"none of {table.titles(table.columns)} is headed distance, x and y, or latitude and "
            f"longitude: add a header, or pick distances with {source.option('size_column')}"
        )
    column = (
        distances[0] if len(distances) == 1 and source.size_column is None else size_column(table)
    )
    values, unit = read_column(table, column, AMOUNT)
    if "round" in words(table.header[column]) or "roundtrip" in words(table.header[column]):
        source.note(f"{table.title(column)} is taken for round trips, and not doubled")
        values = values / 2
    elif column not in distances:
        source.note(f"{table.title(column)} is taken for one-way distances")
    named = name_column(table, [column])
    return Parcels(
        values, None, None, False, None if named is None else tuple(table.names(named)), unit
    )
