"""A file of parcels."""

from dataclasses import replace

from lptfast._files.cells.headers import words
from lptfast._files.columns.coordinates import distance_columns, has_coordinates, places_of
from lptfast._files.columns.roles import name_column
from lptfast._files.columns.size_choice import dimensions_in
from lptfast._files.columns.sizes import read_sizes
from lptfast._files.readers.detect import read_table
from lptfast._files.sources.source import Source
from lptfast._files.tables.table import Table
from lptfast._model.units import LENGTH, TIME
from lptfast.drones._parcels import Parcels


def load_parcels(source: Source, depot: tuple[float, float] | None, sure: bool = False) -> Parcels:
    """The parcels, by coordinates or by distance. The depot is as for `places_of`."""
    source.wanted = (LENGTH,)
    table = read_table(source)
    if has_coordinates(table) and source.size_column is None:
        return Parcels.at_places(places_of(table, depot, sure))
    return _by_distance(table, distance_columns(table), depot)


def _by_distance(table: Table, distances: list[int], depot: tuple[float, float] | None) -> Parcels:
    source = table.source
    lengths = [c for c in distances if LENGTH in (dimensions_in(table, c) or [LENGTH])]
    distances = lengths or distances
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
    if len(distances) == 1 and source.size_column is None:
        table.source = replace(source, size_column=table.label(distances[0]))
    (values, unit), (column, *more), title = read_sizes(table)
    if unit is not None and unit.is_known and unit.base not in (LENGTH, TIME):
        raise source.error(f"{title} is in {unit.symbol}, but must hold distances")
    if "round" in words(table.header[column]) or "roundtrip" in words(table.header[column]):
        source.note(f"{table.title(column)} is read as round trips, so it is not doubled")
        values = values / 2
    elif column not in distances:
        source.note(f"{table.title(column)} is read as one-way distances")
    named = name_column(table, [column, *more])
    table.account_for(f"as round trips from {title}", [column, *more, named])
    return Parcels.at_distances(values, None if named is None else table.names(named), unit)
